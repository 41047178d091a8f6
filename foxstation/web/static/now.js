// What the station is doing now.

import { command, operated } from "./api.js";
import { $, follow, redraw, setProse, setText, tableRow } from "./dom.js";
import { countdown, counted, figure, joined } from "./format.js";
import { on, status as latest } from "./live.js";
import { handle } from "./toast.js";

const WAITING_CAUSES = ["closed", "slot", "preparing"];
const HELD_CAUSES = ["swr", "power"];
const HOLDERS = {
  hand: "Keyed by hand",
  operator: "You have the key",
  contact: "Automatic contact",
  call: "Automatic",
};
const SHOWN_CONTACTS = 5;

/** The look, and the headline. */
function stateOf(status) {
  if (status.stopped) return ["stopped", "Stopped"];
  if (status.permitted && status.key_simulated && !status.simulated)
    return ["fault", "Key is simulated"];
  if (status.activity === "sending") return ["sending", "On the air"];
  if (status.permitted && status.paused) return ["waiting", "Calls paused"];
  if (status.permitted) return status.ready === false ? ["fault", "Not ready"] : ["ready", "Ready"];
  return WAITING_CAUSES.includes(status.cause) ? ["waiting", "Off the air"] : ["fault", "Blocked"];
}

function whyOf(status) {
  if (status.stopped_until) return status.reason;
  if (status.stopped) return "Nothing is sent until you resume, even after a restart.";
  const nextCall = status.next_call_in_s > 0 ? `, next call in ${status.next_call_in_s} s` : "";
  const holder = HOLDERS[status.key_holder] ?? "Permitted";
  const idle = status.key_holder === "operator" && status.activity === "ready for the operator";
  return status.reason ?? (idle ? holder : `${holder}: ${status.activity}${nextCall}`);
}

function showState(status) {
  const [look, headline] = stateOf(status);
  document.body.dataset.state = look;
  document.body.classList.toggle("in-round", Boolean(status.round));
  document.title = `${status.callsign}: ${headline}`;
  setText("callsign", status.callsign);
  $("simulated").hidden = !status.simulated;
  setText("simulated", operated.prefix ? "Practice" : "Simulation");
  setText("headline", headline);
  setText("brief", joined(headline, status.freq_khz?.toFixed(1)));
  setProse("why", whyOf(status));
  const asksForResume = HELD_CAUSES.includes(status.cause) || status.reason?.includes("Resume");
  $("resume").hidden = !(status.stopped || asksForResume);
  $("hold").disabled = status.next_call_in_s == null && !status.repeating;
  $("pause-calls").hidden = !(status.paused || status.calls_by_itself);
  $("pause-calls").setAttribute("aria-pressed", status.paused);
  // A screen reader hears of the permit, and not of every call and pause.
  if (status.cause !== "preparing") setText("spoken", status.reason ?? "Transmitting is permitted");

  const seconds = status.ends_in_s ?? status.starts_in_s;
  setText("countdown", seconds == null ? "" : countdown(Math.max(seconds, 0)));
  setText("countdown-label", seconds == null ? "" : status.round ? "Ends in" : "Starts in");
}

function tapeLabel({ sent, current, waiting, on_air, cut }) {
  if (!on_air) return "Sidetone only";
  if (current || waiting) return "Sending";
  return cut ? "Cut off" : "Sent";
}

function showSending({ sending, key_down }) {
  $("lamp").classList.toggle("lit", key_down);
  setText("tape-label", tapeLabel(sending));
  for (const part of ["sent", "current", "waiting"]) setText(part, sending[part]);
}

function showHeard(heard) {
  $("receiver").hidden = !heard;
  if (!heard) return;
  follow("heard", heard.text);
  $("busy").hidden = !heard.busy;
  setProse("audio-problem", heard.problem);
}

function showWorked({ contacts, contact_count }) {
  $("worked").hidden = !contact_count;
  setText("worked-count", counted(contact_count, "contact"));
  redraw($("worked-rows"), contacts.slice(-SHOWN_CONTACTS).reverse(), (shown) =>
    shown.map(({ time, call, band, km, z }) =>
      tableRow([time.slice(11, 16), call, band], [figure(km), figure(z, 1)]),
    ),
  );
}

on("status", (status) => {
  showState(status);
  showSending(status);
  showHeard(status.heard);
  showWorked(status);
});

// What was last heard must not pass for the present.
on("link", (link) => {
  if (link === "up") return;
  const headline = { lost: "No connection", locked: "Not signed in" }[link] ?? "Connecting…";
  delete document.body.dataset.state;
  $("lamp").classList.remove("lit");
  document.title = headline;
  setText("brief", headline);
  setText("headline", "Unknown");
  setProse("why", "These readings are the last that arrived.");
});

handle("pause-calls", "click", () => command("calls", { paused: !latest.paused }));
handle("hold", "click", () => command("hold"), { repeatable: true });
handle("abort", "click", () => command("abort"), { repeatable: true });
addEventListener("keydown", ({ key }) => {
  if (key === "Escape" && !$("station-view").hidden) $("abort").click();
});
