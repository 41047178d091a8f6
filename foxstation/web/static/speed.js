// The speed of the moment. The one that the station starts with is among the settings.

import { command } from "./api.js";
import { $, setText } from "./dom.js";
import { brief, typedNumber } from "./format.js";
import { on, status } from "./live.js";
import { handle } from "./toast.js";

let editing = false;

on("status", ({ wpm, cpm, qrs, qrs_locked }) => {
  if (!editing && $("wpm").value !== brief(wpm)) $("wpm").value = brief(wpm);
  setText("cpm", `(${brief(cpm)} cpm)`);
  $("qrs").setAttribute("aria-pressed", qrs);
  $("qrs").title = qrs_locked ? "Held on" : "At most 60 characters a minute";
});

const stepTo = (id, wpm) =>
  handle(id, "click", () => command("speed", { wpm: wpm() }), { repeatable: true });
stepTo("slower", () => Math.ceil(status.wpm) - 1);
stepTo("faster", () => Math.floor(status.wpm) + 1);
handle("qrs", "click", () => command("speed", { qrs: !status.qrs }));
$("wpm").addEventListener("input", () => (editing = true));
$("wpm").addEventListener("blur", () => (editing = false));
handle("wpm", "change", async () => {
  const wpm = typedNumber($("wpm").value);
  editing = false;
  if (typeof wpm !== "number") throw new Error("Give the speed as a number, such as 18");
  await command("speed", { wpm });
});
