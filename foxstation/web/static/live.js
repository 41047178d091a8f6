// The live connection. It notices when it is lost, and connects again.

import { forgetStationClock, noteStationClock, operated } from "./api.js";
import { dropToken, keepToken, token } from "./token.js";

// The status holds the time, so a working station is never quiet for more than a second or two.
const SILENCE_MS = 4000;
const RETRY_MS = 1000;
const WRONG_TOKEN = 1008;

/** Events: "link" ("connecting", "up", "lost" or "locked"), "status", "spectrum" and "answer". */
const live = new EventTarget();
export const on = (name, listener) =>
  live.addEventListener(name, (event) => listener(event.detail));
const tell = (name, detail) => live.dispatchEvent(new CustomEvent(name, { detail }));

export let status = null;
let socket = null;
let timer;

export function connect() {
  hangUp();
  if (!token()) return tell("link", "locked");
  const address = new URL(`api/${operated.prefix}live`, location.href);
  address.protocol = address.protocol.replace("http", "ws");
  socket = new WebSocket(address);
  let greeted = false;
  socket.onopen = () =>
    socket.send(JSON.stringify({ token: token(), changes: true, spectrum: true }));
  socket.onclose = ({ code }) => {
    if (code !== WRONG_TOKEN) return lose();
    dropToken();
    connect();
  };
  socket.onmessage = ({ data }) => {
    const message = JSON.parse(data);
    if (message.spectrum) return tell("spectrum", message.spectrum);
    if (message.command) return tell("answer", message);
    if (!greeted) forgetStationClock();
    noteStationClock(message.station_ms);
    status = message.status ?? { ...status, ...message.changes };
    expectWithin(SILENCE_MS, lose);
    if (!greeted) {
      greeted = true;
      keepToken();
      tell("link", "up");
    }
    tell("status", status);
  };
  expectWithin(2 * SILENCE_MS, lose);
}

/** Turns to the practice's station, or back to the real one. Neither's status passes for the other's. */
export function operate(prefix) {
  if (operated.prefix === prefix) return;
  operated.prefix = prefix;
  status = null;
  tell("link", "connecting");
  connect();
}

export function sendLive(command) {
  if (socket?.readyState === WebSocket.OPEN) socket.send(JSON.stringify({ command }));
}

function lose() {
  hangUp();
  tell("link", "lost");
  expectWithin(RETRY_MS, connect);
}

function expectWithin(ms, otherwise) {
  clearTimeout(timer);
  timer = setTimeout(otherwise, ms);
}

function hangUp() {
  clearTimeout(timer);
  if (!socket) return;
  socket.onopen = socket.onclose = socket.onmessage = null;
  socket.close();
  socket = null;
}
