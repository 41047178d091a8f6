// The list of deleted contacts, from which any one can be restored.

import { get, post } from "./api.js";
import { $, button, el, redraw } from "./dom.js";
import { dayAndMinute, joined } from "./format.js";
import { action, say } from "./toast.js";

const SHOWN = 500;

const list = el("ul");
const panel = el(
  "details",
  { id: "deleted", class: "panel", hidden: true },
  el("summary", {}, "Deleted contacts"),
  list,
);
$("log-view").append(panel);

function item({ id, call, time, band }, changed) {
  const restore = action(async () => {
    await post(`contacts/${id}/undelete`);
    say(`Restored ${call}`);
    changed();
  });
  return el(
    "li",
    { class: "beside" },
    el("span", {}, el("b", {}, call), " ", joined(dayAndMinute(time), band)),
    button("Restore", restore, { "aria-label": `Restore ${call}` }),
  );
}

/** `changed` is called when a contact has been restored. */
export async function refreshDeleted(changed) {
  const page = await get(`deleted?limit=${SHOWN}`);
  panel.hidden = page.contacts.length === 0;
  redraw(list, page, ({ contacts, more }) => [
    ...contacts.map((contact) => item(contact, changed)),
    more && el("li", { class: "quiet" }, `These are the latest ${SHOWN}.`),
  ]);
}
