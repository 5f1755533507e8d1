/** The fields for a sheet: a table, or a plain list for one record. */
/** @import { Blank, Column, Fault, Sheet } from "./types.js" */
import { UNREMEMBERED, capitalised, fill, grouped, h, sentence } from "./dom.js";
import { actions, announce, button } from "./widgets.js";

/** How many rows are drawn at a time, besides those with faults. */
const PAGE = 50;
/** How many empty rows a table of records starts with. */
const FIRST_ROWS = 5;

export class Grid {
  element = h("div", { keydown: (event) => this.#onKey(event) });
  #faults = /** @type {Fault[]} */ ([]);
  #first = 0;

  /**
   * @param {Blank} blank
   * @param {Sheet} [sheet]
   */
  constructor(blank, sheet) {
    this.blank = blank;
    /** @type {Sheet} */
    this.sheet = structuredClone(sheet ?? { kind: blank.kind, rows: blank.rows });
    const least = blank.kind === "records" && !sheet ? Math.min(FIRST_ROWS, blank.mostRows) : 1;
    while (this.sheet.rows.length < least) this.#append();
    this.#draw();
  }

  get isList() {
    return this.sheet.rows.length === 1 && (this.blank.mostRows === 1 || this.blank.kind === "totals");
  }

  /** Whether rows may come and go. Totals have fixed rows, unless a file or a paste has changed them. */
  get #isElastic() {
    return this.blank.kind === "records" || this.sheet.rows.length !== this.blank.rows.length;
  }

  /**
   * A cell's name, as in "pay, row 3". Rows from a file have the numbers that they have there.
   * @param {number} row
   * @param {number | null} [column]
   */
  nameOf(row, column) {
    const choices = this.#isFixed(row) && this.blank.rows[row].filter(Boolean).join(", ");
    const names = [this.blank.columns[column ?? -1]?.heading, !this.isList && (choices || `row ${this.#numberOf(row)}`)];
    return capitalised(names.filter(Boolean).join(", "));
  }

  /** @param {Fault[]} faults */
  mark(faults) {
    this.#faults = faults;
    this.#draw();
  }

  /**
   * @param {number} row
   * @param {number | null} [column] By default, the row's first field.
   */
  focus(row, column) {
    if (!this.element.querySelector(`[data-row="${row}"]`)) this.#turnTo(row);
    const fields = /** @type {HTMLElement[]} */ ([...this.element.querySelectorAll(`[data-row="${row}"]`)]);
    (fields.find(({ dataset }) => dataset.column === `${column}`) ?? fields[0])?.focus();
  }

  /**
   * Puts pasted cells in from a field on, or from the first. It says whether they fit.
   * @param {string[][]} cells
   * @param {Element | null} field
   */
  put(cells, field) {
    const { dataset } = /** @type {HTMLElement} */ (field?.closest("[data-row]") ?? this.element.querySelector("[data-row]"));
    const { columns } = this.blank;
    // A list runs down the page, as a column of a spreadsheet does.
    if (this.isList && cells.every((row) => row.length === 1)) cells = [cells.flat()];
    const width = cells.reduce((most, row) => Math.max(most, row.length), 0);
    const [top, left] = [Number(dataset.row), width === columns.length ? 0 : Number(dataset.column)];
    if (left + width > columns.length) return false;
    while (this.sheet.rows.length < top + cells.length) this.#append();
    cells.forEach((row, at) => this.sheet.rows[top + at].splice(left, row.length, ...row));
    this.#changed();
    this.focus(top, Number(dataset.column));
    return true;
  }

  #changed() {
    this.sheet.clamp = false;
    this.mark([]);
  }

