// The rounds that the hunt's organiser is waiting for.

import { call, download, get } from "./api.js";
import { $, el, redraw, tag } from "./dom.js";
import { counted, dayAndMinute, figure, joined, span } from "./format.js";
import { actionButton, say } from "./toast.js";

const OVERDUE_SHOWN_MIN = 7 * 24 * 60;

function deadlineOf({ submitted, lapsed, owed, deadline, due_in_min }) {
  if (lapsed) return ["bad", "Changed since you submitted it"];
  if (submitted) return ["good", "Submitted"];
  if (!owed || !deadline) return ["", "Nothing to report"];
  if (due_in_min < 0) return ["bad", `Overdue by ${span(-due_in_min)}`];
  return ["warn", `Due in ${span(due_in_min)}`];
}

/** The organiser's form. The station gives a `url` only for an address on the web. */
export const formLink = ({ address, url }) =>
  url && el("a", { href: url, target: "_blank", rel: "noreferrer", class: "button" }, address);

export const reportButton = (round, attributes) =>
  actionButton("Report", () => download(`export/hunt?round=${round}`), {
    class: "download",
    ...attributes,
  });

function card(report) {
  const { round, name, contacts, z, owed, submitted, lapsed, deadline, address, left_out } = report;
  const [look, due] = deadlineOf(report);
  const mark = (method, message) => async () => {
    await call(method, `reports/${round}/submitted`, {});
    say(message);
    await refreshReports();
  };
  const reasons = left_out.map((contact) =>
    el("li", {}, el("b", {}, contact.call), ` does not count: ${contact.why}`),
  );
  const by =
    owed && deadline && `Enter by ${dayAndMinute(deadline)} UTC${address ? ` at ${address}` : ""}`;
  return el(
    "section",
    { class: "panel report", "aria-label": `Report for ${name}` },
    el("div", { class: "spread" }, el("h2", {}, "Hunt report"), tag(due, look)),
    el("p", {}, name),
    el("p", { class: "quiet" }, joined(counted(contacts, "valid contact"), `Z ${figure(z, 1)}`)),
    el("p", { class: "quiet" }, by),
    lapsed && el("p", {}, "Send the organiser the changes. Then mark the report as submitted again."),
    reasons.length > 0 && el("ul", {}, reasons),
    el(
      "div",
      { class: "tools" },
      reportButton(round, { "aria-label": "Download the hunt report" }),
      owed && formLink(report),
      owed && actionButton("Mark as submitted", mark("POST", "Marked as submitted")),
      submitted &&
        actionButton("Take the mark off", mark("DELETE", "No longer marked as submitted")),
    ),
  );
}

export async function refreshReports() {
  const { reports } = await get("reports");
  const pressing = reports.filter(
    ({ due_in_min, lapsed }, index) => index === 0 || lapsed || due_in_min > -OVERDUE_SHOWN_MIN,
  );
  redraw($("reports"), pressing, (shown) => shown.map(card));
}
