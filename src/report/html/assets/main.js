// Connects the panes, and gives the page its keys.

import { page } from "./data.js";
import { byId, typedById } from "./dom.js";
import { fileList } from "./files.js";
import { Findings } from "./findings.js";
import { Source } from "./source.js";
import { showSections, showVerdict } from "./summary.js";
import { hideTooltip } from "./tooltip.js";

/** @import { Target } from "./data.js" */

/** @param {Target} target */
function goTo(target) {
  files.select(page.files.findIndex(({ id }) => id === target[0]));
  source.show(target);
}

function switchTheme() {
  const { dataset } = document.documentElement;
  const isDark = dataset.theme ? dataset.theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  dataset.theme = isDark ? "light" : "dark";
}

function showKeys() {
  typedById("keys", HTMLDialogElement).showModal();
}

/** @type {Record<string, (() => void) | undefined>} */
const SHORTCUTS = {
  j: () => findings.rows.step(1),
  k: () => findings.rows.step(-1),
  "]": () => files.step(1),
  "[": () => files.step(-1),
  s: () => byId("source").focus(),
  "/": () => byId("filter-text").focus(),
  f: () => typedById("find", HTMLInputElement).select(),
  t: switchTheme,
  "?": showKeys,
};

/** @param {KeyboardEvent} event */
function onShortcut(event) {
  const { target, key } = event;
  const isTyping = target instanceof HTMLInputElement || target instanceof HTMLSelectElement;
  if (key === "Escape") {
    hideTooltip();
    if (isTyping) byId("source").focus();
  }
  // Many layouts type brackets with AltGr, which arrives as Control and Alt together.
  const isChord = event.metaKey || (event.ctrlKey && !event.altKey);
  const action = isTyping || isChord ? undefined : SHORTCUTS[key];
  if (!action) return;
  event.preventDefault();
  action();
}

showVerdict();
showSections(goTo);
const files = fileList(goTo);
const findings = new Findings(goTo);
const source = new Source((file, offset) => findings.revealAt(file, offset));
findings.start();
if (files.selected < 0) files.step(1);

document.addEventListener("keydown", onShortcut);
byId("theme").addEventListener("click", switchTheme);
byId("show-keys").addEventListener("click", showKeys);
byId("keys").addEventListener("click", () => typedById("keys", HTMLDialogElement).close());
