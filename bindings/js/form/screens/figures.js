/** Entering figures: by typing, pasting or a file. */
/** @import { Contributor } from "../contributor.js" */
/** @import { Blank, Fault, Sheet } from "../types.js" */
import { capitalised, fill, grouped, h, sentence } from "../dom.js";
import { Grid } from "../grid.js";
import { actions, alertIn, announce, busy, button, download, fileButton, panel, show } from "../widgets.js";
import { showReview } from "./review.js";
import { otherRounds, showReceipt } from "./rounds.js";

const KINDS = { totals: "Totals that I have worked out", records: "A row for each record, added up on this computer" };
const MARKS = { point: "a decimal point, as in 1,234.5", comma: "a decimal comma, as in 1.234,5" };
const MOST_BYTES = 64 << 20;
/** How many faults the summary lists. All are marked at their cells. */
const MOST_LISTED = 10;

/** @type {FiguresScreen | undefined} */
let latest;
// A paste counts wherever the keyboard is, since people do not always click a field first.
addEventListener("paste", (event) => latest?.onPaste(event));

/**
 * @param {Contributor} contributor
 * @param {import("../types.js").Round} round
 * @param {Sheet} [sheet] What a correction begins from.
 */
export function showFigures(contributor, round, sheet) {
  const { value: blanks, faults } = contributor.form(round).blanks();
  if (!blanks) return show("This survey does not fit a form", faults.map(({ text, help }) => h("p", {}, `${sentence(text)} ${sentence(help)}`)));
  latest = new FiguresScreen(contributor, round, blanks, sheet);
  latest.show();
}

const rowsIn = (/** @type {unknown[]} */ { length }) => `${grouped(length)} ${length === 1 ? "row" : "rows"}`;

class FiguresScreen {
  #news = h("div");
  #body = h("div");
  #contributor;
  #round;
  #form;
  /** One for each way to fill the form in, so that looking at the other loses nothing. */
  #grids;
  #grid;

  /**
   * @param {Contributor} contributor
   * @param {import("../types.js").Round} round
   * @param {Blank[]} blanks
   * @param {Sheet} [sheet]
   */
  constructor(contributor, round, blanks, sheet) {
    this.#contributor = contributor;
    this.#round = round;
    this.#form = contributor.form(round);
    this.#grids = blanks.map((blank) => new Grid(blank, blank.kind === sheet?.kind ? sheet : undefined));
    this.#grid = this.#grids.find(({ blank }) => blank.kind === sheet?.kind) ?? this.#grids[0];
  }

