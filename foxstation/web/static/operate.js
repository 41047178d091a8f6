// Making a contact by hand: the entry line, the messages, free text, speed and band.

import { post } from "./api.js";
import { $, button, el, prose, redraw, setText } from "./dom.js";
import { brief, figure, joined } from "./format.js";
import { on, status } from "./live.js";
import { action, complain, say } from "./toast.js";

const EXAMPLES = {
  rst: "579",
  locator: "JO31AB",
  power: "5W",
  state: "OH",
  name: "JIM",
  serial: "012",
};

let lastAtDesk = Promise.resolve();

/** A message must not overtake the keystrokes that fill it in. */
function atDesk(command, body) {
  const answer = lastAtDesk.then(() => post(command, body));
  lastAtDesk = answer.catch(() => {});
  return answer;
}

/** These commands take the typed line into the contact. What is typed meanwhile is a new line. */
async function takingLine(command, body) {
  const line = $("entry").value;
  $("entry").value = "";
  try {
    return await atDesk(command, body);
  } catch (error) {
    $("entry").value ||= line;
    throw error;
  }
}

function showDesk({ desk, heard, exchange }) {
  setText("entry-label", `Contact: ${["call", ...exchange].join(", ").replace("rst", "RST")}`);
  $("entry").placeholder = ["DL1ABC", ...exchange.map((item) => EXAMPLES[item])].join(" ");
  const { contact } = desk;
  $("contact").hidden = !contact;
  if (contact) {
    const { call, rst_received, locator, their_power_w, state, serial_received, name, km } =
      contact;
    const power = their_power_w && `${brief(their_power_w)} W`;
    const distance = km != null && `${figure(km)} km`;
    setText(
      "contact-summary",
      joined(call, rst_received, serial_received, locator, state, power, name, distance),
    );
    setText("contact-notes", joined(desk.lacks && `lacks ${desk.lacks}`, desk.worked_before));
  }
  setText(
    "unread",
    joined(desk.objection, desk.unread.length && `Not understood: ${desk.unread.join(" ")}`),
  );
  redraw($("advice"), desk.advice, prose);
  $("offer").hidden = !heard?.offer;
  setText("offer", heard?.offer && `Take ${heard.offer}`);
}

function showMacros({ macros, desk }) {
  redraw(
    $("macros"),
    macros.map(({ name, label }) => [name, label]),
    (names) =>
      names.map(([name, label]) =>
        button(
          [el("b", {}, label), el("small", { id: `macro-${name}-text` })],
          action(() => takingLine("macro", { name })),
          { id: `macro-${name}` },
        ),
      ),
  );
  for (const { name, text } of macros) {
    setText(`macro-${name}-text`, text ?? "needs details");
    $(`macro-${name}`).title = text ?? "";
    $(`macro-${name}`).classList.toggle("primary", name === desk.next_macro);
  }
}

let editingSpeed = false;

function showSettings({ wpm, cpm, qrs, qrs_locked, round, band }) {
  if (!editingSpeed && $("wpm").value !== brief(wpm)) $("wpm").value = brief(wpm);
  setText("cpm", `(${brief(cpm)} cpm)`);
  $("qrs").setAttribute("aria-pressed", qrs);
  $("qrs").title = qrs_locked ? "Held on" : "At most 60 characters a minute";
  $("band-choice").hidden = !round;
  redraw($("bands"), round?.bands ?? [], (bands) =>
    bands.map((name) =>
      button(
        name,
        action(() => post("tune", { band: name })),
      ),
    ),
  );
  for (const each of $("bands").children)
    each.setAttribute("aria-pressed", each.textContent === band);
}

on("status", (now) => {
  showDesk(now);
  showMacros(now);
  showSettings(now);
});

const handle = (id, type, work) => $(id).addEventListener(type, action(work));

$("entry").addEventListener("input", () =>
  atDesk("enter", { line: $("entry").value, commit: false }).catch((error) =>
    complain(error.message),
  ),
);
handle("desk", "submit", () => takingLine("enter", { line: $("entry").value }));
handle("offer", "click", () => takingLine("enter", { line: status.heard.offer }));
handle("clear", "click", () => takingLine("clear"));
handle("save", "click", async () => say(`Logged ${(await takingLine("save")).call}`));

handle("free", "submit", async () => {
  const text = $("text").value;
  await post("send", { text });
  if ($("text").value.startsWith(text)) $("text").value = $("text").value.slice(text.length);
});
handle("abort", "click", () => post("abort"));
addEventListener("keydown", ({ key }) => {
  if (key === "Escape" && !$("station-view").hidden) $("abort").click();
});

handle("slower", "click", () => post("speed", { wpm: Math.ceil(status.wpm) - 1 }));
handle("faster", "click", () => post("speed", { wpm: Math.floor(status.wpm) + 1 }));
handle("qrs", "click", () => post("speed", { qrs: !status.qrs }));
$("wpm").addEventListener("input", () => (editingSpeed = true));
$("wpm").addEventListener("blur", () => (editingSpeed = false));
handle("wpm", "change", async () => {
  const wpm = Number($("wpm").value.replace(",", "."));
  editingSpeed = false;
  if (!Number.isFinite(wpm)) throw new Error("Give the speed as a number, such as 18");
  await post("speed", { wpm });
});
