// What the station is doing now.

import { $, cell, el, figureCell, prose, redraw, setText } from "./dom.js";
import { brief, countdown, counted, figure, joined } from "./format.js";
import { on } from "./live.js";

const WAITING_CAUSES = ["closed", "slot", "preparing"];
const SHOWN_CONTACTS = 5;

/** The look, and the headline. */
function stateOf(status) {
  if (status.stopped) return ["stopped", "Stopped"];
  if (status.activity === "sending") return ["sending", "On the air"];
  if (status.permitted) return ["ready", "Ready"];
  return WAITING_CAUSES.includes(status.cause) ? ["waiting", "Off the air"] : ["fault", "Blocked"];
}

function whyOf(status) {
  if (status.stopped) return "Nothing is sent until you resume, even after a restart.";
  const nextCall = status.next_call_in_s > 0 ? `, next call in ${status.next_call_in_s} s` : "";
  return status.reason ?? `Permitted: ${status.activity}${nextCall}`;
}

function showState(status) {
  const [look, headline] = stateOf(status);
  document.body.dataset.state = look;
  document.title = `${status.callsign}: ${headline}`;
  setText("callsign", status.callsign);
  $("simulated").hidden = !status.simulated;
  const theme = status.round?.theme && `theme ${status.round.theme}`;
  setText("event", joined(status.event_title, `${status.role} in ${status.locator}`, theme));
  setText("headline", headline);
  setText("brief", joined(headline, status.band));
  redraw($("why"), whyOf(status), prose);
  $("resume").hidden = !(status.stopped || status.cause === "swr");
  // A screen reader hears of the permit, and not of every call and pause.
  if (status.cause !== "preparing") setText("spoken", status.reason ?? "Transmitting is permitted");

  const seconds = status.ends_in_s ?? status.starts_in_s;
  setText("countdown", seconds == null ? "" : countdown(Math.max(seconds, 0)));
  setText("countdown-label", seconds == null ? "" : status.round ? "Ends in" : "Starts in");
}

function showMeters(status) {
  const tuned = status.freq_khz != null;
  setText("frequency", figure(status.freq_khz, 2));
  const declared = !status.freq_verified && "declared, not verified";
  setText("frequency-note", tuned ? joined("kHz", status.band, status.mode, declared) : "not read");
  setText("power", status.power_w == null ? "–" : `${brief(status.power_w)} W`);
  setText("power-note", status.power_note ?? (status.power_verified ? "verified" : ""));
  setText("swr", figure(status.swr, 1));
  setText("supply", status.supply_v == null ? "" : `at ${figure(status.supply_v, 1)} V`);
  setText("time", status.time.slice(11, 19));
  setText("trust", status.clock_trusted ? "clock trusted" : "clock not trusted");
  $("trust").title = status.clock;
  $("trust").classList.toggle("problem", !status.clock_trusted);
}

function showSending({ sending, key_down }) {
  $("lamp").classList.toggle("lit", key_down);
  setText("tape-label", sending.on_air ? "Sending" : "Sidetone only");
  for (const part of ["sent", "current", "waiting"]) setText(part, sending[part]);
}

function showHeard(heard) {
  $("receiver").hidden = !heard;
  if (!heard) return;
  const pane = $("heard");
  const following = pane.scrollHeight - pane.scrollTop - pane.clientHeight < 10;
  setText("heard", heard.text);
  if (following) pane.scrollTop = pane.scrollHeight;
  $("busy").hidden = !heard.busy;
  redraw($("audio-problem"), heard.problem, prose);
}

function showWorked({ contacts, contact_count }) {
  $("worked").hidden = !contact_count;
  setText("worked-count", counted(contact_count, "contact"));
  redraw($("worked-rows"), contacts.slice(-SHOWN_CONTACTS).reverse(), (latest) =>
    latest.map(({ time, call, band, km, z }) =>
      el(
        "tr",
        {},
        [time.slice(11, 16), call, band].map(cell),
        [figure(km), figure(z, 1)].map(figureCell),
      ),
    ),
  );
}

on("status", (status) => {
  showState(status);
  showMeters(status);
  showSending(status);
  showHeard(status.heard);
  showWorked(status);
  redraw($("notices"), status.notices, (notices) =>
    notices.map((text) => el("li", {}, prose(text))),
  );
});

// What was last heard must not pass for the present.
on("link", (link) => {
  if (link === "up") return;
  const headline = link === "lost" ? "No connection" : "Token needed";
  delete document.body.dataset.state;
  $("lamp").classList.remove("lit");
  document.title = headline;
  setText("brief", headline);
  setText("headline", "Unknown");
  redraw($("why"), "These readings are the last that arrived.", prose);
});
