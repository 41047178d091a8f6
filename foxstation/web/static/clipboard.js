// `navigator.clipboard` exists only on https and localhost, and a station on a LAN is neither.

import { el } from "./dom.js";

export function copy(text) {
  const focused = document.activeElement;
  const holder = el("textarea", { class: "unseen", readonly: true }, text);
  document.body.append(holder);
  holder.focus({ preventScroll: true });
  holder.setSelectionRange(0, text.length);
  const copied = document.execCommand("copy");
  holder.remove();
  focused?.focus({ preventScroll: true });
  if (!copied)
    throw new Error("This browser will not copy it: select the text in its field instead");
}
