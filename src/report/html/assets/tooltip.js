// What is known of the expression under the pointer: its values, its bits and its checks.

import { isNotable, page, TONES } from "./data.js";
import { byId, make, prose } from "./dom.js";

/** @import { Label, Value } from "./data.js" */
/** @import { Extent, Listing } from "./listing.js" */
/** @typedef {Extent & {values: Value[], labels: Label[]}} Spot */

const LONGEST_QUOTE = 72;
const TOOLTIP_GAP = 6;

/**
 * The narrowest range around a part of the text of which something is known.
 * @param {Listing} listing
 * @param {Extent} extent
 * @returns {Spot | undefined}
 */
export function spotAround(listing, { start, end }) {
  /** @param {Extent} entry */
  const covers = (entry) => entry.end >= end;
  const marks = listing.marks.within(start, start + 1).filter(covers);
  const values = listing.values.within(start, start + 1).filter(covers);
  const [narrowest] = [...values.slice(-1), ...marks.slice(-1)].sort((a, b) => a.end - a.start - (b.end - b.start));
  if (!narrowest) return undefined;
  /** @param {Extent} entry */
  const isSame = (entry) => entry.start === narrowest.start && entry.end === narrowest.end;
  // An alarm colours all of its range, so it is named everywhere in it.
  const labels = marks.flatMap((mark) => mark.set.filter(([tone]) => isSame(mark) || isNotable(tone)));
  return { start: narrowest.start, end: narrowest.end, values: values.find(isSame)?.set ?? [], labels };
}

/** One cell a bit, in bytes that carry the number of their highest bit. @param {string} bits */
function bitPicture(bits) {
  const picture = make("div", "bits");
  picture.setAttribute("role", "img");
  picture.setAttribute("aria-label", `bits ${bits}`);
  for (let high = bits.length; high > 0; high -= high % 8 || 8) {
    const byte = [...bits.slice(bits.length - high).slice(0, high % 8 || 8)];
    const cells = byte.map((bit) => make("span", bit === "?" ? "unknown" : bit === "1" ? "one" : "zero", bit));
    const scale = make("div", "scale", make("span", "", String(high - 1)), high <= 8 && high > 1 ? "0" : "");
    picture.append(make("div", "", make("div", "byte", ...cells), scale));
  }
  return picture;
}

/** @param {Value} value */
function valueView([text, bits, synthesis]) {
  return make(
    "div",
    "",
    make("div", "value", text),
    bits ? bitPicture(bits) : "",
    synthesis ? make("p", "hint", "from ", make("code", "", synthesis)) : "",
  );
}

/** @param {Label[]} labels */
function labelViews(labels) {
  return TONES.flatMap((tone) => {
    const texts = new Set(labels.filter((label) => label[0] === tone).map((label) => label[1]));
    const name = page.legend.find((label) => label[0] === tone)?.[2] ?? tone;
    return texts.size > 0
      ? [make("p", `status ${tone}`, make("b", "", `${name}:`), " ", prose([...texts].join(", ")))]
      : [];
  });
}

/**
 * @param {Listing} listing
 * @param {Spot} spot
 * @param {DOMRect} anchor
 */
export function showTooltip(listing, { start, end, values, labels }, anchor) {
  const tooltip = byId("tooltip");
  const quote = listing.text.slice(start, Math.min(end, start + LONGEST_QUOTE)).replace(/\s+/g, " ");
  tooltip.replaceChildren(
    make("div", "quote", quote, end - start > LONGEST_QUOTE ? "…" : ""),
    ...values.map(valueView),
    ...labelViews(labels),
  );
  tooltip.hidden = false;
  const { width, height } = tooltip.getBoundingClientRect();
  const below = anchor.bottom + TOOLTIP_GAP;
  tooltip.style.left = `${Math.max(0, Math.min(anchor.left, innerWidth - width - TOOLTIP_GAP))}px`;
  tooltip.style.top = `${below + height <= innerHeight ? below : Math.max(0, anchor.top - TOOLTIP_GAP - height)}px`;
}

export function hideTooltip() {
  byId("tooltip").hidden = true;
}
