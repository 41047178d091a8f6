// The station's HTTP routes. A failure is thrown as an Error whose message is for the operator.

import { el } from "./dom.js";
import { token } from "./token.js";

const ANSWER_MS = 15000;
const RETRY_MS = 60 * 1000;
const CLOCK_SAMPLES = 10;
const DOWNLOAD_MS = 30 * 60 * 1000;

/** Which station the page is operating: "" for the real one, or "practice/". */
export const operated = { prefix: "" };

export class NoAnswer extends Error {}

// How far the station's monotonic clock is ahead of this page's. Each delay on the link makes a
// sample too small, so the largest is the best. The phone's time of day plays no part.
let clockOffsets = [];
export const forgetStationClock = () => (clockOffsets = []);
export function noteStationClock(stationMs) {
  clockOffsets = [...clockOffsets, stationMs - performance.now()].slice(-CLOCK_SAMPLES);
}

/** The field by which the station knows a command that was held up. Take it at the tap. */
export const tapTime = () => ({
  tapped_ms: clockOffsets.length ? Math.round(performance.now() + Math.max(...clockOffsets)) : 0,
});

async function request(method, path, body, patienceMs, read) {
  const giveUp = new AbortController();
  const timer = setTimeout(() => giveUp.abort(), patienceMs);
  let problem;
  try {
    const response = await fetch(`api/${path}`, {
      method,
      headers: {
        Authorization: `Bearer ${token()}`,
        "Content-Type": body instanceof Blob ? "application/octet-stream" : "application/json",
      },
      body: body instanceof Blob ? body : JSON.stringify(body),
      signal: giveUp.signal,
    });
    if (response.ok) return await read(response);
    problem = (await response.json()).error;
  } catch {
    throw new NoAnswer("The station did not answer. It is safe to press the same button again");
  } finally {
    clearTimeout(timer);
  }
  throw new Error(problem);
}

// The latest command, if its answer never came. The same command again reuses its request_id.
let unanswered = null;
let onRepeat = () => {};
/** `listener` is told when the station had already carried out a command. */
export const whenRepeated = (listener) => (onRepeat = listener);

async function changeOnce(method, path, body, patienceMs) {
  const what = JSON.stringify([method, path, { ...body, revision: null, tapped_ms: null }]);
  const again = unanswered?.what === what && performance.now() - unanswered.at < RETRY_MS;
  const id = again ? unanswered.id : crypto.getRandomValues(new Uint32Array(3)).join("-");
  unanswered = null;
  try {
    return await request(method, path, { ...body, request_id: id }, patienceMs, (response) => {
      if (response.headers.has("Repeated-Request")) onRepeat();
      return response.json();
    });
  } catch (error) {
    if (error instanceof NoAnswer) unanswered = { what, id, at: performance.now() };
    throw error;
  }
}

/** For a request that changes nothing, and so may be made any number of times. */
export const ask = (method, path, body, patienceMs = ANSWER_MS) =>
  request(method, path, body, patienceMs, (response) => response.json());

export const call = (method, path, body, patienceMs = ANSWER_MS) =>
  (method === "GET" ? ask : changeOnce)(method, path, body, patienceMs);

export const get = (path) => call("GET", path);
export const post = (path, body = {}) => call("POST", path, body);
export const saveSettings = (changes) => call("PATCH", "settings", changes);
export const command = (name, body) => post(operated.prefix + name, { ...tapTime(), ...body });

export const upload = (path, blob, patienceMs = DOWNLOAD_MS) => ask("POST", path, blob, patienceMs);

/** Resolves with a reader once the answer has begun. */
export const getStream = (path) =>
  request("GET", path, undefined, ANSWER_MS, (response) => response.body.getReader());

/** A link or an <audio> cannot carry the token, so files are fetched and handed over as blobs. */
export const getFile = (path) =>
  request("GET", path, undefined, DOWNLOAD_MS, async (response) => ({
    name: /filename="(.+)"/.exec(response.headers.get("Content-Disposition"))?.[1],
    url: URL.createObjectURL(
      // As text/plain, a phone would add .txt to the name of an ADIF file.
      new Blob([await response.blob()], {
        type: response.headers.get("Content-Type").replace(/^text.*/, "application/octet-stream"),
      }),
    ),
  }));

export async function download(path) {
  const { name, url } = await getFile(path);
  el("a", { href: url, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(url), 60000);
}

/** For work that must not be begun twice: whoever calls meanwhile gets the same promise. */
export function singly(work) {
  let working = null;
  return () => (working ??= work().finally(() => (working = null)));
}
