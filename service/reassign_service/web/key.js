// The button that changes the API key, and marks a session that can only read.

import { $, on, setText } from "./dom.js";
import { askForKey, reasonOf, send } from "./service.js";
import { addView, drawNow } from "./state.js";

const control = $("#key");
/** @type {string | null} */
let checkedKey = null;

/** A key's rights are checked before a request's body, so an empty dry run finds them out and does nothing. */
async function checkKey() {
  const key = (checkedKey = sessionStorage.getItem("key"));
  const reason = await send("POST", "v1/problems?dry_run=true", {}).then(() => null, reasonOf);
  if (key !== checkedKey) return;
  setText(control, reason === "forbidden" ? "Read-only" : "Key");
  control.classList.toggle("read-only", reason === "forbidden");
  control.hidden = false;
}

addView(() => {
  if (sessionStorage.getItem("key") !== checkedKey) checkKey();
});

on("#key", "click", async () => {
  const rights = control.classList.contains("read-only") ? "The present key can only read. " : "";
  await askForKey(`${rights}A new key is kept until you close this tab.`);
  drawNow();
});
