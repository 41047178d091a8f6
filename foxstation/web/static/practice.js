// A practice: a simulated station of its own, operated in the Station view.

import { call, get, operated, post } from "./api.js";
import { $, follow, setText } from "./dom.js";
import { typedNumber } from "./format.js";
import { operate } from "./live.js";
import { listen } from "./sound.js";
import { handle } from "./toast.js";

const POLL_MS = 300;
const fields = $("practice").elements;
let timer;

function show({ running, text, keyed, debrief }) {
  if (location.hash !== "#practice") return;
  $("debrief").hidden = !debrief.length;
  setText("debrief-text", debrief.join("\n"));
  turnTo(running);
  follow("partners", text);
  $("keyed").hidden = !keyed;
  follow("keyed", keyed.replace(/^(?=.)/gm, "You: "));
  if (running) timer = setTimeout(poll, POLL_MS);
}

function turnTo(practising) {
  clearTimeout(timer);
  if (operated.prefix && !practising) listen(false);
  if (Boolean(operated.prefix) !== practising) $("entry").value = $("text").value = "";
  $("partners").hidden = !practising || fields.by_ear.checked || fields.assisted.checked;
  $("keyed").hidden ||= !practising;
  $("end-practice").hidden = !practising;
  $("elsewhere").hidden = practising;
  operate(practising ? "practice/" : "");
}

const poll = () => get("practice").then(show, () => (timer = setTimeout(poll, 3 * POLL_MS)));

export const refreshPractice = async () => show(await get("practice"));
export const leavePractice = () => turnTo(false);

handle("practice", "submit", async () => {
  listen(true);
  try {
    const asked = {
      wpm: typedNumber(fields.wpm.value) ?? 10,
      farnsworth_wpm: typedNumber(fields.farnsworth_wpm.value),
      noise: fields.noise.checked,
      assisted: fields.assisted.checked,
    };
    show(await post("practice", asked));
    scrollTo(0, 0);
  } catch (error) {
    listen(false);
    throw error;
  }
});
handle("end-practice", "click", async () => show(await call("DELETE", "practice")));
