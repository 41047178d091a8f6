// Starts the page, and shows the view that the address names.

import "./clock.js";
import "./import.js";
import "./now.js";
import "./operate.js";
import "./password.js";
import "./rig.js";
import "./shutdown.js";
import "./speed.js";
import "./stop.js";
import "./waterfall.js";
import { NoAnswer, operated } from "./api.js";
import { refreshAway } from "./away.js";
import { refreshBackups } from "./backups.js";
import { refreshChecks } from "./checks.js";
import { $ } from "./dom.js";
import { refreshKey } from "./key.js";
import { connect, on, status } from "./live.js";
import { refreshLog } from "./log.js";
import { refreshNotices } from "./notices.js";
import { leavePractice, refreshPractice } from "./practice.js";
import { refreshResults } from "./results.js";
import { refreshSettings } from "./settings.js";
import { isNew } from "./settings_form.js";
import { refreshSetup } from "./setup.js";
import { refreshReception, refreshSpots } from "./spots.js";
import { complain } from "./toast.js";
import { takeTokenFromAddress } from "./token.js";

// Another program may write the log at any time, so the view that is open asks again.
const REFRESH_MS = 5000;
const VIEWS = {
  station: () => Promise.all([refreshNotices(), refreshSpots()]),
  log: refreshLog,
  results: () => Promise.all([refreshResults(), refreshReception()]),
  settings: () => Promise.all([refreshSettings(), refreshBackups()]),
  setup: refreshSetup,
  key: refreshKey,
  away: refreshAway,
  checks: refreshChecks,
  practice: refreshPractice,
};

const link = () => document.body.dataset.link;
const view = () => Object.keys(VIEWS).find((name) => location.hash === `#${name}`) ?? "station";
let refreshing = 0;

async function refresh() {
  if (link() !== "up" || document.hidden) return;
  refreshing++;
  try {
    await VIEWS[view()]();
  } catch (error) {
    if (!(error instanceof NoAnswer)) complain(error.message);
  } finally {
    refreshing--;
  }
}

function showView() {
  if (!location.hash && status && isNew(status)) history.replaceState(null, "", "#setup");
  if (view() !== "practice") leavePractice();
  // A practice that is running is operated in the Station view.
  const shown = link() !== "locked" && status && (operated.prefix ? "station" : view());
  document.body.dataset.view = shown;
  for (const name of Object.keys(VIEWS)) $(`${name}-view`).hidden = name !== shown;
  for (const tab of document.querySelectorAll("nav a"))
    tab.setAttribute("aria-current", tab.hash === `#${view()}` && "page");
  refresh();
}

function followAddress() {
  const hadToken = takeTokenFromAddress();
  showView();
  return hadToken;
}

on("link", (state) => {
  document.body.dataset.link = state;
  $("lost").hidden = state !== "lost";
  showView();
});

addEventListener("hashchange", () => {
  if (followAddress()) connect();
  scrollTo(0, 0);
});
document.addEventListener("visibilitychange", refresh);
setInterval(() => refreshing || refresh(), REFRESH_MS);
followAddress();
connect();
