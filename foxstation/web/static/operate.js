// Making a contact by hand: the entry line, the messages and free text.

import { command, operated } from "./api.js";
import { $, el, redraw, setProse, setText } from "./dom.js";
import { brief, figure, joined } from "./format.js";
import { setLine, whenShown, withLine } from "./line.js";
import { status } from "./live.js";
import { actionButton, handle, say } from "./toast.js";

const EXAMPLES = {
  rst: "579",
  locator: "JO31AB",
  power: "5W",
  state: "OH",
  name: "JIM",
  serial: "012",
};

const MAIN = ["cq", "exchange", "tu"];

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
      joined(call, rst_received, serial_received, locator, state, power, name, distance, desk.given),
    );
    setText(
      "contact-notes",
      joined(
        desk.mending &&
          `${desk.contact.id == null ? "Waiting for the log" : "In the log"}: type what to change`,
        desk.lacks && `lacks ${desk.lacks}`,
        desk.not_counting ?? desk.worked_before,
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
  setProse("advice", desk.advice);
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
        actionButton(
          [el("b", {}, label), el("small", { id: `macro-${name}-text` })],
          () => withLine("macro", { name, repeat: repeats(name) }),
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

whenShown((now) => {
  showDesk(now);
  showMacros(now);
});

const takeBack = () => ($("entry").value.trim() ? setLine("") : withLine("takeback"));
const REPEATABLE = { repeatable: true };

handle("desk", "submit", () => withLine("enter"));
handle("offer", "click", async () => {
  const { offer } = status.heard;
  if ($("entry").value.trim()) await withLine("enter");
  setLine(`${offer} ${$("entry").value}`.trim());
  await withLine("enter");
});
handle("guess", "click", () => withLine("accept"));
handle("recall", "click", () => withLine("recall").then(() => $("entry").focus()), REPEATABLE);
handle("take-back", "click", takeBack, REPEATABLE);
handle("clear", "click", () => withLine("clear"));
handle("save", "click", async () => say(`Logged ${(await withLine("save")).call}`));

handle("carrier", "click", async () => {
  const { seconds, notice } = await command("carrier");
  say(notice ?? `Sending a carrier for ${seconds} s. Abort ends it`);
});

handle("free", "submit", async () => {
  const text = $("text").value;
  await command("send", { text });
  if ($("text").value.startsWith(text)) $("text").value = $("text").value.slice(text.length);
});
