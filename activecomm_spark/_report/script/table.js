// A table that sorts by any column and shows a page of its rows at a time. The address holds its order and page.

import { here, keep } from "./address.js";
import { button, el, fill } from "./dom.js";
import { number } from "./text.js";

/** @import { Child } from "./dom.js" */
/**
 * @template Row
 * @typedef {object} Column
 * @property {string} title
 * @property {(row: Row) => any} [value] what it sorts by
 * @property {(value: any, row: Row) => Child} show
 * @property {string} style classes: `left` and `words` align left, `minor` is left out on a narrow screen, and `bare`
 *   needs no title on a phone
 */

const NATURAL = new Intl.Collator("en", { numeric: true });
const RISING = /\b(left|words|rising)\b/; // the styles whose first click sorts upwards
const PRINTED_ROWS = 1000; // some twenty sheets

/** @type {WeakMap<Element, Table<any>>} */
const tableOf = new WeakMap();
let isPrinting = false;

/**
 * @template Row
 * @param {string} title @param {(row: Row) => any} value @param {Column<Row>["show"]} show
 * @returns {Column<Row>}
 */
export function column(title, value, show = number, style = "") {
  return { title, value, show, style };
}

/**
 * @template Row
 * @param {Row[]} rows @param {(Column<Row> | false)[]} columns
 * @param {string | undefined} order as an address has it: a column's name, after a minus for downwards
 */
export function inOrder(rows, columns, order = "") {
  const sign = order.startsWith("-") ? -1 : 1;
  const sortedBy = columns.find((column) => column && nameOf(column) === order.replace(/^-/, ""));
  const value = sortedBy && sortedBy.value;
  if (!value) return rows;
  const keyed = rows.map((row) => ({ row, key: value(row) }));
  // An empty cell comes last either way.
  keyed.sort((a, b) => Number(a.key == null) - Number(b.key == null) || sign * compare(a.key, b.key));
  return keyed.map(({ row }) => row);
}

/** @template Row */
export class Table {
  /** @type {Row[]} as given */ #given = [];
  /** @type {Row[]} as sorted */ rows = [];
  #first = 0;
  #body = el("tbody");
  #range = el("span", { role: "status" });
  #back = button("Previous", () => this.#turn(-1));
  #on = button("Next", () => this.#turn(1));