  show() {
    const [contributor, round] = [this.#contributor, this.#round];
    const template = () => download(`${contributor.about.label.slice(0, 40)} template.csv`, "text/csv", this.#form.template().value ?? "");
    const open = (/** @type {File} */ file) => busy("Reading the file…", () => this.#open(file));
    fill(this.#news);
    this.#draw();
    show(
      round.code ? "Correct your figures" : "Enter your figures",
      h("p", { class: "lead" }, h("strong", {}, `${capitalised(round.name)}. `), round.deadline),
      h("p", {}, "Type them, paste them from a spreadsheet, or load a file. ", round.code ? "Give all of them, not only those that change. The earlier figures count until you replace them." : "The file stays on this computer, and you check everything before it is sent."),
      actions(fileButton("Load a CSV or Excel file", open, { accept: ".csv,.tsv,.txt,.xlsx,.xlsm,.xls,.ods" }), button("Download a template", template, "link")),
      this.#news,
      this.#body,
      actions(
        button("Review the figures", () => this.#check(), "primary"),
        round.code ? button("Keep the earlier figures", () => showReceipt(contributor, round), "link") : otherRounds(contributor, round),
      ),
    );
  }

  #draw() {
    const choice = (/** @type {Grid} */ grid) => {
      const change = () => {
        this.#grid = grid;
        fill(this.#news);
        drawGrid();
      };
      return h("label", {}, h("input", { type: "radio", name: "kind", checked: grid === this.#grid, change }), h("span", {}, KINDS[grid.blank.kind]));
    };
    const place = h("div");
    const drawGrid = () => fill(place, this.#grid.element, this.#markInUse());
    fill(this.#body, this.#grids.length > 1 && h("fieldset", {}, h("legend", {}, "What will you enter?"), this.#grids.map(choice)), drawGrid());
  }

  /** An answer about the decimal mark stays in force, so it can be seen and changed. */
  #markInUse() {
    const { sheet } = this.#grid;
    if (!sheet.decimal) return undefined;
    const words = h("span", {}, `Numbers are read with ${MARKS[sheet.decimal]}. `);
    const change = () => {
      sheet.decimal = sheet.decimal === "point" ? "comma" : "point";
      announce((words.textContent = `Numbers are read with ${MARKS[sheet.decimal]}. `));
    };
    return h("p", { class: "quiet" }, words, button("Change the decimal mark", change, "link"));
  }

  /**
   * @param {Sheet} sheet
   * @param {string} source
   */
  #take(sheet, source) {
    const at = this.#grids.findIndex(({ blank }) => blank.kind === sheet.kind);
    this.#grid = this.#grids[at] = new Grid(this.#grids[at].blank, sheet);
    this.#draw();
    const { faults } = this.#form.check(this.#grid.sheet);
    if (faults) this.#point(faults);
    else alertIn(this.#news, panel("good", "", `Read ${rowsIn(sheet.rows)} from ${source}. Nothing has been sent yet.`));
  }

  /**
   * @param {File} file
   * @param {string} [name] That of a workbook's sheet.
   */
  async #open(file, name) {
    const title = "This file cannot be used";
    if (file.size > MOST_BYTES) return this.#refuse(title, [{ text: "it is larger than 64 MB", help: "save only the sheet with the figures, as CSV" }]);
    try {
      const { value: sheet, faults } = this.#form.open(file.name, new Uint8Array(await file.arrayBuffer()), name);
      if (sheet) return this.#take(sheet, file.name);
      const [{ remedy }] = faults;
      if (!remedy || remedy === "clamp" || !remedy.sheet) return this.#refuse(title, faults);
      const pick = (/** @type {string} */ name) => button(name, () => busy("Reading the file…", () => this.#open(file, name)));
      alertIn(this.#news, panel("note", "Which sheet has the figures?", actions(...remedy.sheet.map(pick))));
    } catch (error) {
      if (error instanceof WebAssembly.RuntimeError) await this.#contributor.restart();
      this.#refuse(title, [{ text: "it could not be read", help: "open it in your spreadsheet program, save it as CSV, and load that" }]);
    }
  }

  /** @param {ClipboardEvent} event */
  onPaste(event) {
    const [text, field] = [event.clipboardData?.getData("text/plain") ?? "", document.activeElement];
    // One cell's text goes into its field as any text does.
    if (!this.#body.isConnected || !/[\t\r\n]/.test(text.replace(/\r?\n$/, ""))) return;
    event.preventDefault();
    busy("Reading what you pasted…", () => {
      const title = "This cannot be pasted";
      const { value: pasted, faults } = this.#form.paste(text);
      if (faults) return this.#refuse(title, faults);
      if (pasted.sheet) return this.#take(pasted.sheet, "what you pasted");
      const cells = pasted.cells ?? [];
      if (!this.#grid.put(cells, field)) {
        return this.#refuse(title, [{ text: "it has more columns than fit from this field on", help: "copy the headings too, so that the columns are found by name" }]);
      }
      fill(this.#news);
      announce(`Pasted ${rowsIn(cells)}.`);
    });
  }

  /**
   * @param {string} title
   * @param {Fault[]} faults
   */
  #refuse(title, faults) {
    alertIn(this.#news, panel("fault", title, faults.flatMap(({ text, help }) => [sentence(text), sentence(help)])));
  }

  #check() {
    return busy("Checking…", () => {
      const { sheet } = this.#grid;
      const { value: review, faults } = this.#form.check(sheet);
      if (faults) return this.#point(faults);
      this.#grid.mark([]);
      showReview(this.#contributor, this.#round, sheet, review, () => this.show());
    });
  }

  /**
   * Marks faults at their cells, and lists them with links.
   * @param {Fault[]} faults
   */
  #point(faults) {
    const grid = this.#grid;
    grid.mark(faults);
    const item = (/** @type {Fault} */ fault, /** @type {number} */ at) => {
      const click = (/** @type {Event} */ event) => {
        // The fragment holds the invitation, so a link must not change it.
        event.preventDefault();
        if (typeof fault.row === "number") grid.focus(fault.row, fault.column);
      };
      const name = typeof fault.row === "number" && grid.nameOf(fault.row, fault.column);
      const help = fault.help !== faults[at - 1]?.help && h("span", { class: "help" }, sentence(fault.help));
      return h("li", {}, name && [h("a", { href: location.hash, click }, name), ": "], sentence(fault.text), help);
    };
    const listed = h("ul", {}, faults.slice(0, MOST_LISTED).map(item));
    const more = faults.length > MOST_LISTED && "More are marked below.";
    const title = faults.length === 1 ? "One thing needs your attention" : "Some things need your attention";
    alertIn(this.#news, panel("fault", title, listed, more, this.#remedies(faults), "Nothing has been sent."));
  }

  /**
   * Buttons for the questions that only the person can answer.
   * @param {Fault[]} faults
   */
  #remedies(faults) {
    const answer = (/** @type {string} */ text, /** @type {Partial<Sheet>} */ change) =>
      button(text, () => {
        Object.assign(this.#grid.sheet, change);
        this.#draw();
        this.#check();
      });
    const [decimal] = faults.flatMap(({ remedy }) => (remedy !== "clamp" && remedy?.decimal) || []);
    // Whether a figure is out of range may depend on how it is read.
    if (decimal) return actions(answer(`It means ${decimal.point}`, { decimal: "point" }), answer(`It means ${decimal.comma}`, { decimal: "comma" }));
    const count = faults.filter(({ remedy }) => remedy === "clamp").length;
    const text = count === 1 ? "The figure is right: count it as the nearest limit" : "The figures are right: count each as the nearest limit";
    return count > 0 && actions(answer(text, { clamp: true }));
  }
}
