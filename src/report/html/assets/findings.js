// The findings: their filters, their list, and the story of the chosen one.

import { page } from "./data.js";
import { byId, fragment, grouped, make, prose, sentence, typedById } from "./dom.js";
import { Rows } from "./rows.js";
import { baseName, itemList } from "./summary.js";

/** @import { Finding } from "./data.js" */
/** @import { Follow } from "./summary.js" */

const FINDING_HEIGHT = 48;

/** A menu of the values that one property of the findings takes. */
class Facet {
  /**
   * @param {string} id
   * @param {string} name
   * @param {(finding: Finding) => string} valueFor
   */
  constructor(id, name, valueFor) {
    this.valueFor = valueFor;
    this.menu = typedById(id, HTMLSelectElement);
    /** @type {Map<string, number>} */
    const counts = new Map();
    for (const value of page.findings.map(valueFor)) counts.set(value, (counts.get(value) ?? 0) + 1);
    const options = [...counts.keys()].sort().map((value) => {
      const option = make("option", "", `${value} (${grouped(counts.get(value) ?? 0)})`);
      option.value = value;
      return option;
    });
    this.menu.setAttribute("aria-label", name);
    this.menu.append(new Option(`Any ${name.toLowerCase()}`, ""), fragment(options));
  }

  /** @param {Finding} finding */
  admits(finding) {
    return this.menu.value === "" || this.menu.value === this.valueFor(finding);
  }
}

/** @param {Finding} finding */
function levelBadge({ tone, level }) {
  return make("span", `badge ${tone} ${level}`, level);
}

export class Findings {
  /** @type {Finding[]} */
  shown = [];
  #search = typedById("filter-text", HTMLInputElement);
  #facets = [
    new Facet("filter-kind", "Kind", (finding) => finding.kind),
    new Facet("filter-file", "File", (finding) => finding.link.path),
    new Facet("filter-level", page.wording.level, (finding) => finding.level),
  ];

  /** @param {Follow} follow */
  constructor(follow) {
    this.follow = follow;
    this.rows = new Rows(
      byId("findings"),
      FINDING_HEIGHT,
      (index) => this.#row(index),
      (index) => this.#choose(index),
    );
    byId("findings-title").textContent = page.wording.findings;
    byId("filters").hidden = this.#search.hidden = page.findings.length === 0;
    for (const control of [this.#search, ...this.#facets.map((facet) => facet.menu)]) {
      control.addEventListener("input", () => this.#filter());
    }
    this.#search.addEventListener("keydown", (event) => event.key === "Enter" && this.rows.box.focus());
  }

  /** Shows every finding, and goes to the first. */
  start() {
    this.#filter();
  }

  /**
   * Tells the story of the narrowest listed finding at a place, without leaving that place.
   * @param {number} file
   * @param {number} offset
   */
  revealAt(file, offset) {
    let [best, narrowest] = [-1, Infinity];
    for (const [index, { link }] of this.shown.entries()) {
      const [id, start, end] = link.target ?? [-1, 0, 0];
      if (id === file && start <= offset && offset < end && end - start < narrowest)
        [best, narrowest] = [index, end - start];
    }
    if (best >= 0) this.#explain(best);
  }

  #filter() {
    const wanted = this.#search.value.trim().toLowerCase();
    /** @param {Finding} finding */
    const words = ({ kind, message, detail, link, groups }) =>
      [kind, message, detail, link.path, ...groups.flatMap((group) => group.items.map((item) => item.text))].join("\n");
    this.shown = page.findings.filter(
      (finding) =>
        this.#facets.every((facet) => facet.admits(finding)) &&
        (!wanted || words(finding).toLowerCase().includes(wanted)),
    );
    const [count, total] = [this.shown.length, page.findings.length];
    byId("finding-count").textContent = count === total ? grouped(total) : `${grouped(count)} of ${grouped(total)}`;
    byId("detail").replaceChildren(make("p", "hint", total === 0 ? "None." : "Nothing matches the filters."));
    this.rows.reset(count);
    this.rows.step(1);
  }

  /** @param {number} index */
  #row(index) {
    const finding = this.shown[index];
    const place = `${finding.kind} · ${baseName(finding.link.path)}:${finding.link.line}`;
    return make(
      "div",
      "",
      make("div", "line-up", make("span", "name", sentence(finding.message)), levelBadge(finding)),
      make("div", "name hint", place),
    );
  }

  /** @param {number} index */
  #choose(index) {
    this.#explain(index);
    const { target } = this.shown[index].link;
    if (target) this.follow(target);
  }

  /** @param {number} index */
  #explain(index) {
    const { kind, tone, message, detail, groups } = this.shown[index];
    const about = page.kinds.find(([name]) => name === kind);
    byId("detail").replaceChildren(
      make("h3", "", sentence(message)),
      detail ? make("p", `callout ${tone}`, prose(detail)) : "",
      ...groups.flatMap(({ title, items }) => [make("h4", "", title), itemList(items, this.follow)]),
      about ? fragment([make("h4", "", `About ${kind}`), make("p", "hint", prose(about[1]))]) : "",
    );
    byId("detail").scrollTop = 0;
    this.rows.select(index);
  }
}
