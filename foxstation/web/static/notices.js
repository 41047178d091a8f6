// Warnings, the last round's summary, and reminders with a button in place of their command.

import { get, operated, post } from "./api.js";
import { $, el, prose, proseItems, redraw, setText } from "./dom.js";
import { counted, dayAndMinute } from "./format.js";
import { on, status } from "./live.js";
import { formLink, reportButton } from "./reports.js";
import { withLabels } from "./settings_fields.js";
import { actionButton, say } from "./toast.js";

const isReminder = (text) => /`foxstation log (submitted|registered)/.test(text);

function reminderItem(reminder) {
  const { kind, round, text } = reminder;
  const done = async () => {
    await post(kind === "report" ? `reports/${round}/submitted` : "registered");
    say(kind === "report" ? "Marked as submitted" : "Marked as registered");
    await refreshNotices();
  };
  return el(
    "li",
    {},
    prose(text),
    el(
      "div",
      { class: "tools" },
      round && reportButton(round),
      formLink(reminder),
      actionButton(kind === "report" ? "Mark as submitted" : "Mark as registered", done),
    ),
  );
}

function showLastRound({ last_round: last, round }) {
  $("last-round").hidden = !last || Boolean(round && !round.endless);
  if (!last) return;
  setText("last-round-when", `${dayAndMinute(last.start)} UTC`);
  // The heading has the round's time. The reminders stand apart, with their buttons.
  const lines = last.text.replace(/^.*? UTC: /, "").split("\n");
  const due = last.due.filter((text) => !/^(The report for|Your locator)/.test(text));
  redraw($("last-round-lines"), [lines, due], () => [
    ...proseItems(lines),
    ...due.map((text) => el("li", { class: "due" }, prose(text))),
  ]);
}

on("status", (now) => {
  const notices = now.notices.filter((text) => !isReminder(text)).map(withLabels);
  redraw($("notices"), notices, proseItems);
  $("to-notices").hidden = notices.length === 0;
  setText("to-notices", `! ${notices.length}`);
  $("to-notices").ariaLabel = counted(notices.length, "notice");
  $("reminders").hidden = Boolean(operated.prefix);
  showLastRound(now);
});

$("to-notices").addEventListener("click", () => $("notices").scrollIntoView());

export async function refreshNotices() {
  const reminders = status.notices.some(isReminder) ? (await get("reports")).reminders : [];
  redraw($("reminders"), reminders, (shown) => shown.map(reminderItem));
}
