// The form of the set-up and of the Settings view: the settings in force, and the unsaved edits.

import { get, saveSettings } from "./api.js";
import { button, el, prose, redraw, tag } from "./dom.js";
import { status } from "./live.js";
import { SHAPING, groupsOf, labelOf, withLabels } from "./settings_fields.js";

// What a new station's file holds as examples. The form asks for the owner's own.
const EXAMPLES = {
  "station.callsign": "N0CALL",
  "station.locator": "JO20HI",
  "rig.model": "simulated",
};

export const isNew = ({ callsign, simulated }) => callsign === "N0CALL" && !simulated;

const flattened = (tables) =>
  Object.fromEntries(
    Object.entries(tables).flatMap(([table, keys]) =>
      Object.entries(keys).map(([name, value]) => [`${table}.${name}`, value]),
    ),
  );
const inWords = (value) => ({ true: "on", false: "off", null: "none" })[value] ?? value;

export function showField(field) {
  field?.node.closest("details")?.setAttribute("open", "");
  field?.node.scrollIntoView({ block: "center" });
}

/** A refused value. `field` is the field to correct, if the message names one. */
export class Refused extends Error {
  constructor(message, field) {
    super(withLabels(message));
    this.field = field;
  }

  /** What to show beside the button. A field has the whole message under it already. */
  get summary() {
    return this.field ? withLabels(`Correct ${this.field.key} first.`) : this.message;
  }
}

export class SettingsForm {
  #inForce = {};
  #edits = {};
  #fields = [];
  #refused = null;
  #saves = 0;

  /** `layOut` is given a node for each group, by its title, whenever they are made anew. */
  static async load(layOut, onEdit = () => {}) {
    const [settings, choices] = await Promise.all([get("settings"), get("choices")]);
    const form = Object.assign(new SettingsForm(), { choices, layOut, onEdit });
    await form.#take(settings);
    form.#draw();
    return form;
  }

  /** The labels of the fields that have been edited, and not saved yet. */
  get unsaved() {
    return this.#editedFields().map(({ key }) => labelOf(key) ?? key);
  }