  #append() {
    const { rows, lines } = this.sheet;
    rows.push(this.blank.columns.map(() => ""));
    if (lines?.length) lines.push(lines[lines.length - 1] + 1);
  }

  #add() {
    this.#append();
    this.#turnTo(this.sheet.rows.length - 1);
    this.focus(this.sheet.rows.length - 1);
  }

  /** @param {number} row */
  #remove(row) {
    const { rows, lines } = this.sheet;
    announce(`Row ${this.#numberOf(row)} is removed.`);
    rows.splice(row, 1);
    lines?.splice(row, 1);
    if (rows.length === 0) this.#append();
    if (this.#first >= rows.length) this.#first -= PAGE;
    const others = this.#faults.filter((fault) => fault.row !== row);
    for (const fault of others) if (fault.row && fault.row > row) fault.row--;
    // The summary's links share these faults.
    for (const fault of this.#faults) if (!others.includes(fault)) fault.row = null;
    this.mark(others);
    this.focus(Math.min(row, rows.length - 1));
  }

  /** @param {number} row */
  #turnTo(row) {
    this.#first = row - (row % PAGE);
    this.#draw();
  }

  /**
   * Enter goes down a column, as in a spreadsheet, and up with Shift.
   * @param {KeyboardEvent} event
   */
  #onKey({ key, shiftKey, isComposing, target }) {
    if (key !== "Enter" || isComposing || !(target instanceof HTMLInputElement) || this.isList) return;
    const [row, column] = [Number(target.dataset.row) + (shiftKey ? -1 : 1), Number(target.dataset.column)];
    if (row >= 0 && row < this.sheet.rows.length) this.focus(row, column);
    else if (row > 0 && this.blank.kind === "records" && row < this.blank.mostRows) this.#add();
  }

  /** @param {number} row */
  #numberOf(row) {
    return this.sheet.lines?.[row] ?? row + 1;
  }

  /**
   * Whether a row of totals has the blank's own choices, which then need no fields.
   * @param {number} row
   */
  #isFixed(row) {
    const { kind, columns, rows } = this.blank;
    const isSame = (/** @type {Column} */ { choices }, /** @type {number} */ at) => choices.length === 0 || rows[row]?.[at] === this.sheet.rows[row][at];
    return kind === "totals" && row < rows.length && columns.every(isSame) && !this.#faults.some((it) => it.row === row && columns[it.column ?? -1]?.choices.length);
  }

  /**
   * A field, and what is wrong with it. A fault of a whole row is shown at the row's last field.
   * @param {number} row
   * @param {number} column
   */
  #field(row, column) {
    const [{ choices }, id, value] = [this.blank.columns[column], `cell-${row}-${column}`, this.sheet.rows[row][column] ?? ""];
    const faults = this.#faults.filter((it) => it.row === row && (it.column ?? this.blank.columns.length - 1) === column);
    const fault = faults.length > 0 && h("p", { id: `${id}-fault`, class: "fault-text" }, faults.map(({ text }) => sentence(text)).join(" "));
    const input = () => {
      this.sheet.rows[row][column] = field.value;
      // The person vouched for the figures as they were.
      this.sheet.clamp = false;
      if (!fault) return;
      // The next review says whether it is mended.
      fault.remove();
      field.removeAttribute("aria-invalid");
      field.setAttribute("aria-describedby", `hint-${column}`);
      this.#faults = this.#faults.filter((it) => !faults.includes(it));
    };
    const attributes = {
      ...UNREMEMBERED,
      id,
      input,
      "data-row": row,
      "data-column": column,
      "aria-label": !this.isList && this.nameOf(row, column),
      "aria-invalid": fault && "true",
      "aria-describedby": `${fault ? `${fault.id} ` : ""}hint-${column}`,
    };
    const options = [...new Set(["", ...choices, value])];
    const field =
      this.isList && choices.length > 0
        ? h("select", attributes, options.map((text) => h("option", { value: text }, text || "Choose…")))
        : h("input", { ...attributes, type: "text", ...(choices.length > 0 ? { list: `choices-${column}` } : { class: "number" }) });
    field.value = value;
    return [field, fault];
  }

  #draw() {
    fill(this.element, this.isList ? this.#list() : this.#table());
  }

  #list() {
    return this.blank.columns.map((column, at) => {
      const hint = h("p", { id: `hint-${at}`, class: "hint" }, column.choices.length === 0 && column.hint);
      return h("div", { class: "field" }, h("label", { for: `cell-0-${at}` }, capitalised(column.heading)), hint, this.#field(0, at));
    });
  }

  #table() {
    const [{ columns, kind, mostRows }, count] = [this.blank, this.sheet.rows.length];
    const end = Math.min(this.#first + PAGE, count);
    const page = Array.from({ length: end - this.#first }, (_, at) => this.#first + at);
    const faulty = this.#faults.flatMap(({ row }) => row ?? []).filter((row) => row < count);
    const drawn = [...new Set([...page, ...faulty])].sort((a, b) => a - b);
    const hasHint = (/** @type {Column} */ { choices }) => choices.length === 0 || !drawn.every((row) => this.#isFixed(row));
    const heading = (/** @type {Column} */ column, /** @type {number} */ at) =>
      h("th", { scope: "col", class: column.choices.length === 0 && "number" }, capitalised(column.heading), h("span", { id: `hint-${at}`, class: "hint" }, hasHint(column) && column.hint));
    const head = h("tr", {}, this.#isElastic && h("th", { scope: "col", class: "edge" }, "Row"), columns.map(heading), this.#isElastic && h("td", { class: "edge" }));
    const table = h("table", { class: "grid", "aria-label": "Your figures" }, h("thead", {}, head), h("tbody", {}, drawn.map((row) => this.#row(row))));
    const turn = (/** @type {string} */ text, /** @type {number} */ row) => button(text, () => (this.#turnTo(row), this.focus(row)));
    return [
      h("div", { class: "scroller" }, table),
      ...columns.map(({ choices }, at) => choices.length > 0 && h("datalist", { id: `choices-${at}` }, choices.map((value) => h("option", { value })))),
      count > PAGE && h("p", { class: "quiet" }, `Showing ${grouped(this.#first + 1)} to ${grouped(end)} of ${grouped(count)} rows${drawn.length > page.length ? ", and the others that need attention" : ""}.`),
      actions(
        this.#first > 0 && turn("Earlier rows", this.#first - PAGE),
        end < count && turn("Later rows", end),
        count < (kind === "records" ? mostRows : this.blank.rows.length) && button("Add a row", () => this.#add()),
      ),
    ];
  }

  /** @param {number} row */
  #row(row) {
    const [isFixed, number] = [this.#isFixed(row), this.#numberOf(row)];
    const cell = (/** @type {Column} */ column, /** @type {number} */ at) => {
      if (isFixed && column.choices.length > 0) return h("th", { scope: "row" }, this.sheet.rows[row][at]);
      // A narrow screen stacks the cells, and shows this in place of the heading.
      const label = h("span", { class: "stacked", "aria-hidden": "true" }, capitalised(column.heading), h("span", { class: "hint" }, column.hint));
      return h("td", {}, label, this.#field(row, at));
    };
    const cells = this.blank.columns.map(cell);
    if (!this.#isElastic) return h("tr", {}, cells);
    const remove = button("Remove", () => this.#remove(row), "link");
    remove.setAttribute("aria-label", `Remove row ${number}`);
    const start = h("th", { scope: "row", class: "edge" }, h("span", { class: "stacked" }, "Row "), `${number}`);
    return h("tr", {}, start, cells, h("td", { class: "edge" }, remove));
  }
}
