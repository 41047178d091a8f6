// Downloading and restoring a backup, and choosing a memory stick for one after each round.

import { download, get, post, saveSettings, upload } from "./api.js";
import { $, el, proseItems, redraw, setText } from "./dom.js";
import { handle, say } from "./toast.js";

export async function refreshBackups() {
  if (!$("backup-panel").open) return;
  const { folder, latest, sticks, left_out: leftOut } = await get("backups");
  setText("backup-left-out", `${leftOut}.`);
  const places = [...new Set([folder, ...sticks])].filter(Boolean);
  redraw($("backup-folder"), places, () => [
    el("option", { value: "" }, "Nowhere"),
    ...places.map((place) => el("option", { value: place }, place)),
  ]);
  $("backup-folder").value = folder ?? "";
  const hint = sticks.length ? "" : "Plug a USB memory stick into the station, and it appears here.";
  const state = latest ? `The latest there is ${latest}.` : "No backup can be seen there now.";
  setText("backup-state", folder ? state : hint);
}

handle("backup-panel", "toggle", refreshBackups);
handle("get-backup", "click", () => download("backup"));

handle("backup-folder", "change", async () => {
  const folder = $("backup-folder").value || null;
  await saveSettings({ log: { backup_folder: folder } });
  say(folder ? "A backup goes there now, and after each round." : "No backups go to a stick.");
});

const showLines = (lines) =>
  $("restored").replaceChildren(...proseItems(lines.map((line) => `${line}.`)));

handle("repair-log", "click", async () => showLines((await post("repair")).lines));

handle("restore", "submit", async () => {
  $("restored").replaceChildren();
  const settings = Number($("restore-settings").checked);
  const { lines, complete } = await upload(`restore?settings=${settings}`, $("restore-file").files[0]);
  showLines(lines);
  $("restore").reset();
  if (!complete) throw new Error(lines.at(-1));
  say("The backup is restored.");
});

$("to-restore").addEventListener("click", () => ($("backup-panel").open = true));
