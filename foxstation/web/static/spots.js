// Spots: who heard a fox, who is calling for a hunter, and how the rounds compare.

import { get, operated, post, saveSettings } from "./api.js";
import { $, el, proseItems, redraw, setText, tableRow, tag } from "./dom.js";
import { counted, dayAndMinute, figure, joined } from "./format.js";
import { on, status } from "./live.js";
import { snrPlot } from "./snr_plot.js";
import { actionButton, handle, say } from "./toast.js";

const MOST_ROWS = 100;
const STATES = { idle: "not connected yet", connecting: "connecting", connected: "connected" };
let usualServer = null;

const minute = (time) => time.slice(11, 16);

function serverLine({ server, state, problem }) {
  const text = problem ? `cannot be read: ${problem}` : STATES[state];
  return el("li", { class: problem ? "problem" : "quiet" }, `${server}: ${text}`);
}

const reportRow = ({ time, by, freq_khz, snr_db, wpm }) =>
  tableRow([minute(time), by], [figure(freq_khz, 1), figure(snr_db), figure(wpm)]);

async function pick(wanted) {
  const { freq_khz, tuned } = await post("spots/pick", { call: wanted });
  if (tuned) return say(`Moving to ${wanted} on ${freq_khz} kHz. Nothing is sent.`);
  $("khz").value = freq_khz;
  say(`Tune the rig to ${freq_khz} kHz yourself, and then press Confirm.`);
  $("tuning").scrollIntoView({ block: "center" });
}

function callerButton(caller) {
  const { time, freq_khz, snr_db, wpm, spotters, comment, worked_on } = caller;
  const tags = [
    caller.fox && tag("Fox", "good"),
    caller.decoded && tag("Heard here", "good"),
    caller.beacon && tag("Beacon"),
    caller.worked && tag(`Worked ${worked_on.join(", ")}`, "warn"),
  ];
  const details = joined(
    minute(time),
    snr_db != null && `${snr_db} dB`,
    wpm && `${wpm} WPM`,
    spotters > 1 && `${spotters} spotters`,
    comment,
  );
  const label = [
    el("b", {}, caller.call),
    el("span", { class: "tags" }, tags),
    el("span", { class: "figure" }, figure(freq_khz, 1)),
    el("small", {}, details),
  ];
  return el("li", {}, actionButton(label, () => pick(caller.call)));
}

function showCalling(calling) {
  // In order of frequency, so that a row does not move under a finger at each new spot.
  const shown = calling.slice(0, MOST_ROWS).sort((a, b) => b.fox - a.fox || a.freq_khz - b.freq_khz);
  redraw($("callers"), shown, () => shown.map(callerButton));
}

function showHeardUs({ heard_us, start, end }) {
  $("heard-us").hidden = !heard_us.length;
  const until = minute(status.time) + status.time.slice(0, 10);
  redraw($("snr-plot"), [heard_us, until], () =>
    heard_us.length ? snrPlot(heard_us, start, status.time < end ? status.time : end) : [],
  );
  redraw($("report-rows"), heard_us.slice(-MOST_ROWS).reverse(), (rows) => rows.map(reportRow));
}

function noteOf({ heard_us, calling, servers }, hunting) {
  if (hunting && calling.length) return "Tap a station to tune to it. Nothing is sent.";
  if (!servers.length) return "";
  if (hunting) return "Nobody has been spotted in the round's segments yet.";
  const spotters = new Set(heard_us.map(({ by }) => by)).size;
  return spotters
    ? `${counted(heard_us.length, "report")} from ${counted(spotters, "station")}.`
    : "No report yet. A skimmer reports a station about once in ten minutes.";
}

export async function refreshSpots() {
  if (operated.prefix) return;
  const spots = await get("spots");
  if (operated.prefix || !status) return;
  const hunting = status.role === "hunter";
  usualServer = spots.usual_server;
  $("spots").hidden = false;
  setText("spots-name", hunting ? "Calling" : "Who heard you");
  const isOver = spots.end && spots.end <= status.time;
  setText("spots-when", isOver ? `in the round of ${dayAndMinute(spots.start)} UTC` : "");
  setText("spots-note", noteOf(spots, hunting));
  $("spots-offer").hidden = spots.servers.length > 0;
  setText("spots-login", `It logs in to ${usualServer} with your callsign.`);
  const hints = spots.hints.filter((text) => !status.notices.includes(text));
  redraw($("spot-hints"), hints, proseItems);
  redraw($("spot-servers"), spots.servers, (servers) => servers.map(serverLine));
  showHeardUs(hunting ? { heard_us: [] } : spots);
  showCalling(hunting ? spots.calling : []);
}

function receptionRows({ start, bands }) {
  const day = start.slice(0, 10);
  if (!bands.length) return tableRow([day], [], el("td", { colspan: 4 }, "no report"));
  return bands.map(({ band, spotters, median_snr_db, best_snr_db, best_by }, index) =>
    tableRow(
      [index ? "" : day, band ?? "–"],
      [spotters, figure(median_snr_db)],
      el("td", { class: "figure" }, figure(best_snr_db), el("small", {}, best_by)),
    ),
  );
}

export async function refreshReception() {
  const { rounds } = await get("spots");
  $("reception").hidden = !rounds.length;
  redraw($("reception-rows"), rounds, () => rounds.flatMap(receptionRows));
}

// A practice has no spots, and those of the real station must not pass for its own.
on("status", () => ($("spots").hidden ||= Boolean(operated.prefix)));

handle("spots-on", "click", async () => {
  await saveSettings({ spots: { servers: [usualServer] } });
  say("Saved. You can switch it off again in Settings.");
  await refreshSpots();
});
