// Being away: a tick for each coming round, and a STOP that ends by itself.

import { get, post, saveSettings } from "./api.js";
import { $, el, redraw, setText, tag } from "./dom.js";
import { dayAndMinute } from "./format.js";
import { on, status } from "./live.js";
import { complain, handle, say } from "./toast.js";

const dateOf = (round) => round.start.slice(0, 10);
const weekdayOf = ({ start }) =>
  new Date(start).toLocaleDateString("en", { weekday: "short", timeZone: "UTC" });
// Each tick waits for the one before it, or the later would undo the earlier.
let saving = Promise.resolve();
let unsaved = 0;

async function saveTick(date, takesPart) {
  // Another phone may have changed the list since it was shown.
  const others = (await get("schedule")).skip.filter((each) => each !== date);
  await saveSettings({ event: { skip: takesPart ? others : [...others, date] } });
  say(takesPart ? `The station takes part on ${date}.` : `The station stays silent on ${date}.`);
}

function tick(round) {
  const onchange = ({ target: { checked } }) => {
    unsaved++;
    saving = saving
      .then(() => saveTick(dateOf(round), checked))
      .catch((error) => complain(error.message))
      .then(() => --unsaved || refreshAway(true).catch(() => {}));
  };
  const stopped = status.stopped && !(status.stopped_until <= round.start);
  return el(
    "label",
    { class: "tick" },
    el("input", { type: "checkbox", checked: !round.skipped, value: dateOf(round), onchange }),
    `${weekdayOf(round)} ${dayAndMinute(round.start)} UTC`,
    (round.skipped || stopped) && tag(round.skipped ? "Skipped" : "Stopped"),
  );
}

export async function refreshAway(afterTick = false) {
  const { rounds } = await get("schedule");
  if (unsaved || !status) return;
  redraw($("coming-rounds"), [rounds, status.stopped, status.stopped_until], () => rounds.map(tick));
  // A tick that could not be saved must go back.
  if (afterTick)
    $("coming-rounds")
      .querySelectorAll("input")
      .forEach((box, index) => (box.checked = !rounds[index].skipped));
  setText("no-coming-rounds", rounds.length ? "" : "This event has no coming round on your bands.");
}

handle("stop-until", "submit", async () => {
  const { until } = await post("stop", { until: $("stop-end").value });
  say(`Stopped until ${dayAndMinute(until)} UTC.`);
  await refreshAway();
});

on("status", ({ time, stopped, stopped_until: until }) => {
  const state = until ? `Stopped until ${dayAndMinute(until)} UTC.` : "Stopped, with no end.";
  setText("stop-state", `It is now ${dayAndMinute(time)} UTC. ${stopped ? state : ""}`);
});
