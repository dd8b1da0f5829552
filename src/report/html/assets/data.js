// The report, in the shapes that page.rs and listing.rs write.

import { byId } from "./dom.js";

/** @typedef {"bad" | "accepted" | "harmless" | "good" | "dead"} Tone */
/** @typedef {Partial<Record<Tone, number>>} Counts */
/** @typedef {[file: number, start: number, end: number]} Target */
/** @typedef {{path: string, line: number, target?: Target}} Link */
/** @typedef {{text: string, link?: Link}} Item */
/** @typedef {{title: string, hint: string, items: Item[]}} Section */
/** @typedef {{id: number, path: string, counts: Counts}} Heading */
/** @typedef {[tone: Tone, text: string]} Label */
/** @typedef {[text: string, bits: string | null, synthesis: string | null]} Value */

/**
 * @template T
 * @typedef {{packed: number[], sets: T[][]}} Packed
 */

/**
 * @typedef {object} Finding
 * @property {string} kind
 * @property {string} level
 * @property {Tone} tone
 * @property {string} message
 * @property {string} detail
 * @property {Link} link
 * @property {{title: string, items: Item[]}[]} groups
 */

/**
 * @typedef {object} Page
 * @property {string} version
 * @property {string} command
 * @property {string} headline
 * @property {Tone} tone
 * @property {[name: string, value: string][]} facts
 * @property {[tone: Tone, name: string, caption: string][]} legend
 * @property {Section[]} sections
 * @property {{findings: string, level: string}} wording
 * @property {Finding[]} findings
 * @property {[kind: string, summary: string][]} kinds
 * @property {Heading[]} files
 */

/** The most urgent first. @type {Tone[]} */
export const TONES = ["bad", "accepted", "harmless", "good", "dead"];

/** @type {Page} */
export const page = JSON.parse(byId("data").textContent);

/**
 * @param {number} file
 * @returns {{text: string, marks: Packed<Label>, values: Packed<Value>}}
 */
export function contentsOf(file) {
  return JSON.parse(byId(`data-${file}`).textContent);
}

/** Whether the tone stands for something that a reviewer should look at. @param {Tone} tone */
export function isNotable(tone) {
  return tone !== "good" && tone !== "dead";
}
