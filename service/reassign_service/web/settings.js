// The problem's settings, and deleting it.

import { openMirror } from "./changes.js";
import { $, confirmed, on, Refusal } from "./dom.js";
import { settingsOf } from "./fields.js";
import { Form } from "./forms.js";
import { pathOf, send } from "./service.js";
import { addView, state } from "./state.js";
import { quoted } from "./words.js";

/** @typedef {import("./mirror.js").Mirror} Mirror */

const ERASES_LOCATIONS = "With given costs, every worker and job loses its location. This cannot be undone.";

/** @type {{mirror: Mirror, form: Form} | null} */
let current = null;

/**
 * The form has three controls for the one setting `auto_offer`.
 * @param {Mirror} mirror
 * @param {Record<string, any>} edits
 * @returns {import("./changes.js").Change}
 */
function changeFor({ settings }, { auto_offer: isAutomatic, ttl, lead, ...body }) {
  const hasTimes = ttl !== undefined || lead !== undefined;
  if (isAutomatic === false) {
    body.auto_offer = null;
  } else if (isAutomatic || (hasTimes && settings.auto_offer)) {
    body.auto_offer = { ttl: ttl ?? settings.auto_offer?.ttl, lead: lead ?? settings.auto_offer?.lead };
  } else if (hasTimes) {
    throw new Refusal("These times are for automatic offers. Should offers be made automatically?");
  }
  const warning = settings.metric && body.metric === null ? ERASES_LOCATIONS : undefined;
  return { title: "Saved the settings", method: "PATCH", path: [], body, warning };
}

addView((mirror) => {
  if (!mirror || state.tab !== "settings") return;
  if (current?.mirror !== mirror) {
    current = { mirror, form: new Form((edits) => changeFor(mirror, edits)) };
    $("#settings-form").replaceChildren(current.form.element);
  }
  current.form.show(settingsOf(mirror), { ...mirror.settings, ttl: null, lead: null, ...mirror.settings.auto_offer });
});

on("#delete", "click", async () => {
  const { id } = openMirror();
  if (await confirmed(`Delete ${quoted(id)} and its history? This cannot be undone.`, "Delete"))
    await send("DELETE", pathOf(id));
});
