// The rig: what it reports, what it does not, and moving it.

import { command } from "./api.js";
import { $, redraw, setText } from "./dom.js";
import { brief, figure, joined, typedKhz } from "./format.js";
import { on, status } from "./live.js";
import { actionButton, handle, say } from "./toast.js";

function showMeters(now) {
  const theme = now.round?.theme && `theme ${now.round.theme}`;
  setText("event", joined(now.event_title, `${now.role} in ${now.locator}`, theme));
  setText("frequency", figure(now.freq_khz, 2));
  const declared = !now.freq_verified && (now.has_cat ? "not verified" : "declared, not verified");
  const tuned = now.freq_khz != null;
  setText("frequency-note", tuned ? joined("kHz", now.band, now.mode, declared) : "not read");
  setText("power", now.power_w == null ? "–" : `${brief(now.power_w)} W`);
  const measured = now.measured_w != null && `${brief(now.measured_w)} W out`;
  setText("power-note", measured || (now.power_note ?? (now.power_verified ? "verified" : "")));
  setText("swr", figure(now.swr, 1));
  const supply = now.supply_v != null && `at ${figure(now.supply_v, 1)} V`;
  setText("supply", joined(now.unchecked.includes("SWR") && "no reading", supply));
  setText("time", now.time.slice(11, 19));
  const trusted = now.clock_vouched ? "as you gave it" : "clock trusted";
  setText("trust", now.clock_trusted ? trusted : "clock not trusted");
  $("trust").title = now.clock;
  $("trust").classList.toggle("problem", !now.clock_trusted);
  const unchecked = now.unchecked.join(", ");
  setText("unchecked", unchecked && `Unchecked, as this rig does not tell: ${unchecked}`);
}

function showTuning({ round, next_round, band, has_cat, tune_to_khz, assumed_khz }) {
  const toConfirm = tune_to_khz ?? assumed_khz;
  $("retune").hidden = toConfirm == null;
  setText("retune-to", `${toConfirm} kHz`);
  // Without CAT, the frequency is declared, and that can be done before the round.
  const usable = round ?? (has_cat ? null : next_round);
  $("tuning").hidden = !usable;
  $("khz").placeholder = usable?.segments_khz[Math.max(0, usable.bands.indexOf(band))].join("–");
  setText("khz-label", has_cat ? "Frequency, kHz" : "Where you have tuned the rig, kHz");
  setText("tune", has_cat ? "Tune" : "Confirm");
  $("band-choice").hidden = !(round && has_cat);
  redraw($("bands"), round?.bands ?? [], (bands) =>
    bands.map((name) => actionButton(name, () => tune({ band: name }))),
  );
  for (const each of $("bands").children)
    each.setAttribute("aria-pressed", each.textContent === band);
}

async function tune(place) {
  const { freq_khz } = await command("tune", place);
  say(status.has_cat ? `Moving to ${freq_khz} kHz` : `The rig is taken to be on ${freq_khz} kHz`);
}

on("status", (now) => {
  showMeters(now);
  showTuning(now);
});

handle("tuned", "click", () => tune({ freq_khz: status.tune_to_khz ?? status.assumed_khz }));
handle("tuning", "submit", async () => {
  const segments = (status.round ?? status.next_round)?.segments_khz ?? [];
  const freq_khz = typedKhz($("khz").value, segments);
  if (typeof freq_khz !== "number") throw new Error("Give the frequency in kHz, such as 7030.5");
  await tune({ freq_khz });
  $("khz").value = "";
});
