// Names and labels are other people's text, so they only ever go into `textContent`.

export function element(tag, text, className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}
