// Making a contact by hand: the entry line, the messages and free text.

import { command, operated, post, tapTime } from "./api.js";
import { $, button, el, prose, redraw, setText } from "./dom.js";
import { brief, figure, joined } from "./format.js";
import { on, status } from "./live.js";
import { action, complain, handle, say } from "./toast.js";

const EXAMPLES = {
  rst: "579",
  locator: "JO31AB",
  power: "5W",
  state: "OH",
  name: "JIM",
  serial: "012",
};

const MAIN = ["cq", "exchange", "tu"];

let lastAtDesk = Promise.resolve();
let lineTyped = { latest: null };

/** A message must not overtake the keystrokes that fill it in. */
function atDesk(name, body, isOutdated = () => false) {
  const path = operated.prefix + name;
  const tapped = tapTime();
  const answer = lastAtDesk.then(() => isOutdated() || post(path, { ...tapped, ...body }));
  lastAtDesk = answer.catch(() => {});
  return answer;
}

/** These commands take the typed line into the contact. What is typed meanwhile is a new line. */
async function takingLine(name, body) {
  const line = $("entry").value;
  $("entry").value = "";
  lineTyped = { latest: null };
  try {
    return await atDesk(name, body);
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
    setText(
      "contact-notes",
      joined(
        desk.mending && "In the log: type what to change",
        desk.lacks && `lacks ${desk.lacks}`,
        desk.worked_before,
      ),
    );
  }
  setText(
    "unread",
    joined(desk.objection, desk.unread.length && `Not understood: ${desk.unread.join(" ")}`),
  );
  $("guess").hidden = !desk.guess;
  setText("guess", desk.guess);
  setText("remark", desk.remark);
  setText("save", desk.mending ? "Done" : "Log it");
  $("clear").hidden = desk.mending;
  redraw($("advice"), desk.advice, prose);
  $("offer").hidden = !heard?.offer;
  setText("offer", heard?.offer && `Take ${heard.offer}`);
}

/** In a practice the CQ repeats, as the automatic one does in a real round. */
const repeats = (name) => Boolean(operated.prefix) && name === "cq" && status.role === "fox";

function showMacros({ macros, desk }) {
  redraw(
    $("macros"),
    macros.map(({ name, label }) => [name, label]),
    (names) =>
      names.map(([name, label]) =>
        button(
          [el("b", {}, label), el("small", { id: `macro-${name}-text` })],
          action(() => takingLine("macro", { name, repeat: repeats(name) })),
          { id: `macro-${name}`, class: MAIN.includes(name) && "main" },
        ),
      ),
  );
  for (const { name, text } of macros) {
    setText(`macro-${name}-text`, text ?? "needs details");
    $(`macro-${name}`).title = text ?? "";
    $(`macro-${name}`).classList.toggle("primary", name === desk.next_macro);
  }
}

on("status", (now) => {
  showDesk(now);
  showMacros(now);
});

// On a slow link only the newest form of a line is sent, or the reply would wait for every letter.
$("entry").addEventListener("input", () => {
  const typed = lineTyped;
  const body = (typed.latest = { line: $("entry").value, commit: false });
  atDesk("enter", body, () => typed.latest !== body).catch((error) => complain(error.message));
});
handle("desk", "submit", () => takingLine("enter", { line: $("entry").value }));
handle("offer", "click", () => takingLine("enter", { line: status.heard.offer }));
handle("guess", "click", () => takingLine("accept"));
handle("recall", "click", async () => {
  await takingLine("recall");
  $("entry").focus();
});
handle("take-back", "click", () => takingLine("takeback"));
handle("clear", "click", () => takingLine("clear"));
handle("save", "click", async () => say(`Logged ${(await takingLine("save")).call}`));

handle("free", "submit", async () => {
  const text = $("text").value;
  await command("send", { text });
  if ($("text").value.startsWith(text)) $("text").value = $("text").value.slice(text.length);
});
