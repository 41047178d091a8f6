// Signing in with the password or a token, and setting the password.

import { ask, get, post } from "./api.js";
import { $, setText } from "./dom.js";
import { connect, on, status } from "./live.js";
import { handle, say } from "./toast.js";
import { offerToken, tokenWasRefused } from "./token.js";

function open(token) {
  offerToken(token);
  connect();
}

$("sign-in").addEventListener("submit", async (event) => {
  event.preventDefault();
  setText("sign-in-problem", "");
  try {
    open((await ask("POST", "login", { password: $("password").value })).token);
  } catch (error) {
    setText("sign-in-problem", error.message);
    $("password").select();
  }
});

$("token-form").addEventListener("submit", (event) => {
  event.preventDefault();
  open($("token").value);
  $("token").value = "";
});

function showWhetherSet(isSet) {
  $("no-password").hidden = isSet || status.simulated;
  setText(
    "password-state",
    isSet
      ? "A password is set. A new one replaces it. Devices that are signed in stay signed in."
      : "No password is set. If this browser forgets the station, you cannot sign in again.",
  );
}

on("link", async (state) => {
  $("locked").hidden = state !== "locked";
  const refused = state === "locked" && tokenWasRefused();
  setText("token-problem", refused ? "The station refused that token." : "");
  if (state !== "up") return;
  // A password manager offers to save the password when its form has gone.
  $("sign-in").reset();
  const answer = await get("password").catch(() => null);
  if (answer && status) showWhetherSet(answer.set);
});

handle("set-password", "submit", async () => {
  await post("password", { password: $("new-password").value });
  $("password-panel").open = false;
  $("set-password").reset();
  showWhetherSet(true);
  say(status.simulated ? "The password is set, for this simulation only." : "The password is set.");
});

$("show-password").addEventListener("change", ({ target }) => {
  $("new-password").type = target.checked ? "text" : "password";
});
$("set-password").addEventListener("reset", () => ($("new-password").type = "password"));

$("to-password").addEventListener("click", () => {
  $("password-panel").open = true;
  setTimeout(() => $("new-password").focus());
});
