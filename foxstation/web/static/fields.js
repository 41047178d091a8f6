// The kinds of field for a setting. Each takes {key, label, value} and options of its own, and
// gives {key, node, control, read, required}. `read` returns the value that is in the field now.

import { el } from "./dom.js";
import { inSegments, typedKhz, typedNumber } from "./format.js";

function labelled({ key, label, hint, wide, required }, control, read) {
  const node = el(
    "div",
    { class: wide && "wide" },
    el("label", {}, label, control),
    hint && el("p", { class: "hint" }, hint),
  );
  return { key, node, control, read, required };
}

function grouped({ key, label, hint }, children, read) {
  const node = el(
    "div",
    { class: "wide", role: "group", "aria-label": label },
    el("p", { class: "label" }, label),
    el("p", { class: "hint" }, hint),
    children,
  );
  return { key, node, control: node, read };
}

const input = (attributes) =>
  el("input", { autocomplete: "off", spellcheck: "false", ...attributes });
const tick = (checked) => el("input", { type: "checkbox", checked });

export function textField(setting) {
  const { value, placeholder, morse } = setting;
  const autocapitalize = morse ? "characters" : "words";
  const control = input({ value, placeholder, autocapitalize, class: morse && "morse" });
  return labelled(setting, control, () => control.value.trim() || null);
}

/** The value is a list of words, such as callsigns. */
export function wordsField(setting) {
  const field = textField({ ...setting, value: setting.value.join(" "), morse: true });
  return { ...field, read: () => field.read()?.split(/[\s,;]+/).filter(Boolean) ?? [] };
}

export function numberField(setting) {
  const { value, placeholder } = setting;
  const control = input({ value, placeholder, inputmode: "decimal" });
  return labelled(setting, control, () => typedNumber(control.value));
}

/** `choices` are [value, title]. A value that is not among them is added, so that it is not lost. */
export function choiceField(setting) {
  const { value, choices } = setting;
  const known = choices.some(([each]) => each === value);
  const all = known ? choices : [[value, value ?? "Choose…"], ...choices];
  const control = el(
    "select",
    {},
    all.map(([each, title]) => el("option", { selected: each === value }, title)),
  );
  return labelled(setting, control, () => all[control.selectedIndex][0]);
}

export function tickField({ key, label, value }) {
  const control = tick(value);
  const node = el("div", { class: "wide" }, el("label", { class: "tick" }, control, label));
  return { key, node, control, read: () => control.checked };
}

/** A tick for each of `choices`. The value is the list of those ticked. `wide` gives each a row. */
export function ticksField(setting) {
  const { value, choices } = setting;
  const ticks = choices.map((name) => tick(value.includes(name)));
  const labels = choices.map((name, at) => el("label", { class: "tick" }, ticks[at], name));
  const read = () => choices.filter((_, at) => ticks[at].checked);
  return grouped(setting, el("div", { class: !setting.wide && "ticks" }, labels), read);
}

/** A tick and a frequency for each of the event's `bands` that is among the `antennas`. */
export function bandsField(setting) {
  const { value, bands, antennas } = setting;
  const rows = bands.flatMap(({ name, freq_khz, segments_khz }) => {
    const own = value.filter((khz) => inSegments(khz, segments_khz));
    if (antennas.length > 0 && !antennas.includes(name) && own.length === 0) return [];
    const used = tick(own.length > 0);
    const frequency = input({
      value: own.join(" ") || freq_khz,
      inputmode: "decimal",
      "aria-label": `Frequency on ${name}, kHz`,
      oninput: () => (used.checked = true),
    });
    const limits = segments_khz.map((each) => each.join("–")).join(", ");
    const node = el(
      "div",
      { class: "band" },
      el("label", { class: "tick" }, used, name),
      frequency,
      el("span", { class: "hint" }, limits),
    );
    const words = () => (used.checked ? frequency.value.trim().split(/\s+/) : []);
    return { node, read: () => words().map((text) => typedKhz(text, segments_khz) ?? "") };
  });
  const hint =
    rows.length > 0
      ? "In kHz. With none ticked, the station uses the event's usual frequencies."
      : `This event needs an antenna for ${bands.map(({ name }) => name).join(" or ")}.`;
  const nodes = rows.map((row) => row.node);
  return grouped({ ...setting, hint }, nodes, () => rows.flatMap((row) => row.read()));
}
