// Plots how loud each report was against its time.

import { svg } from "./dom.js";
import { joined } from "./format.js";

const AREA = { left: 40, right: 344, top: 16, bottom: 128 };
const MINUTE_MS = 60000;
const TIME_STEPS_MIN = [2, 5, 10, 15, 30, 60, 120, 240, 480, 720];
const MOST_STEPS = 5;

/** `start` and `until` are the round so far. A long round is drawn from its first report. */
export function snrPlot(reports, start, until) {
  const measured = reports.filter(({ snr_db }) => snr_db != null);
  const times = reports.map(({ time }) => Date.parse(time));
  const fromMs = Math.max(Date.parse(start), times[0] - 60 * MINUTE_MS);
  const toMs = Math.max(Date.parse(until), times.at(-1), fromMs + 10 * MINUTE_MS);
  const levels = measured.map(({ snr_db }) => snr_db);
  const stepDb = 10 * Math.ceil((Math.max(...levels, 1) - Math.min(...levels, 0)) / 50);
  const lowDb = stepDb * Math.floor(Math.min(...levels, 0) / stepDb);
  const highDb = stepDb * Math.ceil(Math.max(...levels, 20) / stepDb);
  const x = (ms) => AREA.left + ((AREA.right - AREA.left) * (ms - fromMs)) / (toMs - fromMs);
  const y = (db) => AREA.bottom - ((AREA.bottom - AREA.top) * (db - lowDb)) / (highDb - lowDb);

  const parts = [];
  for (let db = lowDb; db <= highDb; db += stepDb) {
    parts.push(
      svg("line", { x1: AREA.left, x2: AREA.right, y1: y(db), y2: y(db) }),
      svg("text", { class: "level", x: AREA.left - 6, y: y(db) }, db === highDb ? `${db} dB` : db),
    );
  }
  const fits = (minutes) => toMs - fromMs <= MOST_STEPS * minutes * MINUTE_MS;
  const stepMs = MINUTE_MS * (TIME_STEPS_MIN.find(fits) ?? 24 * 60);
  for (let ms = Math.ceil(fromMs / stepMs) * stepMs; ms <= toMs; ms += stepMs) {
    const label = new Date(ms).toISOString().slice(11, 16);
    parts.push(svg("text", { class: "time", x: x(ms), y: AREA.bottom + 13 }, label));
  }
  // Each band is named above its first report, unless the name before it is in the way.
  let named = { band: null, x: -Infinity };
  for (const { time, by, band, snr_db } of measured) {
    const cx = x(Date.parse(time));
    if (band && band !== named.band && cx > named.x + 28) {
      named = { band, x: cx };
      parts.push(svg("text", { class: "time", x: cx, y: 6 }, band));
    }
    const title = svg("title", {}, joined(time.slice(11, 16), by, band, `${snr_db} dB`));
    parts.push(svg("circle", { cx, cy: y(snr_db), r: 3.5 }, title));
  }
  return parts;
}
