// The Key view: choosing the key line, and the first transmission into a dummy load.

import { call, get, saveSettings, singly, tapTime } from "./api.js";
import { checkItem } from "./checks.js";
import { $, el, setProse } from "./dom.js";
import { on, status } from "./live.js";
import { withLabels } from "./settings_fields.js";
import { handle, say } from "./toast.js";

// The station answers when the transmission is over, which at a low speed takes long.
const TEST_MS = 120 * 1000;

let lines = [];
let sending = false;

const hasRealLine = () => status && !status.key_simulated;

function showButtons() {
  const hasLoad = $("dummy-load").checked;
  $("key-save").disabled = !hasLoad || sending;
  $("key-test").disabled = !hasLoad || sending || !hasRealLine();
  $("key-test").textContent = sending ? "Sending…" : "Send the test";
}

/** A cable may be plugged in while the view is open. A choice that is not saved yet stays. */
export const refreshKey = singly(async () => {
  const found = await get("key-lines");
  if (JSON.stringify(found.lines) === JSON.stringify(lines)) return;
  const before = lines[$("key-line").selectedIndex];
  const unsaved = before && !before.in_use && found.lines.find(({ title }) => title === before.title);
  lines = found.lines;
  const selected = unsaved || lines.find((line) => line.in_use);
  $("key-line").replaceChildren(
    ...lines.map((line) => el("option", { selected: line === selected }, line.title)),
  );
});

const showProblem = (message) => setProse("key-problem", withLabels(message));

handle("key-save", "click", async () => {
  const { output, port, in_use } = lines[$("key-line").selectedIndex];
  showProblem("");
  if (in_use) return say("That is the key line already.");
  try {
    await saveSettings({ keyer: { output, port } });
  } catch (error) {
    return showProblem(error.message);
  }
  await refreshKey();
  say("The key line is saved.");
});

handle("key-test", "click", async () => {
  if (!lines[$("key-line").selectedIndex].in_use) return showProblem("Save the key line first.");
  showProblem("");
  $("key-result").hidden = true;
  sending = true;
  showButtons();
  try {
    const { checks } = await call("POST", "test", { dummy_load: true, ...tapTime() }, TEST_MS);
    $("key-checks").replaceChildren(...checks.map(checkItem));
    $("key-result").hidden = false;
    $("key-result").scrollIntoView({ block: "nearest" });
  } catch (error) {
    showProblem(error.message);
  } finally {
    sending = false;
    showButtons();
  }
});

$("dummy-load").addEventListener("change", showButtons);

// The antenna may be back on by the next visit.
addEventListener("hashchange", () => {
  $("dummy-load").checked = false;
  $("key-result").hidden = true;
  showProblem("");
  showButtons();
});

on("status", ({ simulated }) => {
  $("no-key-line").hidden = hasRealLine() || simulated;
  showButtons();
});
