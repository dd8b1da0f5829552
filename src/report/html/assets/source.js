// The source of one file at a time, with a cursor that the pointer and the keys both move.

import { isNotable, page } from "./data.js";
import { byId, grouped, make, typedById, visible } from "./dom.js";
import { lineRow } from "./line.js";
import { Listing } from "./listing.js";
import { Rows } from "./rows.js";
import { hideTooltip, showTooltip, spotAround } from "./tooltip.js";

/** @import { Target } from "./data.js" */
/** @import { Extent } from "./listing.js" */

const LINE_HEIGHT = 20;
const RULER_TICKS = 200;

/** The offset of the piece of source that an event happened on. @param {Event} event */
function offsetOf({ target }) {
  return target instanceof HTMLElement && target.dataset.at ? Number(target.dataset.at) : undefined;
}

export class Source {
  /** @type {Listing | undefined} */
  #listing;
  /** @type {Extent} */
  #chosen = { start: 0, end: 0 };
  #find = typedById("find", HTMLInputElement);

  /** @param {(file: number, offset: number) => void} onPick called when the user points at a piece of source */
  constructor(onPick) {
    const box = byId("source");
    this.onPick = onPick;
    this.rows = new Rows(
      box,
      LINE_HEIGHT,
      (line) => (this.#listing ? lineRow(this.#listing, line, this.#chosen) : make("div", "")),
      (line) => this.#moveTo(line),
    );
    box.addEventListener("mousemove", (event) => this.#onHover(event));
    box.addEventListener("click", (event) => this.#pick(offsetOf(event)));
    box.addEventListener("keydown", (event) => this.#onKey(event));
    for (const type of ["mouseleave", "wheel", "blur"]) box.addEventListener(type, hideTooltip, { passive: true });
    this.#find.addEventListener("input", () => this.#search(0));
    this.#find.addEventListener("keydown", (event) => event.key === "Enter" && this.#search(event.shiftKey ? -1 : 1));
  }

  /** @param {Target} target */
  show([file, start, end]) {
    if (this.#listing?.heading.id !== file) this.#open(file);
    this.#choose({ start, end });
  }

  /** @param {number} file */
  #open(file) {
    const heading = page.files.find(({ id }) => id === file);
    if (!heading) return;
    const listing = new Listing(heading);
    this.#listing = listing;
    this.#chosen = { start: 0, end: 0 };
    byId("path").textContent = byId("path").title = visible(heading.path);
    this.rows.box.style.setProperty("--digits", String(String(listing.lineStarts.length).length));
    this.rows.reset(listing.lineStarts.length);
    this.#drawRuler(listing);
  }

  /** Shows where in the whole file the findings are. @param {Listing} listing */
  #drawRuler(listing) {
    /** @type {Map<string, HTMLElement>} */
    const ticks = new Map();
    for (const { start, end, set } of listing.marks.matching(([[tone]]) => isNotable(tone))) {
      const position = Math.floor((listing.lineAt(start) / this.rows.count) * RULER_TICKS);
      const key = `${position} ${set[0][0]}`;
      if (ticks.has(key)) continue;
      const tick = make("span", set[0][0]);
      tick.style.top = `${(100 * position) / RULER_TICKS}%`;
      tick.addEventListener("click", () => {
        this.#choose({ start, end });
        this.#pick(start);
      });
      ticks.set(key, tick);
    }
    byId("ruler").style.maxHeight = `${this.rows.count * LINE_HEIGHT}px`;
    byId("ruler").replaceChildren(...ticks.values());
  }

  /** @param {number | undefined} offset */
  #pick(offset) {
    if (this.#listing && offset !== undefined) this.onPick(this.#listing.heading.id, offset);
  }

  /** @param {number} line */
  #moveTo(line) {
    hideTooltip();
    this.rows.select(line);
    this.#tellPosition();
  }

  #tellPosition() {
    byId("position").textContent = `line ${grouped(this.rows.selected + 1)} of ${grouped(this.rows.count)}`;
  }

  /** Outlines a range and brings its start into view. @param {Extent} extent */
  #choose(extent) {
    if (!this.#listing) return;
    hideTooltip();
    this.#chosen = extent;
    this.rows.select(this.#listing.lineAt(extent.start), "context");
    this.rows.redraw();
    this.#chosenPiece()?.scrollIntoView({ block: "nearest", inline: "nearest" });
    this.#tellPosition();
  }

  #chosenPiece() {
    return this.rows.box.querySelector('[aria-selected="true"] .chosen');
  }

  /** @param {MouseEvent} event */
  #onHover(event) {
    const start = offsetOf(event);
    if (start === undefined || !(event.target instanceof Element)) hideTooltip();
    else this.#describe({ start, end: start + 1 }, event.target);
  }

  /**
   * @param {Extent} extent
   * @param {Element | null} anchor
   */
  #describe(extent, anchor) {
    const spot = this.#listing && spotAround(this.#listing, extent);
    if (this.#listing && spot && anchor) showTooltip(this.#listing, spot, anchor.getBoundingClientRect());
    else hideTooltip();
  }

  /** Left and right walk through the ranges that start on the cursor's line. @param {KeyboardEvent} event */
  #onKey(event) {
    if (!this.#listing || event.altKey || !["ArrowLeft", "ArrowRight"].includes(event.key)) return;
    event.preventDefault();
    const { start, end } = this.#listing.extentOf(this.rows.selected);
    /** @type {(a: Extent, b: Extent) => number} */
    const order = (a, b) => a.start - b.start || b.end - a.end;
    const all = [...this.#listing.values.within(start, end), ...this.#listing.marks.within(start, end)];
    const stops = all.filter((stop) => stop.start >= start).sort(order);
    const next =
      event.key === "ArrowRight"
        ? (stops.find((stop) => order(stop, this.#chosen) > 0) ?? stops[0])
        : (stops.findLast((stop) => order(stop, this.#chosen) < 0) ?? stops.at(-1));
    if (!next) return;
    this.#choose(next);
    this.#pick(next.start);
    this.#describe(next, this.#chosenPiece());
  }

  /**
   * The browser's own search sees only the lines in view.
   * @param {-1 | 0 | 1} direction 0 keeps the current match if it still is one
   */
  #search(direction) {
    const wanted = this.#find.value;
    this.#find.setAttribute("aria-invalid", "false");
    if (!this.#listing || !wanted || wanted === ":") return;
    const { text, lineStarts } = this.#listing;
    if (/^:\d+$/.test(wanted)) {
      const start = lineStarts[Math.max(1, Math.min(lineStarts.length, Number(wanted.slice(1)))) - 1];
      this.#choose({ start, end: start });
      if (direction !== 0) this.rows.box.focus();
      return;
    }
    const from = this.#chosen.start + direction;
    let start = direction < 0 ? text.lastIndexOf(wanted, from < 0 ? Infinity : from) : text.indexOf(wanted, from);
    if (start < 0) start = direction < 0 ? text.lastIndexOf(wanted) : text.indexOf(wanted);
    if (start < 0) this.#find.setAttribute("aria-invalid", "true");
    else this.#choose({ start, end: start + wanted.length });
  }
}
