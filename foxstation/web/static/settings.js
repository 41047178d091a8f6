// The Settings view.

import { singly } from "./api.js";
import { $, button, el, prose, redraw, setProse } from "./dom.js";
import { on, status } from "./live.js";
import { withLabels } from "./settings_fields.js";
import { Refused, SettingsForm, showField } from "./settings_form.js";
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
function showSummary(shown) {
  const { unsaved } = shown;
  const failure = status?.checks.find(({ setting, ok }) => setting && ok === false);
  const key = shown.field(failure?.setting)?.key; // Its field has the whole text under it.
  redraw($("settings-fault"), [unsaved, failure?.text, key], () => {
    if (unsaved.length > 0)
      return [el("span", {}, `Not saved yet: ${unsaved.join(", ")}`), button("Discard", discard)];
    if (!key) return prose(withLabels(failure?.text ?? ""));
    const show = button("Show", () => showField(shown.field(key)));
    return [el("span", {}, withLabels(`There is a problem with ${key}.`)), show];
  });
  $("settings-fault").className = unsaved.length > 0 || key ? "line spread" : "problem";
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
    setProse("settings-problem", error.summary);
    return showField(error.field);
  }
  say(status.simulated ? "In force for this simulation, and not saved." : "Saved, and in force.");
});
