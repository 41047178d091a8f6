// Tells the operator how an action turned out.

import { post, whenRepeated } from "./api.js";
import { $, button, el, prose } from "./dom.js";

const DOUBLE_TAP_MS = 600;

let timer;
let lastTap = null;

function dismiss() {
  $("toast").replaceChildren();
}

const dismissFailure = () => $("toast").querySelector(".failed")?.remove();
// It may cover the button with which the corrected text is to be sent.
addEventListener("input", dismissFailure);

function show(kind, message, shownMs, ...actions) {
  const close = button("×", dismiss, { "aria-label": "Dismiss" });
  $("toast").replaceChildren(
    el("div", { class: kind }, el("p", {}, prose(message)), actions, close),
  );
  clearTimeout(timer);
  timer = setTimeout(dismiss, shownMs);
}

export const say = (message, action) => show("done", message, action ? 30000 : 4000, action);
export const complain = (message) => show("failed", message, 30000);

whenRepeated(() => say("The station had already done that, and has not done it again."));

/** Buttons are compared by their label, as the first tap may put a new one under the finger. */
function isSecondTap(event) {
  const control = event?.currentTarget;
  if (event?.type !== "click" || control.hasAttribute("aria-pressed")) return false;
  const before = lastTap;
  lastTap = { label: control.id || control.textContent, at: event.timeStamp };
  return before?.label === lastTap.label && lastTap.at - before.at < DOUBLE_TAP_MS;
}
addEventListener("input", () => (lastTap = null));

/** A listener that shows its failure. A double tap counts as one, unless it is `repeatable`. */
export function action(work, { repeatable = false } = {}) {
  let busy = false;
  return async (event) => {
    event?.preventDefault();
    if (isSecondTap(event) && !repeatable) return;
    if (busy) return;
    busy = true;
    const control = event?.currentTarget;
    control?.setAttribute("aria-busy", true);
    dismissFailure();
    try {
      await work(event);
    } catch (error) {
      lastTap = null;
      complain(error.message);
    } finally {
      busy = false;
      control?.removeAttribute("aria-busy");
    }
  };
}

export const handle = (id, type, work, options) =>
  $(id).addEventListener(type, action(work, options));

export const actionButton = (label, work, attributes) => button(label, action(work), attributes);

/** A button that takes back this change of the log, and then calls `undone`. */
export const undoButton = (change, undone) =>
  actionButton("Undo", async () => {
    say((await post("undo", { change })).message);
    await undone();
  });
