// Which fields the settings have, in which groups, and what each is called.

import {
  bandsField,
  choiceField,
  numberField,
  textField,
  tickField,
  ticksField,
  wordsField,
} from "./fields.js";

const ROLES = [
  ["fox", "Fox: I call CQ"],
  ["hunter", "Hunter: I answer"],
];
const MESSAGES = {
  cq: "Call",
  exchange: "Exchange",
  again: "Ask again",
  qrs: "Ask for slower",
  tu: "Goodbye",
  qrl: "Is the frequency in use?",
  qrz: "Who is calling?",
  ask: "Ask for what is missing",
  identify: "Identification",
  ...Object.fromEntries([1, 2, 3, 4, 5, 6].map((n) => [`own${n}`, `Own message ${n}`])),
};
const LABELS = {
  "station.callsign": "Callsign",
  "station.locator": "Locator",
  "station.name": "First name",
  "station.qth": "Town",
  "station.state": "Your state or province",
  "station.role": "Role",
  "event.name": "Event",
  "event.slot": "Slot",
  "event.theme": "Theme",
  "event.antenna_bands": "Bands that have an antenna",
  "event.frequencies_khz": "Where to call",
  "rig.model": "Rig",
  "rig.port": "CAT cable",
  "rig.power_w": "Power",
  "keyer.wpm": "Speed",
  "keyer.farnsworth_wpm": "Farnsworth",
  "keyer.qrs": "QRS",
  "audio.input": "Receiver's audio",
  "spots.servers": "Servers to read",
  "spots.foxes": "Known foxes",
  "auto.contacts": "Make contacts automatically",
};
const USUAL_BANDS = ["160m", "80m", "60m", "40m", "30m", "20m", "17m", "15m", "12m", "10m", "6m", "2m"];

/** A change of one of these changes which other fields there are. */
export const SHAPING = ["event.name", "event.antenna_bands", "station.role", "rig.model"];

export function labelOf(key) {
  const [table, name] = key.split(".");
  return LABELS[key] ?? (table.endsWith("messages") ? `The message “${MESSAGES[name] ?? name}”` : null);
}

/** One of the station's messages, with each configuration key replaced by its field's label. */
export const withLabels = (text) =>
  text.replace(/\b[a-z_]+\.[a-z_0-9]+\b/g, (key, at) => {
    const label = labelOf(key);
    if (!label) return key;
    if (key in LABELS) return at === 0 ? label : `“${label}”`;
    return at === 0 ? label : label.replace("The", "the");
  });

/** Each group's fields, by its title. `value` gives what a key is set to. */
export function groupsOf(value, event, { events, rigs, ports, inputs, spot_servers }) {
  const field = (kind, key, options = {}) =>
    kind({ key, label: LABELS[key], value: value(key), ...options });
  const titled = (list) => list.map(({ name, title }) => [name, title]);
  const table = value("station.role") === "fox" ? "messages" : "hunter_messages";
  const antennas = value("event.antenna_bands");
  const bands = [...USUAL_BANDS, ...event.bands.map(({ name }) => name), ...antennas];
  const wide = true;
  return {
    You: [
      field(textField, "station.callsign", { morse: true, required: "Give your callsign." }),
      field(textField, "station.locator", {
        morse: true,
        placeholder: "6 characters",
        required: "Give the locator of your antenna.",
      }),
      field(textField, "station.name", { placeholder: "optional" }),
      field(textField, "station.qth", { placeholder: "optional" }),
      field(ticksField, "event.antenna_bands", {
        choices: [...new Set(bands)],
        hint: "Once you tick any, the station calls on no other band.",
      }),
    ],
    Event: [
      field(choiceField, "event.name", {
        choices: titled(events),
        hint: "Each event keeps its own frequencies, theme, speed and messages.",
        wide,
      }),
      field(choiceField, "station.role", { choices: ROLES, wide }),
      event.exchange.includes("state") && field(textField, "station.state", { morse: true, wide }),
      event.slots.length > 0 &&
        field(choiceField, "event.slot", {
          choices: event.slots.map((name, at) => [at + 1, `${at + 1}: ${name}`]),
          wide,
        }),
      event.themes.length > 0 &&
        field(choiceField, "event.theme", {
          choices: ["none", ...event.themes].map((name) => [name, name]),
          wide,
        }),
      field(bandsField, "event.frequencies_khz", { bands: event.bands, antennas }),
    ],
    Rig: [
      field(choiceField, "rig.model", { choices: titled(rigs), required: "Choose your rig." }),
      field(numberField, "rig.power_w", {
        label: `Power, up to ${event.max_power_w} W`,
        required: "Give the power in watts.",
      }),
      rigs.find(({ name }) => name === value("rig.model"))?.serial &&
        field(choiceField, "rig.port", {
          choices: ports.map(({ name, title }) => [name, `${title} (${name})`]),
          hint: ports.length === 0 && "No USB serial port is plugged in.",
          wide,
        }),
      field(numberField, "keyer.wpm", { label: "Speed, WPM", placeholder: "the event's" }),
      field(numberField, "keyer.farnsworth_wpm", {
        label: "Farnsworth, WPM",
        placeholder: "normal gaps",
      }),
      field(tickField, "keyer.qrs", { label: "QRS: at most 60 characters a minute" }),
      field(choiceField, "audio.input", {
        choices: [[null, "None"], ...inputs.map((name) => [name, name])],
        wide,
      }),
      field(tickField, "auto.contacts", { label: "Make contacts automatically (needs audio)" }),
    ],
    Spots: [
      field(ticksField, "spots.servers", {
        choices: [...new Set([...spot_servers, ...value("spots.servers")])],
        hint: "They tell who heard you, and who is calling. The station logs in with your callsign.",
        wide,
      }),
      value("station.role") === "hunter" &&
        field(wordsField, "spots.foxes", { placeholder: "calls, with spaces between", wide }),
    ],
    Messages: Object.entries(event[table]).map(([name, placeholder]) =>
      field(textField, `${table}.${name}`, {
        label: MESSAGES[name] ?? name,
        morse: true,
        placeholder,
        wide,
      }),
    ),
  };
}
