// Imports a log file: first a preview with the choices of `log import`, then the import itself.

import { call, upload } from "./api.js";
import { $, button, el, prose, proseItems } from "./dom.js";
import { choiceField, textField, tickField } from "./fields.js";
import { counted, dayAndMinute, joined } from "./format.js";
import { refreshLog } from "./log.js";
import { actionButton, handle, say, undoButton } from "./toast.js";

const JOB_MS = 10 * 60 * 1000;
const FIELDS = {
  call: "call",
  date: "date",
  time: "time",
  band: "band",
  freq: "frequency",
  mode: "mode",
  locator: "their locator",
  rst_sent: "RST sent",
  rst_received: "RST received",
  power: "power (yours)",
  their_power: "their power",
  name: "name",
  qth: "QTH",
  comment: "comment",
  state: "state",
  serial_sent: "serial sent",
  serial_received: "serial received",
  own_call: "your call",
  own_locator: "your locator",
  role: "your role",
  event: "event",
  text: "text (only kept)",
};
const AUTOMATIC = [null, "Automatic"];

function optionFields() {
  const orders = [
    ["dmy", "dmy: day first"],
    ["mdy", "mdy: month first"],
    ["ymd", "ymd: year first"],
  ];
  const same = (...names) => names.map((name) => [name, name]);
  const text = (key, label, placeholder) => textField({ key, label, placeholder });
  const choice = (key, label, choices) =>
    choiceField({ key, label, value: null, choices: [AUTOMATIC, ...choices] });
  return [
    text("timezone", "Time zone", "Europe/Berlin"),
    choice("date_order", "Date order", orders),
    choice("decimal", "Decimal mark", same("point", "comma")),
    text("encoding", "Encoding", "windows-1252"),
    text("own_locator", "Your locator", "If missing"),
    text("power", "Your power, W", "If missing"),
    choice("role", "Your role", same("fox", "hunter")),
    tickField({ key: "merge", label: "Fill in known contacts", value: false }),
  ];
}

const list = (lines, look) => lines.length > 0 && el("ul", { class: look }, proseItems(lines));

function example({ call, time, band, locator, rst_sent, rst_received, power_w, their_power_w }) {
  const values = joined(
    time ? `${dayAndMinute(time)} UTC` : "no time",
    band,
    locator,
    rst_sent && `sent ${rst_sent}`,
    rst_received && `received ${rst_received}`,
    power_w && `you ${power_w} W`,
    their_power_w && `they ${their_power_w} W`,
  );
  return el("li", {}, el("b", {}, call), ` ${values}`);
}

const close = () => $("importing").replaceChildren();

function beginImport(name, content) {
  const options = optionFields();
  const chosenColumns = new Map();
  const [preview, columns] = [el("div", { "aria-live": "polite" }), el("div", {})];
  const more = el(
    "details",
    {},
    el("summary", {}, "More choices"),
    el(
      "div",
      { class: "fields", onchange: showPreview },
      options.map((field) => field.node),
    ),
  );
  const start = actionButton("Import", importNow, { class: "primary", disabled: true });
  let latestAsk = 0;

  function send(isPreview) {
    const query = new URLSearchParams({ dry_run: isPreview });
    for (const { key, read } of options) if (read()) query.append(key, read());
    for (const [heading, field] of chosenColumns) query.append("column", `${heading}=${field}`);
    return upload(`import?${query}`, content, JOB_MS);
  }

  function columnField({ heading, title, field, examples }) {
    const value = chosenColumns.get(heading) ?? field;
    const choices = [...(value ? [] : [AUTOMATIC]), ...Object.entries(FIELDS)];
    const label = title || `Column ${heading}`;
    const { node, read } = choiceField({ label, value, choices, hint: examples.join(", ") });
    node.addEventListener("change", () => {
      if (read()) chosenColumns.set(heading, read());
      showPreview();
    });
    return node;
  }

  /** Import stays disabled until the preview is of the choices that are on the screen. */
  async function showPreview() {
    const ask = ++latestAsk;
    start.disabled = true;
    preview.setAttribute("aria-busy", true);
    const answer = await send(true).catch((error) => ({ question: error.message }));
    if (ask !== latestAsk) return;
    preview.removeAttribute("aria-busy");
    const shown = answer.question
      ? [el("p", { class: "flag" }, prose(answer.question))]
      : [
          el("p", {}, el("b", {}, answer.outcome)),
          list(answer.problems, "flag"),
          el("ul", { class: "examples" }, answer.examples.map(example)),
          list(
            answer.notes.filter((note) => !note.startsWith("Columns read")),
            "quiet",
          ),
        ];
    preview.replaceChildren(...shown.filter(Boolean));
    if (answer.columns?.length) {
      const fields = el("div", { class: "fields" }, answer.columns.map(columnField));
      columns.replaceChildren(el("h3", {}, "Columns"), fields);
    }
    more.open ||= Boolean(answer.question) && !answer.question.includes("for the column");
    start.disabled = !(answer.added || answer.completed);
  }

  async function importNow() {
    const answer = await send(false);
    if (answer.question) throw new Error(answer.question);
    showImported(name, answer);
    await refreshLog();
  }

  preview.append(el("p", { class: "quiet" }, "Reading the file…"));
  const tools = el("div", { class: "tools" }, start, button("Cancel", close));
  $("importing").replaceChildren(el("h3", {}, `Preview of ${name}`), preview, columns, more, tools);
  showPreview();
}

function showImported(name, { outcome, duplicates, first_id, last_id }) {
  /** A button that changes the imported contacts, and then offers to undo that. */
  function changeButton(label, route, inWords) {
    const work = async () => {
      const { count, change } = await call("POST", route, { first_id, last_id }, JOB_MS);
      const undo = undoButton(change, () => {
        control.hidden = false;
        return refreshLog();
      });
      control.hidden = true;
      say(inWords(count), change && undo);
      await refreshLog();
    };
    const control = actionButton(label, work);
    return control;
  }
  const merged = (count) => `Merged ${counted(count, "pair")} of contacts`;
  const deleted = (count) => `Deleted ${counted(count, "imported contact")}`;
  const tools = el(
    "div",
    { class: "tools" },
    button("Done", close, { class: "primary" }),
    duplicates > 0 && changeButton("Merge those logged twice", "import/merge", merged),
    first_id && changeButton("Take the import back", "import/delete", deleted),
  );
  $("importing").replaceChildren(el("h3", {}, `Imported ${name}`), el("p", {}, outcome), tools);
}

$("import").addEventListener("click", () => $("import-file").click());
handle("import-file", "change", async ({ target }) => {
  const [file] = target.files;
  // A copy, so that the import is of what the preview showed even if the file changes.
  if (file) beginImport(file.name, new Blob([await file.arrayBuffer()]));
  target.value = "";
});
