// Offers this device's time to a station that does not know its own.

import { post } from "./api.js";
import { $, setText } from "./dom.js";
import { on } from "./live.js";
import { handle, say } from "./toast.js";

// Beyond this, a time that was given earlier is offered again.
const APART_MS = 5000;

const shown = (iso) => iso.slice(0, 19).replace("T", "\n");

on("status", ({ time, clock_trusted, clock_vouched }) => {
  const apart = Math.abs(Date.parse(time) - Date.now()) > APART_MS;
  $("clock-offer").hidden = clock_trusted && !(clock_vouched && apart);
  $("clock-offer").classList.toggle("optional", clock_trusted);
  setText("station-time", shown(time));
  setText("device-time", shown(new Date().toISOString()));
  setText(
    "clock-why",
    clock_trusted
      ? "The time that the station was given differs from this device's."
      : "The station needs the time for its rounds and its log. Is this device's time right?",
  );
});

async function giveTime(confirm) {
  $("clock-question").hidden = true;
  try {
    await post("clock", { time: new Date().toISOString(), confirm });
  } catch (error) {
    if (!error.message.includes("confirm")) throw error;
    setText("clock-doubt", error.message);
    $("clock-question").hidden = false;
    return;
  }
  say("The station has the time, until it is next switched on.");
}

handle("vouch", "click", () => giveTime(false));
handle("vouch-confirmed", "click", () => giveTime(true));
