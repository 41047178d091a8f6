// STOP goes by both roads at once, and is repeated until the station has answered.

import { NoAnswer, call, command, operated } from "./api.js";
import { $, setText } from "./dom.js";
import { on, sendLive } from "./live.js";
import { complain, handle, say } from "./toast.js";

const REPEAT_MS = 1500;
let repeating;
let aimedAt; // a STOP for the real station is never turned to a practice

function warn(text) {
  setText("stop-failed", text);
  $("stop-failed").hidden = !text;
}

function answered(problem) {
  if (!repeating) return;
  clearInterval(repeating);
  repeating = null;
  warn("");
  if (problem) complain(problem);
  else say("Stopped. Nothing is sent until you resume.");
}

async function tryToStop() {
  if (aimedAt === operated.prefix) sendLive("stop");
  try {
    await call("POST", `${aimedAt}stop`, {}, 2 * REPEAT_MS);
    answered();
  } catch (error) {
    if (!(error instanceof NoAnswer)) answered(error.message);
  }
}

on(
  "answer",
  (answer) => answer.command === "stop" && aimedAt === operated.prefix && answered(answer.error),
);

$("stop").addEventListener("click", () => {
  aimedAt = repeating && !aimedAt ? "" : operated.prefix;
  repeating ??= setInterval(() => {
    warn("STOP has not reached the station. Still trying. To be sure, switch the rig off.");
    tryToStop();
  }, REPEAT_MS);
  tryToStop();
});

handle("resume", "click", async () => {
  await command("resume");
  say("Resumed.");
});
