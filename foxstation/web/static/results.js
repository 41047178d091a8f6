// The plot, Z by round, and the journal.

import { get } from "./api.js";
import { $, el, figureCell, prose, redraw, setText, tableRow } from "./dom.js";
import { brief, counted, figure, joined } from "./format.js";
import { plot } from "./plot.js";
import { handle } from "./toast.js";

const JOURNAL_ENTRIES = 500;
const KINDS = { sent: "Sent", cut: "Cut short", refused: "Refused", note: "Note" };

let roundPages = 1; // the station gives the rounds a page at a time

const placeRow = ({ call, band, bearing_deg, km }) =>
  tableRow([call, band], [`${figure(bearing_deg)}°`, figure(km)]);

function roundRows(rounds) {
  const best = Math.max(...rounds.map(({ z }) => z), 1);
  return rounds.map(({ round, name, contacts, not_counted, z }) => {
    const bar = el("span", { class: "z-bar" });
    bar.style.width = `${(100 * z) / best}%`;
    const day = el("td", { title: name }, round.slice(0, 10));
    const valid = not_counted ? `${contacts} of ${contacts + not_counted}` : contacts;
    return el(
      "tr",
      {},
      day,
      figureCell(valid),
      el("td", { class: "chart" }, bar),
      figureCell(figure(z, 1)),
    );
  });
}

/** An hour of the same call is one line, so that what else happened can be seen. */
function runsOf(entries) {
  const runs = [];
  for (const entry of entries) {
    const run = runs.at(-1);
    if (run && ["kind", "text", "freq_hz"].every((key) => run[key] === entry[key])) {
      Object.assign(run, { times: run.times + 1, since: entry.time });
    } else runs.push({ ...entry, times: 1 });
  }
  return runs;
}

function journalLine({ time, kind, text, freq_hz, power_w, times, since }) {
  const about = joined(
    time.slice(0, 19).replace("T", " "),
    kind !== "note" && freq_hz && `${figure(freq_hz / 1000, 2)} kHz`,
    kind === "sent" && power_w && `${brief(power_w)} W`,
    times > 1 && `${times} times since ${since.slice(11, 16)}`,
  );
  return el(
    "li",
    { "data-kind": kind },
    el("b", {}, KINDS[kind] ?? kind),
    el("div", {}, el("p", {}, prose(text)), el("small", {}, about)),
  );
}

async function getResults() {
  const results = await get("results");
  for (let page = 1; page < roundPages && results.more_rounds; page++) {
    const older = await get(`results?before=${results.rounds.at(-1).round}`);
    results.rounds.push(...older.rounds);
    results.more_rounds = older.more_rounds;
  }
  return results;
}

export async function refreshResults() {
  const [{ places, rounds, event_title, more_rounds, more_places }, { entries }] = await Promise.all([
    getResults(),
    get(`journal?limit=${JOURNAL_ENTRIES}`),
  ]);
  redraw($("plot"), places, plot);
  redraw($("place-rows"), places, () => places.map(placeRow));
  $("places").hidden = !places.length;
  const note =
    `Your station is in the centre. This shows ${counted(places.length, "contact")} with a locator.` +
    (more_places ? " Older contacts are not shown." : "");
  setText("plot-note", places.length ? note : "Contacts appear here once they have a locator.");
  redraw($("round-rows"), rounds, roundRows);
  $("rounds").hidden = !rounds.length;
  $("older-rounds").hidden = !more_rounds;
  const cut = more_rounds ? `These are the latest ${rounds.length} rounds. There are older ones.` : "";
  setText("no-rounds", rounds.length ? cut : `No contact lies in a round of the ${event_title} yet.`);
  redraw($("journal"), entries, () => runsOf(entries).map(journalLine));
}

handle("older-rounds", "click", () => {
  roundPages++;
  return refreshResults();
});
