// A list box whose rows have one height, and exist only while they are in view.

import { make } from "./dom.js";

/** Rows drawn beyond each edge, so that scrolling shows no gap. */
const SPARE_ROWS = 12;

export class Rows {
  count = 0;
  selected = -1;
  /** @type {Map<number, HTMLElement>} */
  #drawn = new Map();
  #canvas = make("div", "canvas");

  /**
   * @param {HTMLElement} box
   * @param {number} height in pixels
   * @param {(index: number) => HTMLElement} draw
   * @param {(index: number) => void} choose called when the user picks a row
   */
  constructor(box, height, draw, choose) {
    this.box = box;
    this.height = height;
    this.draw = draw;
    this.choose = choose;
    box.style.setProperty("--row", `${height}px`);
    box.append(this.#canvas);
    box.addEventListener("scroll", () => this.#update());
    box.addEventListener("keydown", (event) => this.#onKey(event));
    new ResizeObserver(() => this.#update()).observe(box);
  }

  /** @param {number} count */
  reset(count) {
    this.count = count;
    this.selected = -1;
    this.#canvas.style.height = `${count * this.height}px`;
    this.box.scrollTo(0, 0);
    this.redraw();
  }

  redraw() {
    this.#canvas.replaceChildren();
    this.#drawn.clear();
    this.#update();
  }

  /**
   * Highlights a row and scrolls to it: no further than needed, or so that its surroundings show.
   * @param {number} index
   * @param {"nearest" | "context"} placement
   */
  select(index, placement = "nearest") {
    this.selected = index;
    const [top, view] = [index * this.height, this.box.clientHeight];
    const scroll = Math.min(top, Math.max(this.box.scrollTop, top + this.height - view));
    if (scroll !== this.box.scrollTop) this.box.scrollTop = placement === "context" ? top - view / 3 : scroll;
    this.#update();
  }

  /** Picks the row that is `distance` further on, or the last one in that direction. @param {number} distance */
  step(distance) {
    if (this.count > 0) this.choose(Math.max(0, Math.min(this.count - 1, this.selected + distance)));
  }

  /** @param {KeyboardEvent} event */
  #onKey(event) {
    const screen = Math.max(1, Math.floor(this.box.clientHeight / this.height) - 1);
    /** @type {Record<string, number | undefined>} */
    const distances = {
      ArrowDown: 1,
      ArrowUp: -1,
      PageDown: screen,
      PageUp: -screen,
      End: Infinity,
      Home: -Infinity,
      Enter: 0,
    };
    const distance = distances[event.key];
    if (distance === undefined || event.altKey) return;
    event.preventDefault();
    this.step(distance);
  }

  #update() {
    const first = Math.max(0, Math.floor(this.box.scrollTop / this.height) - SPARE_ROWS);
    const end = Math.min(this.count, first + Math.ceil(this.box.clientHeight / this.height) + 2 * SPARE_ROWS);
    for (const [index, row] of this.#drawn) {
      if (index >= first && index < end) continue;
      row.remove();
      this.#drawn.delete(index);
    }
    // Rows stay in the order of the text, for selections and screen readers.
    /** @type {HTMLElement | null} */
    let next = null;
    for (let index = end - 1; index >= first; index--) {
      /** @type {HTMLElement} */
      const row = this.#drawn.get(index) ?? this.#canvas.insertBefore(this.#create(index), next);
      row.setAttribute("aria-selected", String(index === this.selected));
      next = row;
    }
    this.box.setAttribute("aria-activedescendant", this.#drawn.get(this.selected)?.id ?? "");
  }

  /** @param {number} index */
  #create(index) {
    const row = this.draw(index);
    row.id = `${this.box.id}-${index + 1}`;
    row.classList.add("row");
    row.setAttribute("role", "option");
    row.setAttribute("aria-posinset", String(index + 1));
    row.setAttribute("aria-setsize", String(this.count));
    row.style.top = `${index * this.height}px`;
    row.addEventListener("click", () => this.choose(index));
    this.#drawn.set(index, row);
    return row;
  }
}