  /**
   * @param {string} name
   * @param {number} pageSize
   * @param {(Column<Row> | false)[]} columns
   * @param {{isMain?: boolean, finish?: (line: HTMLTableRowElement, row: Row) => void}} options
   *   A view's main table has plain `sort` and `page` in the address. `finish` is called on each line that is shown.
   */
  constructor(name, pageSize, columns, { isMain = false, finish = clickable } = {}) {
    const prefix = isMain ? "" : `${nameOf({ title: name })}.`;
    this.keys = { sort: `${prefix}sort`, page: `${prefix}page` };
    this.columns = columns.filter((column) => column !== false);
    this.pageSize = pageSize;
    this.finish = finish;
    this.heads = this.columns.map((column) =>
      el(
        "th",
        { className: column.style, scope: "col" },
        column.value ? button(column.title, () => this.#sortBy(column)) : column.title,
      ),
    );
    const table = el("table", { ariaLabel: name }, el("thead", {}, el("tr", {}, ...this.heads)), this.#body);
    const pager = el("div", { className: "pager" }, this.#range, this.#back, this.#on);
    this.element = el("div", { className: "table" }, el("div", { className: "scroll" }, table), pager);
    tableOf.set(this.element, this);
  }

  /** @param {Row[]} rows */
  setRows(rows) {
    const { [this.keys.sort]: order, [this.keys.page]: page } = here().params;
    this.#given = rows;
    this.rows = inOrder(rows, this.columns, order);
    this.heads.forEach((head, at) => {
      const name = nameOf(this.columns[at]);
      head.ariaSort = order === name ? "ascending" : order === `-${name}` ? "descending" : null;
    });
    const pages = Math.ceil(rows.length / this.pageSize);
    this.#first = this.pageSize * Math.max(0, Math.min(parseInt(page) || 1, pages) - 1);
    this.draw();
    return this;
  }

  /** Turns to the page that has this row, or else draws the present page again. @param {Row | undefined} row */
  reveal(row) {
    const at = row === undefined ? -1 : this.rows.indexOf(row);
    this.#goTo(at < 0 ? this.#first : at - (at % this.pageSize));
    return this.#body.rows[at - this.#first];
  }

  draw() {
    const size = isPrinting ? PRINTED_ROWS : this.pageSize;
    const first = this.#first - (this.#first % size);
    const shown = this.rows.slice(first, first + size);
    const [last, count] = [first + shown.length, this.rows.length];
    fill(this.#body, ...shown.map((row) => this.#line(row)));
    const part = shown.length < count && `${number(first + 1)}–${number(last)} of ${number(count)}`;
    fill(this.#range, !count && "None", part, part && isPrinting && ". To print others, turn to one of their pages.");
    this.#back.hidden = this.#on.hidden = !part;
    // Not `disabled`, which would drop the keyboard's focus.
    this.#back.ariaDisabled = String(first === 0);
    this.#on.ariaDisabled = String(last === count);
  }

  /** @param {Column<Row>} column */
  #sortBy(column) {
    const [up, down] = [nameOf(column), `-${nameOf(column)}`];
    const [first, second] = RISING.test(column.style) ? [up, down] : [down, up];
    keep({ [this.keys.sort]: here().params[this.keys.sort] === first ? second : first, [this.keys.page]: null });
    this.setRows(this.#given);
  }

  /** @param {number} pages */
  #turn(pages) {
    const first = this.#first + pages * this.pageSize;
    if (first < 0 || first >= this.rows.length) return;
    this.#goTo(first);
    if (this.element.getBoundingClientRect().top < 0) this.element.scrollIntoView();
  }

  /** @param {number} first */
  #goTo(first) {
    this.#first = first;
    keep({ [this.keys.page]: pageOf(first, this.pageSize) });
    this.draw();
  }

  /** @param {Row} row */
  #line(row) {
    const cells = this.columns.map(({ title, show, value, style }) => {
      const cell = el("td", { className: style }, show(value?.(row), row));
      cell.dataset.title = title;
      return cell;
    });
    const line = el("tr", {}, ...cells);
    this.finish(line, row);
    return line;
  }
}

/** As an address has it, which is not at all for the first. @param {number} place @param {number} pageSize */
export function pageOf(place, pageSize) {
  return place < pageSize ? null : 1 + Math.floor(place / pageSize);
}

/** Those in sight, but for one that would lose the keyboard's focus by it. */
export function redrawTables() {
  for (const element of document.querySelectorAll("section:not([hidden]) .table")) {
    if (isPrinting || !element.contains(document.activeElement)) tableOf.get(element)?.draw();
  }
}

addEventListener("beforeprint", () => {
  isPrinting = true;
  redrawTables();
});
addEventListener("afterprint", () => {
  isPrinting = false;
  if (document.activeElement instanceof HTMLElement) document.activeElement.blur();
  redrawTables();
});

/** @param {{title: string}} column */
function nameOf({ title }) {
  return title
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]+/gu, "_")
    .replace(/_$/, "");
}

/** @param {any} a @param {any} b */
function compare(a, b) {
  return typeof a === "string" && typeof b === "string" ? NATURAL.compare(a, b) : a - b;
}

/** Lets a click anywhere on a line stand for one on its first link or button. @param {HTMLTableRowElement} line */
export function clickable(line) {
  const control = /** @type {HTMLElement | null} */ (line.querySelector("a, button.plain"));
  if (!control) return;
  line.classList.add("clickable");
  line.onclick = ({ target }) => {
    const isSelectingText = getSelection()?.isCollapsed === false;
    if (!isSelectingText && !(target instanceof Element && target.closest("a, button"))) control.click();
  };
}
