// Building elements. Text only ever enters the page as text nodes.

/** Control characters become their pictures, one for one, so offsets stay right. @param {string} text */
export function visible(text) {
  return text.replace(/[^\t -\uffff]/g, (control) => String.fromCharCode(0x2400 + control.charCodeAt(0)));
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string} className
 * @param {(Node | string)[]} children
 */
export function make(tag, className, ...children) {
  const element = document.createElement(tag);
  if (className) element.className = className;
  for (const child of children) element.append(typeof child === "string" ? visible(child) : child);
  return element;
}

/** Lists may be too long to pass as arguments. @param {Iterable<Node | string>} nodes */
export function fragment(nodes) {
  const all = document.createDocumentFragment();
  for (const node of nodes) all.append(node);
  return all;
}

/**
 * @template {HTMLElement} Type
 * @param {string} id
 * @param {new () => Type} type
 */
export function typedById(id, type) {
  const element = document.getElementById(id);
  if (!(element instanceof type)) throw new Error(`the page has no ${type.name} #${id}`);
  return element;
}

/** @param {string} id */
export function byId(id) {
  return typedById(id, HTMLElement);
}

/** A sentence in which backquotes enclose code. @param {string} text */
export function prose(text) {
  return fragment(text.split(/`([^`]*)`/).map((part, index) => (index % 2 ? make("code", "", part) : visible(part))));
}

/** As `prose`, with a capital. @param {string} text */
export function sentence(text) {
  return prose(text.replace(/^[a-z]+ /, (word) => word[0].toUpperCase() + word.slice(1)));
}

/** @param {number} count */
export function grouped(count) {
  return count.toLocaleString("en");
}
