// The forms that add a contact and correct one. The station reads and checks what is typed.

import { call, getFile, post } from "./api.js";
import { copy } from "./clipboard.js";
import { button, el, prose } from "./dom.js";
import { dayAndMinute } from "./format.js";
import { status } from "./live.js";
import { action, actionButton, say, undoButton } from "./toast.js";

// Name, label and look. Serials and the state appear when the contact has or needs them.
const FIELDS = [
  ["call", "Call", "morse"],
  ["locator", "Locator", "morse"],
  ["rst_sent", "RST sent", "morse"],
  ["rst_received", "RST received", "morse"],
  ["power_w", "My power, W"],
  ["their_power_w", "Their power, W"],
  ["band", "Band"],
  ["freq_khz", "Frequency, kHz"],
  ["time", "Date and time, UTC", "wide"],
  ["name", "Name"],
  ["qth", "QTH"],
  ["comment", "Comment", "wide"],
];
const OCCASIONAL = [
  ["serial_sent", "Serial sent"],
  ["serial_received", "Serial received"],
  ["state", "State", "morse"],
];
const OWN_LOCATOR = ["own_locator", "My locator", "morse"];

function field([name, label, look], contact, hint) {
  const flag = contact.doubtful?.includes(name)
    ? "unsure"
    : contact.missing?.includes(name) && "missing";
  return el(
    "label",
    { class: look === "wide" && look },
    el("span", {}, label, " ", flag && el("b", { class: "flag" }, flag)),
    el("input", {
      name,
      value: name === "time" ? dayAndMinute(contact.time) : contact[name],
      placeholder: hint,
      class: look === "morse" && look,
      autocapitalize: look === "morse" ? "characters" : "off",
      autocomplete: "off",
      spellcheck: "false",
    }),
  );
}

/** A list to choose from. Each choice is a value and its label. */
function choice(name, label, choices, chosen) {
  const options = choices.map(([value, text]) =>
    el("option", { value, selected: value === chosen }, text),
  );
  return el("label", { class: "wide" }, el("span", {}, label), el("select", { name }, options));
}

function eventChoice({ event }, events) {
  const choices = new Map([["", "None named"], ...events.map(({ name, title }) => [name, title])]);
  if (!choices.has(event ?? "")) choices.set(event, event);
  return choice("event", "Event", [...choices], event ?? "");
}

function claimChoice({ claimed }) {
  const choices = [
    ["yes", "Claimed"],
    ["no", "Not claimed: keep it, but do not count it"],
  ];
  return choice("claimed", "Points", choices, claimed ? "yes" : "no");
}

const needsReview = ({ held, doubtful }) => held || doubtful.includes("time");

const wasChanged = (input) =>
  input.options ? !input.selectedOptions[0].defaultSelected : input.value !== input.defaultValue;

/** What the operator should know about a contact that has just been saved. */
const remark = ({ why_not, lacks }) =>
  why_not ? `. It does not count: ${why_not}` : lacks ? `. It lacks ${lacks}` : "";

/** `submit` is given the fields that were typed in, and the button that was pressed. */
function form(label, fields, buttons, submit) {
  const problem = el("p", { class: "problem", role: "alert" });
  const node = el(
    "form",
    { class: "editor", "aria-label": label },
    el("div", { class: "fields" }, fields),
    problem,
    el("div", { class: "tools" }, buttons),
  );
  node.addEventListener(
    "submit",
    action(async ({ submitter }) => {
      const typed = [...node.querySelectorAll("input, select")].filter(wasChanged);
      try {
        await submit(Object.fromEntries(typed.map(({ name, value }) => [name, value])), submitter);
      } catch (error) {
        problem.replaceChildren(...prose(error.message));
      }
    }),
  );
  return node;
}

/** `done` is called with true when the log has changed. */
export function newContactForm(done) {
  const fields = FIELDS.map((each) =>
    field(each, {}, { time: "now", power_w: "as configured" }[each[0]]),
  );
  const buttons = [el("button", { class: "primary" }, "Save"), button("Cancel", () => done(false))];
  const node = form("New contact", fields, buttons, async (typed) => {
    const contact = await post("contacts", typed);
    say(`Logged ${contact.call}${remark(contact)}`);
    done(true);
  });
  node.elements.band.value = status.band ?? "";
  node.elements.power_w.value = status.power_w ?? "";
  return node;
}

export function contactDetails(contact, events, done) {
  const path = `contacts/${contact.id}`;
  const wanted = ([name]) => contact[name] != null || contact.missing.includes(name);
  const fields = [...FIELDS, OWN_LOCATOR, ...OCCASIONAL.filter(wanted)].map((each) =>
    field(each, contact),
  );
  fields.push(eventChoice(contact, events), claimChoice(contact));

  const remove = async () => {
    const { reminder, change } = await call("DELETE", path);
    const message = [`Deleted ${contact.call}`, reminder].filter(Boolean).join(". ");
    say(message, undoButton(change, () => done(true)));
    done(true);
  };
  const buttons = [
    el("button", { class: !needsReview(contact) && "primary" }, "Save"),
    needsReview(contact) && el("button", { class: "primary", value: "confirm" }, "Save and confirm"),
    actionButton("Delete", remove, { class: "apart" }),
  ];
  const editor = form(`Contact with ${contact.call}`, fields, buttons, async (typed, pressed) => {
    let saved = await call("PATCH", path, typed);
    const confirming = pressed?.value === "confirm";
    if (confirming) saved = await post(`${path}/confirm`);
    say(`${confirming ? "Confirmed" : "Saved"} ${saved.call}${remark(saved)}`);
    done(true);
  });
  return el(
    "div",
    { class: "details" },
    evidence(contact, path),
    editor,
    forOrganiser(contact.form),
  );
}

/** What the station heard when it made the contact alone. */
function evidence({ clip, copied_text }, path) {
  if (!clip && !copied_text) return null;
  const player = clip && el("audio", { controls: true, "aria-label": "Recording of the contact" });
  if (player) {
    getFile(`${path}/clip`).then(
      ({ url }) => (player.src = url),
      ({ message }) => player.replaceWith(el("p", { class: "problem" }, prose(message))),
    );
  }
  const text = copied_text && el("pre", { class: "screen" }, copied_text);
  return el("div", {}, el("h3", { class: "caption" }, "What the station heard"), text, player);
}

function forOrganiser(fields) {
  if (!fields) return null;
  const filled = Object.entries(fields).filter(([, value]) => value);
  const copyButton = (label, name, text) =>
    actionButton(label, () => {
      copy(text);
      say(`Copied ${name}`);
    });
  const chips = filled.map(([title, value]) => {
    const unseen = el("span", { class: "unseen" }, "Copy ");
    return copyButton([unseen, el("small", {}, title), el("b", {}, value)], title, value);
  });
  const all = filled.map(([title, value]) => `${title}: ${value}`).join("\n");
  return el(
    "div",
    {},
    el("h3", { class: "caption" }, "For the organiser's form: press to copy"),
    el("div", { class: "chips" }, chips, copyButton("Copy all", "all fields", all)),
  );
}
