// Files in and out. The service reads and writes them.

import { $, element, guarded, on, Refusal } from "./dom.js";
import { pathOf, send } from "./service.js";
import { addView, state } from "./state.js";
import { isStreetMap, offerStreetMap } from "./street-maps.js";
import { offerTables } from "./tables.js";

const picker = $("#file", HTMLInputElement);

/** @param {File[]} files */
async function offerToLoad(files) {
  if (!files.length) return;
  if (!files.some(isStreetMap)) return offerTables(files);
  if (files.length > 1) throw new Refusal("Give a street map by itself, before or after the tables.");
  return offerStreetMap(files[0]);
}

/** @param {string} form */
async function download(form) {
  if (!state.mirror) return;
  const problem = state.mirror.id;
  const response = await send("GET", `${pathOf(problem, "matching", "file")}?form=${form}`);
  const link = element("a", { href: URL.createObjectURL(await response.blob()), download: `${problem}.${form}` });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

/** @param {DragEvent} event */
function handleDrag(event) {
  if (!event.dataTransfer?.types.includes("Files")) return;
  event.preventDefault();
  document.body.classList.toggle("dropping", event.type === "dragover");
  if (event.type === "drop") return offerToLoad([...event.dataTransfer.files]);
}

addView((mirror) => {
  $("[data-download=geojson]").hidden = !mirror?.settings.metric;
});

on("#open, #open-first, #file-second", "click", () => picker.click());
on("#file", "change", () => {
  const files = [...(picker.files ?? [])];
  picker.value = "";
  return offerToLoad(files);
});
on("[data-download]", "click", ({ target }) => download(/** @type {HTMLElement} */ (target).dataset.download ?? ""));
for (const type of /** @type {const} */ (["dragover", "dragleave", "drop"])) {
  addEventListener(type, guarded(handleDrag));
}
