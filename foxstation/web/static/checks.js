// Whether the station is ready for its next round: the Checks view, and the first failure on the
// Station view.

import { post } from "./api.js";
import { $, el, prose, redraw, setText, tag } from "./dom.js";
import { counted } from "./format.js";
import { on } from "./live.js";
import { labelOf, withLabels } from "./settings_fields.js";
import { handle } from "./toast.js";

const VERDICTS = { true: ["Ready", "good"], false: ["Not ready", "bad"], null: ["Checking…", ""] };
const GRADES = { true: ["OK", "good"], false: ["Failed", "bad"], null: ["Note", "warn"] };

let checkedSinceOpening = false;

function age(seconds) {
  const minutes = Math.floor(seconds / 60);
  if (minutes < 1) return "just now";
  if (minutes < 120) return `${minutes} min ago`;
  return minutes < 2880 ? `${Math.floor(minutes / 60)} h ago` : `${Math.floor(minutes / 1440)} days ago`;
}

export function checkItem({ subject, ok, text, setting, when }) {
  const [grade, look] = GRADES[ok];
  const canBeSet = ok === false && setting && labelOf(setting);
  return el(
    "li",
    {},
    el("b", {}, subject),
    el("span", { class: "hint" }, when),
    tag(grade, look),
    el("p", {}, prose(withLabels(text)), " ", canBeSet && el("a", { href: "#settings" }, "Open Settings")),
  );
}

/** A failure that the Station view already gives as its reason is not repeated. */
function showFirstFailure(failures, { reason, stopped }) {
  const others = failures.filter(({ text }) => text !== reason);
  $("not-ready").hidden = others.length === 0 || stopped;
  redraw($("not-ready"), [others[0]?.text, others.length], ([text, count]) => [
    el("b", {}, "Not ready. "),
    ...prose(withLabels(text ?? "")),
    count > 1 && ` (and ${counted(count - 1, "more problem")})`,
  ]);
}

on("status", (status) => {
  const { ready, checks } = status;
  const [verdict, look] = VERDICTS[ready];
  setText("verdict", verdict);
  $("verdict").className = `tag ${look}`;
  setText("readiness", `Checks: ${verdict.toLowerCase()}`);
  $("readiness").classList.toggle("bad", ready === false);
  const failures = checks.filter(({ ok }) => ok === false);
  const shown = [...failures, ...checks.filter(({ ok }) => ok !== false)];
  const rows = shown.map(({ age_s, ...check }) => ({ ...check, when: age(age_s) }));
  redraw($("check-list"), rows, () => rows.map(checkItem));
  showFirstFailure(failures, status);
});

/** The checks are made again once each time that the view is opened. */
export async function refreshChecks() {
  if (checkedSinceOpening) return;
  checkedSinceOpening = true;
  await post("check");
}

addEventListener("hashchange", () => (checkedSinceOpening = false));
handle("check-again", "click", () => post("check"));
