// The top of the page: the verdict, and the lists that qualify it.

import { page } from "./data.js";
import { byId, fragment, grouped, make, prose } from "./dom.js";

/** @import { Counts, Item, Link, Target } from "./data.js" */
/** @typedef {(target: Target) => void} Follow */

/** @param {Counts} counts */
export function bar(counts) {
  const parts = page.legend.filter(([tone]) => counts[tone]);
  const element = make("div", "bar");
  element.title = parts.map(([tone, name]) => `${grouped(counts[tone] ?? 0)} ${name}`).join(", ") || "nothing to count";
  element.setAttribute("role", "img");
  for (const [tone] of parts) {
    element.appendChild(make("span", tone)).style.flexGrow = String(counts[tone]);
  }
  return element;
}

/** @param {string} path */
export function baseName(path) {
  return path.split(/[/\\]/).findLast(Boolean) ?? path;
}

/**
 * @param {Link} link
 * @param {Follow} follow
 */
function placeButton({ path, line, target }, follow) {
  const element = make(target ? "button" : "span", "place", `${baseName(path)}:${line}`);
  element.title = `${path}:${line}`;
  if (target) element.addEventListener("click", () => follow(target));
  return element;
}

/**
 * @param {Item[]} items
 * @param {Follow} follow
 */
export function itemList(items, follow) {
  const rows = items.map(({ text, link }) =>
    make("li", "", make("span", "", prose(text)), link ? placeButton(link, follow) : ""),
  );
  return make("ul", "items", fragment(rows));
}

export function showVerdict() {
  document.title = `bitan ${page.command}: ${page.headline}`;
  byId("verdict").classList.add(page.tone);
  byId("command").replaceChildren(page.command, make("span", "count", page.version));
  byId("headline").replaceChildren(prose(page.headline));
  /** @type {Counts} */
  const total = {};
  for (const [tone, name] of page.legend) {
    const count = page.files.reduce((sum, file) => sum + (file.counts[tone] ?? 0), 0);
    total[tone] = count;
    if (count > 0 || tone !== "accepted")
      byId("legend").append(make("li", tone, make("b", "", grouped(count)), ` ${name}`));
  }
  byId("total").append(bar(total));
  for (const [name, value] of page.facts) {
    byId("facts").append(make("div", "", make("dt", "", name), make("dd", "", prose(value))));
  }
}

/** @param {Follow} follow */
export function showSections(follow) {
  const tabs = page.sections.map(({ title, items }) =>
    make("button", "", title, make("span", "count", grouped(items.length))),
  );
  /** @param {number} chosen */
  const open = (chosen) => {
    const { title, hint, items } = page.sections[chosen];
    for (const [index, tab] of tabs.entries()) tab.setAttribute("aria-selected", String(index === chosen));
    const panel = byId("section");
    panel.setAttribute("aria-label", title);
    panel.replaceChildren(make("p", "hint", prose(hint)), itemList(items, follow));
    panel.scrollTop = 0;
  };
  for (const [index, tab] of tabs.entries()) {
    tab.setAttribute("role", "tab");
    tab.addEventListener("click", () => open(index));
  }
  byId("tabs").append(...tabs);
  open(0);
  const expand = byId("expand");
  expand.addEventListener("click", () =>
    expand.setAttribute("aria-pressed", String(byId("caveats").classList.toggle("expanded"))),
  );
}
