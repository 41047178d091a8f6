// The token arrives in the link's fragment, which no browser sends, and is then kept on the device.

import { store, stored } from "./storage.js";

let accepted = stored("token");
let offered = null;
let refused = false;

/** Whether the latest token that the user gave was wrong. */
export const tokenWasRefused = () => refused;

export const token = () => offered ?? accepted;

/** Takes a token, or a link that holds one. */
export function offerToken(text) {
  const [, inLink] = text.trim().split("#token=");
  offered = inLink === undefined ? text.trim() : new URLSearchParams(`t=${inLink}`).get("t");
}

/** Whether the address bar held a token. It is taken out of sight, and out of bookmarks. */
export function takeTokenFromAddress() {
  if (!location.hash.startsWith("#token=")) return false;
  offerToken(location.hash);
  history.replaceState(null, "", location.pathname);
  return true;
}

/** Only a token that works is kept, so a false link cannot lock the operator out. */
export function keepToken() {
  accepted = token();
  refused = false;
  offered = null;
  store("token", accepted);
}

/** Forgets the token that the station has just refused. */
export function dropToken() {
  refused ||= offered !== null;
  if (offered === null) accepted = null;
  offered = null;
}
