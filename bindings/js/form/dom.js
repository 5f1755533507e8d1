/** Makes elements. A string only ever becomes text, so a label cannot become markup. */

/** @typedef {Node | string | false | null | undefined} Child */
/** @typedef {Record<string, string | number | boolean | undefined | ((event: any) => unknown)>} Attributes */

/**
 * An element. An attribute that is a function listens for the event of its name.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} [attributes]
 * @param {(Child | Child[])[]} children
 */
export function h(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else if (value !== undefined && value !== false) element.setAttribute(name, value === true ? "" : `${value}`);
  }
  return fill(element, ...children);
}

/**
 * Replaces an element's children.
 * @template {Element} Parent
 * @param {Parent} parent
 * @param {(Child | Child[])[]} children
 */
export function fill(parent, ...children) {
  parent.replaceChildren(.../** @type {(Node | string)[]} */ (children.flat().filter(Boolean)));
  return parent;
}

/** A browser would keep what is typed in a field for next time, or send it to a spelling service. */
export const UNREMEMBERED = {
  autocomplete: "off",
  autocorrect: "off",
  autocapitalize: "off",
  spellcheck: "false",
  writingsuggestions: "false",
};

/**
 * It spares a first word like `pH`.
 * @param {string} text
 */
export const capitalised = (text) => text.replace(/^.(?!\S*\p{Lu})/u, (first) => first.toUpperCase());

/**
 * The library's messages are written to follow `error:` and `help:`.
 * @param {string} text
 */
export const sentence = (text) => text && capitalised(text) + (/[.?!]$/.test(text) ? "" : ".");

/** @param {number} count */
export const grouped = (count) => count.toLocaleString("en");