  value = (key) => {
    if (key in this.#edits) return this.#edits[key];
    const kept = this.#belongsToEvent(key) && this.#event().settings;
    return (kept ? flattened(kept) : this.#inForce)[key] ?? null;
  };

  /** Shows what another phone, or the Station view, has changed. Edits stay as they are. */
  async refresh() {
    const saves = this.#saves;
    const settings = await get("settings");
    if (saves === this.#saves && (await this.#take(settings))) this.#draw({ keepEdited: true });
  }

  discard() {
    [this.#edits, this.#refused] = [{}, null];
    this.#draw();
  }

  /** Throws `Refused` for the first field of these groups that must not be empty, but is. */
  checkRequired(groups = null) {
    for (const field of this.#fields)
      if (field.required && (groups?.includes(field.group) ?? true) && this.value(field.key) == null)
        this.refuse(field.key, field.required);
  }

  field(key) {
    return this.#fields.find((each) => each.key === key);
  }

  refuse(key, message) {
    this.#refused = new Refused(message, this.field(key));
    this.showRemarks();
    throw this.#refused;
  }

  /** Sends every edited field, even one that looks unchanged: this copy may be out of date. */
  async save() {
    this.checkRequired();
    const changes = {};
    for (const { key } of this.#editedFields()) {
      const [table, name] = key.split(".");
      (changes[table] ??= {})[name] = this.#edits[key];
    }
    let settings;
    try {
      settings = await saveSettings(changes);
    } catch (error) {
      // A cable may have been plugged in meanwhile.
      this.choices = await get("choices").catch(() => this.choices);
      this.#draw();
      this.refuse(/^[a-z_]+\.\w+/.exec(error.message)?.[0], error.message);
    } finally {
      this.#saves++;
    }
    await this.#take(settings);
    this.discard();
  }

  /** Under each field: why it was refused, that it is not saved, or what is wrong with it. */
  showRemarks() {
    for (const { key, node, control, remarks } of this.#fields) {
      const edited = key in this.#edits;
      const refusal = this.#refused?.field?.key === key && this.#refused.message;
      const failure = status?.checks.find(({ setting, ok }) => setting === key && ok === false);
      const problem = refusal || (!edited && failure && withLabels(failure.text));
      const override = !edited && status?.overrides.find((each) => each.key === key);
      node.classList.toggle("unsaved", edited);
      control.ariaInvalid = problem ? "true" : null;
      redraw(remarks, [problem, edited, override], () => [
        problem && el("p", { class: "problem", role: refusal && "alert" }, prose(problem)),
        edited && tag("Not saved yet", "warn"),
        override && this.#overrideRemark(override),
      ]);
    }
    this.onEdit(this);
  }

  #overrideRemark({ key, value, saved, until }) {
    const choose = (chosen) => () => {
      this.#edits[key] = chosen;
      this.#draw();
    };
    return el(
      "div",
      {},
      el("p", { class: "hint" }, `This lasts until ${until}. The saved value is ${inWords(saved)}.`),
      el(
        "div",
        { class: "tools" },
        button(`Keep ${inWords(value)}`, choose(value)),
        button(`Back to ${inWords(saved)}`, choose(saved)),
      ),
    );
  }

  /** Returns whether anything differs from the copy that the form had. */
  async #take(settings) {
    const inForce = flattened(settings);
    inForce["keyer.wpm"] ??= settings.keyer.cpm / 5;
    if (isNew(status) && inForce["station.callsign"] === EXAMPLES["station.callsign"])
      for (const [key, example] of Object.entries(EXAMPLES))
        if (inForce[key] === example) inForce[key] = null;
    const before = this.#inForce;
    if (before["event.name"] && before["event.name"] !== inForce["event.name"]) {
      this.choices = await get("choices");
      if (!("event.name" in this.#edits)) this.#dropEditsOfEvent();
    }
    this.#inForce = inForce;
    return JSON.stringify(inForce) !== JSON.stringify(before);
  }

  #event() {
    const name = (this.#edits["event.name"] ?? this.#inForce["event.name"]).toLowerCase();
    return this.choices.events.find((each) => each.name.toLowerCase() === name);
  }

  #belongsToEvent(key) {
    const { settings } = this.choices.events.find((each) => each.settings);
    return key in flattened(settings) || key.split(".")[0].endsWith("messages");
  }

  #dropEditsOfEvent() {
    for (const key of Object.keys(this.#edits))
      if (this.#belongsToEvent(key)) delete this.#edits[key];
  }

  /** An edit to a field that is no longer shown is not saved. */
  #editedFields() {
    return this.#fields.filter(({ key }) => key in this.#edits);
  }

  /** `keepEdited` leaves half-typed text alone. */
  #draw({ keepEdited = false, keep = null } = {}) {
    const old = this.#fields;
    const focus = document.activeElement;
    const { selectionStart, selectionEnd } = focus;
    const focused = old.find(({ node }) => node.contains(focus));
    const stays = ({ key }) => key === keep || (keepEdited && key in this.#edits);
    const groups = {};
    this.#fields = [];
    for (const [group, fields] of Object.entries(groupsOf(this.value, this.#event(), this.choices)))
      for (const made of fields.filter(Boolean)) {
        const kept = old.find((each) => each.key === made.key && stays(each));
        const field = kept ?? this.#wired(made, group);
        this.#fields.push(field);
        (groups[group] ??= el("div", { class: "fields" })).append(field.node);
      }
    this.layOut(groups);
    this.showRemarks();
    const successor = this.field(focused?.key)?.control;
    const control = focus.isConnected ? focus : successor;
    control?.focus({ preventScroll: true });
    // Otherwise the cursor jumps to the start, and the next key changes the wrong digit.
    if (focused && selectionStart != null && control?.selectionStart != null)
      control.setSelectionRange(selectionStart, selectionEnd);
  }

  #wired(field, group) {
    const remarks = el("div", { class: "remarks" });
    field.node.append(remarks);
    field.node.addEventListener("input", () => this.#edit(field));
    return { ...field, group, remarks };
  }

  #edit({ key, read }) {
    if (key === "event.name") this.#dropEditsOfEvent();
    this.#edits[key] = read();
    if (this.#refused?.field?.key === key) this.#refused = null;
    if (SHAPING.includes(key)) this.#draw({ keep: key });
    else this.showRemarks();
  }
}
