// The list of contacts.

import { download, get } from "./api.js";
import { refreshDeleted } from "./deleted.js";
import { $, el, redraw, setText, tag } from "./dom.js";
import { contactDetails, newContactForm } from "./editor.js";
import { counted, dayAndMinute, figure, joined } from "./format.js";
import { refreshReports } from "./reports.js";
import { complain, handle } from "./toast.js";

const PAGE = 50;
const UPLOADS = {
  sent: ["sent", "good"],
  duplicate: ["sent", "good"],
  refused: ["refused", "bad"],
};

let offset = 0;
let latestAsk = 0;
let rows = new Map();
let knownEvents = [];
let unconfirmed = 0;

function summaryOf([contact, services]) {
  const { call, time, band, locator, km, z, held, automatic, lacks, uploads } = contact;
  const { counts, faults, why_not } = contact;
  const uploadTags = [...new Set([...services, ...Object.keys(uploads)])].map((service) => {
    const [state, look] = UPLOADS[uploads[service]] ?? ["not sent"];
    return tag(`${service}: ${state}`, look);
  });
  return [
    el("b", { class: "call" }, call),
    el("span", { class: "when" }, dayAndMinute(time)),
    el("span", { class: "where" }, joined(band, locator)),
    el(
      "span",
      { class: "score" },
      joined(km != null && `${figure(km)} km`, counts && z != null && `Z ${figure(z, 1)}`),
    ),
    el(
      "span",
      { class: "tags" },
      held ? tag("Automatic: review", "warn") : automatic && tag("Automatic"),
      contact.doubtful.includes("time") && tag("Check its time", "warn"),
      !counts && tag(`Does not count: ${why_not}`, faults.includes("no_round") ? "long" : "warn long"),
      lacks && !faults.includes("incomplete") && tag(`Lacks ${lacks}`, "warn long"),
      uploadTags,
    ),
  ];
}

function newRow() {
  const summary = el("summary", { class: "row" });
  const row = { summary, node: el("details", {}, summary) };
  const done = () => {
    row.node.open = false;
    summary.focus();
    refreshSoon();
  };
  row.node.addEventListener("toggle", () => {
    const player = row.node.querySelector("audio");
    if (player) URL.revokeObjectURL(player.src);
    summary.nextSibling?.remove();
    if (row.node.open) row.node.append(contactDetails(row.contact, knownEvents, done));
  });
  return row;
}

function showUnconfirmed() {
  const leftOut = $("confirmed-only").checked;
  const contacts = counted(unconfirmed, "unconfirmed contact");
  $("unconfirmed").hidden = !unconfirmed;
  setText("unconfirmed-note", `The ADIF and CSV files ${leftOut ? "leave out" : "include"} ${contacts}.`);
}

/** Rows are kept and not rebuilt, so that a new contact does not disturb a correction. */
function showContacts({ contacts, services, total, more, held, events }) {
  knownEvents = events;
  unconfirmed = held;
  showUnconfirmed();
  const before = rows;
  rows = new Map(contacts.map(({ id }) => [id, before.get(id) ?? newRow()]));
  for (const [id, { node }] of before) {
    if (rows.has(id)) continue;
    if (node.open) rows.set(id, before.get(id));
    else node.remove();
  }
  const list = $("contacts");
  contacts.forEach((contact, index) => {
    const row = Object.assign(rows.get(contact.id), { contact });
    redraw(row.summary, [contact, services], summaryOf);
    if (list.children[index] !== row.node)
      list.insertBefore(row.node, list.children[index] ?? null);
  });
  setText("log-total", String(total));
  setText(
    "no-contacts",
    total ? "No call matches." : "The log is empty. Contacts appear here as they are made.",
  );
  $("no-contacts").hidden = contacts.length > 0;
  $("newer").hidden = offset === 0;
  $("older").hidden = !more;
}

async function refreshContacts() {
  const ask = ++latestAsk;
  const page = await get(
    `contacts?${new URLSearchParams({ limit: PAGE, offset, call: $("search").value })}`,
  );
  if (ask === latestAsk) showContacts(page);
}

export const refreshLog = () =>
  Promise.all([refreshContacts(), refreshReports(), refreshDeleted(() => refreshSoon())]);
const refreshSoon = (refresh = refreshLog) => refresh().catch((error) => complain(error.message));

function turnTo(newOffset) {
  offset = Math.max(0, newOffset);
  for (const { node } of rows.values()) node.open = false;
  refreshSoon(refreshContacts);
}

function closeAdding(changed) {
  $("adding").replaceChildren();
  $("add").setAttribute("aria-expanded", false);
  $("add").focus();
  if (changed) refreshSoon();
}

$("add").addEventListener("click", () => {
  if (!$("adding").firstChild) $("adding").append(newContactForm(closeAdding));
  $("add").setAttribute("aria-expanded", true);
  $("adding").querySelector("input").focus();
});
$("confirmed-only").addEventListener("change", showUnconfirmed);
$("search").addEventListener("input", () => turnTo(0));
for (const [id, step] of [
  ["newer", -PAGE],
  ["older", PAGE],
]) {
  $(id).addEventListener("click", () => {
    turnTo(offset + step);
    $("log-title").scrollIntoView();
  });
}
for (const format of ["adif", "csv"]) {
  handle(`get-${format}`, "click", () =>
    download(`export/${format}?confirmed_only=${Number($("confirmed-only").checked)}`),
  );
}
