// The line on which a contact is typed. It belongs to this page until the station has taken it.

import { ask, operated, post, tapTime } from "./api.js";
import { $ } from "./dom.js";
import { on, status } from "./live.js";
import { store, stored } from "./storage.js";

const box = $("entry");
const storageKey = () => `foxstation-line-${operated.prefix}`;

let loadedFrom = null;
let typedFor = null; // the call of the contact that was open when the line was begun
let revision = 0; // of the station's draft: the latest that this page has seen or made
let preview = null; // the station's reading of the line: {desk, macros}
let onChange = () => {};

/** `listener` is called with the desk and the messages as they are with this page's line. */
export const whenShown = (listener) => (onChange = listener);
const show = () => status && onChange({ ...status, ...(box.value.trim() ? preview : null) });

function keepLine() {
  if (!box.value.trim()) typedFor = preview = null;
  store(storageKey(), JSON.stringify({ line: box.value, typedFor }));
}

function loadLine() {
  // What was typed before the first status came is newer than what was stored.
  const typedAlready = loadedFrom === null && box.value;
  loadedFrom = storageKey();
  if (typedAlready) return keepLine();
  const kept = JSON.parse(stored(loadedFrom));
  box.value = kept?.line ?? "";
  typedFor = kept?.typedFor ?? null;
  preview = null;
}

let asking = false;
let wanted = null;

/** On a slow link only the newest form of the line is asked about, and not every letter. */
async function refreshPreview(typing = false) {
  wanted = { typing: typing || Boolean(wanted?.typing) };
  if (asking) return;
  asking = true;
  while (wanted) {
    const body = { line: box.value, ...wanted };
    const before = revision;
    wanted = null;
    const answer = await ask("POST", `${operated.prefix}preview`, body).catch(() => null);
    // No reading is better than that of an older line or contact.
    preview = answer && answer.desk.revision >= before && box.value.trim() ? answer : null;
    show();
  }
  asking = false;
}

export function setLine(text) {
  box.value = text;
  keepLine();
  show();
  refreshPreview(true);
}

box.addEventListener("input", () => {
  typedFor ??= status?.desk.contact?.call ?? null;
  keepLine();
  refreshPreview(true);
  show();
});

let previewedWith = null;

on("link", (link) => {
  if (link !== "up") return;
  revision = 0; // The station may have been restarted.
  previewedWith = null;
});

on("status", ({ desk, macros }) => {
  if (loadedFrom !== storageKey()) loadLine();
  revision = Math.max(revision, desk.revision);
  const basis = JSON.stringify([desk, macros]);
  if (basis !== previewedWith && box.value.trim()) refreshPreview();
  previewedWith = basis;
  show();
});

const waiting = new Set(); // the commands that have been tapped and not answered yet
let lastInOrder = Promise.resolve();

/** Takes a line that the station now has out of a text, to which more may have been typed. */
const without = (taken, text) => `${text} `.replace(`${taken} `, "").slice(0, -1).trimStart();

/** A line for one contact must not go to the next one, which another device has begun. */
function checkStillTheSameContact() {
  const [old, now] = [typedFor, status?.desk.contact?.call];
  if (!old || !now || old === now || waiting.size) return;
  typedFor = now;
  keepLine();
  throw new Error(`This line was typed for ${old}, but the contact is now ${now}. Check it first`);
}

/** Gives a command with the line. The line stays in its box until the station has answered. */
export function withLine(name, body = {}) {
  checkStillTheSameContact();
  const command = { line: box.value.trim() };
  const path = operated.prefix + name;
  const tapped = tapTime();
  // What is typed meanwhile begins a new word.
  if (command.line && !box.value.endsWith(" ")) box.value += " ";
  waiting.add(command);

  async function give() {
    const { line } = command;
    try {
      const answer = await post(path, { line, revision, ...tapped, ...body });
      revision = Math.max(revision, answer.revision);
      if (line && !answer.line_waits) {
        for (const other of waiting) other.line = without(line, other.line);
        box.value = without(line, box.value);
      }
      typedFor = null;
      return answer;
    } catch (error) {
      if (!box.value.includes(line)) box.value = `${line} ${box.value}`;
      throw error;
    } finally {
      waiting.delete(command);
      if (!waiting.size && box.value.trim() === line) box.value = line;
      keepLine();
      show();
      if (box.value) refreshPreview();
    }
  }
  const answer = lastInOrder.then(give);
  lastInOrder = answer.catch(() => {});
  return answer;
}
