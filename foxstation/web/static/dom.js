// Builds the page from nodes and text alone. The server's CSP forbids HTML made from strings.

export const $ = (id) => document.getElementById(id);

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) node.setAttribute(name, value === true ? "" : value);
  }
  node.append(...children.flat().filter((child) => child || child === 0));
  return node;
}

export const el = (tag, attributes = {}, ...children) =>
  filled(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const button = (label, onclick, attributes = {}) =>
  el("button", { type: "button", onclick, ...attributes }, label);

export const tag = (text, look = "") => el("span", { class: `tag ${look}` }, text);

export const figureCell = (text) => el("td", { class: "figure" }, text);

/** A table's row: first the texts, and then the figures, which are set flush right. */
export const tableRow = (texts, figures, ...moreCells) =>
  el("tr", {}, texts.map((text) => el("td", {}, text)), figures.map(figureCell), moreCells);

/** Text that has not changed is left alone, and so keeps its selection. */
export function setText(id, text) {
  if ($(id).textContent !== (text ?? "")) $(id).textContent = text ?? "";
}

const drawnFrom = new WeakMap();

/** Fills `node` with `draw(data)` when `data` has changed, so that focus survives an update. */
export function redraw(node, data, draw) {
  const key = JSON.stringify(data);
  if (drawnFrom.get(node) === key) return;
  drawnFrom.set(node, key);
  node.replaceChildren(...draw(data).filter(Boolean));
}

/** One of the station's messages as a sentence, with its `commands` set as code. */
export function prose(message) {
  const text = (message ?? "").replace(/^[a-z](?=[a-z]* )/, (letter) => letter.toUpperCase());
  return text.split("`").map((part, index) => (index % 2 ? el("code", {}, part) : part));
}

export const setProse = (id, message) => redraw($(id), message ?? "", prose);
export const proseItems = (messages) => messages.map((text) => el("li", {}, prose(text)));

/** Sets the text of a pane that scrolls, and keeps its end in view unless the reader has left it. */
export function follow(id, text) {
  const pane = $(id);
  const following = pane.scrollHeight - pane.scrollTop - pane.clientHeight < 10;
  setText(id, text);
  if (following) pane.scrollTop = pane.scrollHeight;
}
