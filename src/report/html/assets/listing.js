// One source file, indexed so that a line costs the same however long the file is.

import { contentsOf } from "./data.js";
import { opaqueBounds } from "./syntax.js";

/** @import { Heading, Packed } from "./data.js" */
/** @import { Token } from "./syntax.js" */

/** @typedef {{start: number, end: number}} Extent */

/**
 * @template T
 * @typedef {Extent & {set: T[]}} Entry
 */

/**
 * How many of the sorted numbers are at most `limit`.
 * @param {ArrayLike<number>} sorted
 * @param {number} limit
 */
function countUpTo(sorted, limit) {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (sorted[middle] <= limit) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Ranges that may nest and overlap, sorted by their starts. @template T */
class Ranges {
  /** @param {Packed<T>} data */
  constructor({ packed, sets }) {
    this.packed = packed;
    this.sets = sets;
    this.starts = new Uint32Array(packed.length / 3);
    /** The furthest end of any range up to each. */
    this.reach = new Uint32Array(packed.length / 3);
    for (let index = 0, start = 0, reach = 0; index < this.starts.length; index++) {
      start += packed[3 * index];
      reach = Math.max(reach, start + packed[3 * index + 1]);
      this.starts[index] = start;
      this.reach[index] = reach;
    }
  }

  /**
   * Those that overlap a part of the text, the longest first.
   * @param {number} from
   * @param {number} to
   */
  within(from, to) {
    /** @type {Entry<T>[]} */
    const found = [];
    for (let index = countUpTo(this.reach, from); this.starts[index] < to; index++) {
      const entry = this.#entry(index);
      if (entry.end > from) found.push(entry);
    }
    return found.sort((a, b) => b.end - b.start - (a.end - a.start));
  }

  /** @param {(set: T[]) => boolean} isWanted */
  *matching(isWanted) {
    const wanted = this.sets.map(isWanted);
    for (let index = 0; index < this.starts.length; index++) {
      if (wanted[this.packed[3 * index + 2]]) yield this.#entry(index);
    }
  }

  /** @param {number} index */
  #entry(index) {
    const start = this.starts[index];
    return { start, end: start + this.packed[3 * index + 1], set: this.sets[this.packed[3 * index + 2]] };
  }
}

export class Listing {
  /** @param {Heading} heading */
  constructor(heading) {
    const { text, marks, values } = contentsOf(heading.id);
    this.heading = heading;
    this.text = text;
    this.marks = new Ranges(marks);
    this.values = new Ranges(values);
    this.opaque = opaqueBounds(text);
    this.lineStarts = [0];
    for (let at = text.indexOf("\n"); at >= 0 && at + 1 < text.length; at = text.indexOf("\n", at + 1)) {
      this.lineStarts.push(at + 1);
    }
  }

  /** Lines count from 0 here. @param {number} offset */
  lineAt(offset) {
    return countUpTo(this.lineStarts, offset) - 1;
  }

  /** @param {number} line */
  extentOf(line) {
    const start = this.lineStarts[line];
    const end = this.text.indexOf("\n", start);
    return { start, end: end < 0 ? this.text.length : end };
  }

  /**
   * The comments and literals that overlap a part of the text.
   * @param {number} from
   * @param {number} to
   * @returns {Generator<Token>}
   */
  *opaqueTokens(from, to) {
    for (let index = countUpTo(this.opaque, from) & ~1; this.opaque[index] < to; index += 2) {
      const start = this.opaque[index];
      yield { start, end: this.opaque[index + 1], style: this.text[start] === "/" ? "comment" : "string" };
    }
  }
}
