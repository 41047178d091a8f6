// A new station's set-up: three steps that are saved together, and then the checks.

import { singly } from "./api.js";
import { $, el, setProse, setText } from "./dom.js";
import { on } from "./live.js";
import { Refused, SettingsForm, isNew, showField } from "./settings_form.js";
import { handle } from "./toast.js";

const STEPS = ["You", "Event", "Rig"];

let form = null;
let groups = {};
let step = 0;

function show(newStep, problem = "") {
  step = newStep;
  const last = step === STEPS.length - 1;
  setText("setup-step", `${step + 1} of ${STEPS.length}`);
  $("setup-fields").replaceChildren(
    el("fieldset", {}, el("legend", {}, STEPS[step]), groups[STEPS[step]]),
  );
  setProse("setup-problem", problem);
  $("setup-note").hidden = !last;
  $("setup-back").hidden = step === 0;
  setText("setup-next", last ? "Save and check" : "Next");
}

export const refreshSetup = singly(async () => {
  form ??= await SettingsForm.load((made) => {
    groups = made;
    show(step);
  });
});

async function finishStep() {
  form.checkRequired([STEPS[step]]);
  if (form.value("event.antenna_bands").length === 0)
    form.refuse("event.antenna_bands", "Tick each band for which you have an antenna.");
  if (step < STEPS.length - 1) {
    scrollTo(0, 0);
    return show(step + 1);
  }
  await form.save();
  [form, step] = [null, 0];
  $("setup-fields").replaceChildren();
  location.hash = "#checks";
}

on("status", (status) => ($("unconfigured").hidden = !isNew(status)));
handle("setup-back", "click", () => show(step - 1), { repeatable: true });
handle("setup", "submit", async () => {
  await refreshSetup();
  try {
    await finishStep();
  } catch (error) {
    if (!(error instanceof Refused)) throw error;
    const group = error.field?.group;
    show(STEPS.includes(group) ? STEPS.indexOf(group) : step, error.summary);
    showField(error.field);
  }
});
