// One line of source, cut wherever its syntax, its colour or what is known of it changes.

import { isNotable, TONES } from "./data.js";
import { make } from "./dom.js";
import { wordTokens } from "./syntax.js";

/** @import { Tone } from "./data.js" */
/** @import { Extent, Listing } from "./listing.js" */

/** Of a longer line, only this many characters around the chosen range are drawn. */
const LONGEST_LINE = 2000;

/**
 * @param {Extent} line
 * @param {Extent} chosen
 */
function drawnPart(line, chosen) {
  const isFarIn = chosen.start > line.start + LONGEST_LINE / 2 && chosen.start < line.end;
  const start = line.end - line.start > LONGEST_LINE && isFarIn ? chosen.start - LONGEST_LINE / 2 : line.start;
  return { start, end: Math.min(line.end, start + LONGEST_LINE) };
}

/**
 * @param {Listing} listing
 * @param {number} index
 * @param {Extent} chosen
 */
export function lineRow(listing, index, chosen) {
  const line = listing.extentOf(index);
  const { start: from, end: to } = drawnPart(line, chosen);
  const text = listing.text.slice(from, to);
  const indent = from + text.length - text.trimStart().length;
  const cuts = new Set([0, text.length]);
  /** @type {string[][]} */
  const [syntax, tones, others] = [0, 1, 2].map(() => Array(text.length).fill(""));
  /** @type {(layer: string[], extent: Extent, name: string) => void} */
  const paint = (layer, { start, end }, name) => {
    const [first, last] = [Math.max(start, indent) - from, Math.min(end, to) - from];
    if (first >= last) return;
    layer.fill(name, first, last);
    cuts.add(first).add(last);
  };

  for (const { start, end, style } of wordTokens(text)) paint(syntax, { start: from + start, end: from + end }, style);
  for (const token of listing.opaqueTokens(from, to)) paint(syntax, token, token.style);
  // The narrowest range decides the colour, but nothing covers a finding.
  const marks = listing.marks.within(from, to).map((mark) => ({ ...mark, tone: mark.set[0][0] }));
  /** @param {Tone} tone */
  const urgency = (tone) => (isNotable(tone) ? TONES.length - TONES.indexOf(tone) : 0);
  for (const mark of marks.sort((a, b) => urgency(a.tone) - urgency(b.tone))) paint(tones, mark, mark.tone);
  for (const value of listing.values.within(from, to)) paint(others, value, "valued");
  paint(others, chosen, "chosen");

  const code = make("span", "code", from > line.start ? make("span", "comment", "… ") : "");
  const bounds = [...cuts].sort((a, b) => a - b);
  for (const [position, end] of bounds.slice(1).entries()) {
    const start = bounds[position];
    const piece = make("span", [syntax[start], tones[start], others[start]].join(" ").trim(), text.slice(start, end));
    piece.dataset.at = String(from + start);
    code.append(piece);
  }
  if (to < line.end) code.append(make("span", "comment", ` … ${line.end - to} more characters`));
  const worst = TONES.find((tone) => marks.some((mark) => mark.tone === tone));
  return make("div", "", make("span", `gutter ${worst ?? ""}`, String(index + 1)), code);
}
