/** The parts that screens are made of. */
/** @import { Child } from "./dom.js" */
/** @import { Table } from "./types.js" */
import { capitalised, fill, h } from "./dom.js";

/** One row with more columns than this is shown down the page. */
const MOST_ACROSS = 5;

let isBusy = false;

/** @param {string} selector */
const part = (selector) => /** @type {HTMLElement} */ (document.querySelector(selector));

/**
 * Tells a screen reader.
 * @param {string} text
 */
export function announce(text) {
  part("#status").textContent = text;
}

/**
 * Replaces the screen, and takes the keyboard to its heading.
 * @param {string} title
 * @param {(Child | Child[])[]} children
 */
export function show(title, ...children) {
  const heading = h("h1", { tabindex: -1 }, title);
  fill(part("main"), heading, ...children);
  document.title = `${title} – Confidential figures`;
  heading.focus({ preventScroll: true });
  scrollTo(0, 0);
}

/**
 * Says whose page this is, above every screen.
 * @param {string} label
 * @param {string} [parties]
 */
export function showHeader(label, parties) {
  fill(part("header"), h("div", {}, h("p", { class: "label" }, label), parties && h("p", { class: "quiet" }, parties)));
}

/** @param {(Child | Child[])[]} children */
export function showFooter(...children) {
  fill(part("footer"), ...children);
}

/**
 * Does slow work once the page shows that it is busy. Until that ends, buttons do nothing.
 * @param {string} doing
 * @param {() => unknown} work
 */
export async function busy(doing, work) {
  if (isBusy) return;
  isBusy = true;
  const banner = document.body.appendChild(h("div", { class: "busy", "aria-hidden": "true" }, doing));
  announce(doing);
  try {
    await new Promise((resolve) => setTimeout(resolve, 30));
    await work();
  } finally {
    isBusy = false;
    banner.remove();
    if (part("#status").textContent === doing) announce("");
  }
}

/**
 * @param {string} text
 * @param {() => unknown} action
 * @param {"primary" | "plain" | "link" | "danger"} [look]
 */
export function button(text, action, look = "plain") {
  return h("button", { type: "button", class: look, click: () => isBusy || action() }, text);
}

/** @param {Child[]} buttons */
export const actions = (...buttons) => h("div", { class: "actions" }, buttons);

/**
 * A button that asks for a file.
 * @param {string} text
 * @param {(file: File) => unknown} take
 * @param {{ accept?: string, look?: "primary" | "plain" }} [options]
 */
export function fileButton(text, take, { accept, look } = {}) {
  const change = () => {
    const file = input.files?.[0];
    // Otherwise the same file could not be chosen again once it is mended.
    input.value = "";
    if (file) take(file);
  };
  const input = h("input", { type: "file", hidden: true, accept, change });
  return h("span", { class: "chooser" }, button(text, () => input.click(), look), input);
}

/**
 * @param {string} name
 * @param {string} type
 * @param {string} text
 */
export function download(name, type, text) {
  const href = URL.createObjectURL(new Blob([text], { type }));
  h("a", { href, download: name.replace(/[^\p{L}\p{N}.]+/gu, "-").replace(/^[-.]+/, "") }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/**
 * A box that stands out.
 * @param {"good" | "note" | "warning" | "fault"} tone
 * @param {string} title
 * @param {(Child | Child[])[]} children Strings become paragraphs.
 */
export function panel(tone, title, ...children) {
  const body = children.flat().map((child) => (child && typeof child === "string" ? h("p", {}, child) : child));
  return h("div", { class: `panel ${tone}`, tabindex: -1 }, title && h("h2", {}, title), body);
}

/**
 * Puts a panel in its place, and takes the keyboard there.
 * @param {HTMLElement} place
 * @param {HTMLElement} news
 */
export function alertIn(place, news) {
  fill(place, news);
  news.setAttribute("role", "alert");
  news.focus();
}

/**
 * A box that must be ticked. `isTicked` points it out if it is not.
 * @param {string} text
 */
export function requiredTick(text) {
  const fault = h("p", { id: "tick-fault", class: "fault-text" });
  const mark = (/** @type {boolean} */ isMissing) => {
    fill(fault, isMissing && "Tick this box to go on.");
    box.setAttribute("aria-invalid", `${isMissing}`);
  };
  const box = h("input", { type: "checkbox", required: true, "aria-describedby": fault.id, change: () => mark(false) });
  const isTicked = () => {
    mark(!box.checked);
    if (!box.checked) box.focus();
    return box.checked;
  };
  return { element: h("div", { class: "tick" }, h("label", {}, box, h("span", {}, text)), fault), isTicked };
}

/** @param {string[]} items */
export const bullets = (items) => items.length > 0 && h("ul", {}, items.map((item) => h("li", {}, item)));

/** @param {[string, Child][]} pairs */
export function facts(pairs) {
  return h("dl", {}, pairs.map(([name, value]) => h("div", {}, h("dt", {}, name), h("dd", {}, value))));
}

/**
 * A number in groups of three digits, which are only drawn apart. So it can be copied, and no mark can be misread.
 * @param {string} text
 */
function spaced(text) {
  const [, whole, rest] = /^(-?\d{5,}|)(.*)$/s.exec(text) ?? [];
  return h("span", { class: "digits" }, whole.split(/(?<=\d)(?=(?:\d{3})+$)/).map((group) => h("span", {}, group)), rest);
}

/**
 * Figures to read. A table that is too wide scrolls by itself, so the keyboard must be able to reach it.
 * @param {string} name
 * @param {Table} table
 * @returns {HTMLElement}
 */
export function figuresTable(name, { columns, labels, rows }) {
  if (rows.length === 1 && columns.length > MOST_ACROSS) {
    return figuresTable(name, { columns: ["field", "figure"], labels: 1, rows: columns.map((text, at) => [capitalised(text), rows[0][at]]) });
  }
  const look = (/** @type {number} */ at) => (at < labels ? undefined : "number");
  const head = columns.map((text, at) => h("th", { scope: "col", class: look(at) }, capitalised(text)));
  const cell = (/** @type {string} */ text, /** @type {number} */ at) =>
    at < labels ? h("th", { scope: "row" }, text) : h("td", { class: look(at), "data-heading": capitalised(columns[at]) }, spaced(text));
  const body = rows.map((row) => h("tr", {}, row.map(cell)));
  const table = h("table", { class: "figures" }, h("thead", {}, h("tr", {}, head)), h("tbody", {}, body));
  return h("div", { class: "scroller", role: "region", "aria-label": name, tabindex: 0 }, table);
}
