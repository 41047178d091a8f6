// The list of deleted contacts, from which any one can be restored.

import { get, post } from "./api.js";
import { $, el, redraw } from "./dom.js";
import { dayAndMinute, joined } from "./format.js";
import { actionButton, say } from "./toast.js";

const SHOWN = 500;

function item({ id, call, time, band }, changed) {
  const restore = async () => {
    await post(`contacts/${id}/undelete`);
    say(`Restored ${call}`);
    changed();
  };
  return el(
    "li",
    { class: "beside" },
    el("span", {}, el("b", {}, call), " ", joined(dayAndMinute(time), band)),
    actionButton("Restore", restore, { "aria-label": `Restore ${call}` }),
  );
}

/** `changed` is called when a contact has been restored. */
export async function refreshDeleted(changed) {
  const page = await get(`deleted?limit=${SHOWN}`);
  $("deleted").hidden = page.contacts.length === 0;
  redraw($("deleted-list"), page, ({ contacts, more }) => [
    ...contacts.map((contact) => item(contact, changed)),
    more && el("li", { class: "quiet" }, `These are the latest ${SHOWN}.`),
  ]);
}
