// Making elements. A string always becomes a text node, and the page's policy forbids parsing one as markup.

import { visible } from "./text.js";

/** @typedef {Node | string | false | null | undefined} Child */

const MANY_ROWS = 3000; // fewer take about a tenth of a second

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} properties
 * @param {Child[]} children
 */
export function el(tag, properties = {}, ...children) {
  return fill(Object.assign(document.createElement(tag), properties), ...children);
}

/** @template {Element} Parent @param {Parent} parent @param {Child[]} children */
export function fill(parent, ...children) {
  parent.replaceChildren(...children.flatMap((child) => child || []));
  return parent;
}

/** @param {string} id */
export function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/** @param {Child} label @param {() => void} onclick @param {Partial<HTMLButtonElement>} properties */
export function button(label, onclick, properties = {}) {
  return el("button", { type: "button", onclick, ...properties }, label);
}

/** An id, name or item, kept from reordering the text around it. @param {string} text @param {number} [limit] */
export function isolated(text, limit) {
  return el("bdi", {}, visible(text, limit));
}

/**
 * By name, with the id beside it.
 * @param {{id: string, name?: string | null}} vertex @param {(label: Node) => Node} wrap such as in a link
 */
export function named({ id, name }, wrap = (label) => label) {
  return el("span", {}, wrap(isolated(name || id)), name && name !== id && el("small", {}, " ", isolated(id)));
}

/** It takes the focus when its view opens. @param {Child[]} children */
export function heading(...children) {
  return el("h1", { tabIndex: -1 }, ...children);
}

/**
 * Work on many rows holds up the page, so a sign of it is painted first.
 * @param {number} rows @param {Element} place where the work goes; it is dropped if the reader has left that
 * @param {() => void} work
 */
export function whileBusy(rows, place, work) {
  if (rows < MANY_ROWS) return work();
  byId("busy").hidden = false;
  requestAnimationFrame(() =>
    setTimeout(() => {
      if (place.isConnected) work();
      requestAnimationFrame(() => (byId("busy").hidden = true));
    }),
  );
}

/** @param {string} kind one of our own words, which is also the class that colours it */
export function tag(kind) {
  return el("span", { className: `tag ${kind}` }, kind);
}

/** @param {Child[]} children */
export function help(...children) {
  return el("p", { className: "help" }, ...children);
}

/**
 * Runs `action` unless the key is meant for a field or for the browser.
 * @param {KeyboardEvent} event @param {(() => unknown) | undefined} action
 */
export function onKey(event, action) {
  const isTyping = event.target instanceof Element && event.target.matches("input, select, textarea");
  if (!action || isTyping || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  action();
}
