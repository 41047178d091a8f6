// The Settings view.

import { singly } from "./api.js";
import { $, button, el, prose, redraw, setProse } from "./dom.js";
import { on, status } from "./live.js";
import { withLabels } from "./settings_fields.js";
import { Refused, SettingsForm } from "./settings_form.js";
import { handle, say } from "./toast.js";

let form = null;

function layOut({ Messages, ...others }) {
  const hint = el("p", { class: "hint" }, "Leave a message empty to use the event's own text.");
  // The owner's own texts must be in sight when the callsign is changed.
  const hasOwn = [...Messages.querySelectorAll("input")].some(({ value }) => value);
  const open = hasOwn || $("settings-fields").querySelector("details")?.open;
  $("settings-fields").replaceChildren(
    ...Object.entries(others).map(([title, fields]) =>
      el("fieldset", {}, el("legend", {}, title), fields),
    ),
    el("details", { open }, el("summary", {}, "Messages"), hint, Messages),
  );
}

/** Beside the Save button: the edits that it would save, or else a setting that has failed. */
function showSummary({ unsaved }) {
  const failure = status?.checks.find(({ setting, ok }) => setting && ok === false);
  redraw($("settings-fault"), [unsaved, failure?.text], () =>
    unsaved.length > 0
      ? [el("span", {}, `Not saved yet: ${unsaved.join(", ")}`), button("Discard", discard)]
      : prose(withLabels(failure?.text ?? "")),
  );
  $("settings-fault").className = unsaved.length > 0 ? "line spread" : "problem";
}

function discard() {
  setProse("settings-problem", "");
  form.discard();
}

export const refreshSettings = singly(async () => {
  if (form) await form.refresh();
  else form = await SettingsForm.load(layOut, showSummary);
});

on("status", () => form?.showRemarks());

// The next visit lists the ports and sound cards afresh.
addEventListener("hashchange", () => form?.unsaved.length || (form = null));

handle("settings", "submit", async () => {
  if (!form) return;
  setProse("settings-problem", "");
  if (form.unsaved.length === 0) return say("You have changed nothing, so nothing was saved.");
  try {
    await form.save();
  } catch (error) {
    if (!(error instanceof Refused)) throw error;
    setProse("settings-problem", error.message);
    error.field?.node.closest("details")?.setAttribute("open", "");
    error.field?.node.scrollIntoView({ block: "center" });
    return;
  }
  say(status.simulated ? "In force for this simulation, and not saved." : "Saved, and in force.");
});
