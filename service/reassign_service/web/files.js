// Files in and out. The service reads and writes them.

import { $, button, element, guarded, notify, on } from "./dom.js";
import { exists, goTo, readIds } from "./problems.js";
import { pathOf, send } from "./service.js";
import { state } from "./state.js";
import { listed, quoted, sentence } from "./words.js";

const dialog = $("#file-dialog");
const fields = dialog.querySelector("form").elements;
let dropped = [];
/** The options of the readings that the user has picked so far. */
let picked = {};
let isUploading = false;

function allFiles() {
  return [...dropped, ...fields.second.files];
}

function typedOptions() {
  const found = fields.options.value.matchAll(/([a-z_-]+)=(?:'([^']*)'|(\S+))/g);
  return Object.fromEntries(
    Array.from(found, ([, name, spaced, plain]) => [name.replaceAll("-", "_"), spaced ?? plain]),
  );
}

function bodyOf(files) {
  if (files.length === 1) return files[0].slice(0, files[0].size, "application/octet-stream");
  const form = new FormData();
  for (const file of files) form.append("file", file);
  return form;
}

/** Returns how the files were read. A problem that was made for them is deleted again if they are refused. */
async function upload(problem, options) {
  const creation = send("POST", "v1/problems", { id: problem });
  const isNew = await creation.then(
    () => true,
    (error) => (error.reason === "conflict" ? false : Promise.reject(error)),
  );
  try {
    const response = await send(
      "PUT",
      `${pathOf(problem, "file")}?${new URLSearchParams(options)}`,
      bodyOf(allFiles()),
    );
    return (await response.json()).reading;
  } catch (error) {
    if (isNew && error.status < 500) await send("DELETE", pathOf(problem));
    throw error;
  }
}

function showQuestion(text, choices = []) {
  const pick = ({ option, value }) => {
    picked[option] = value;
    return load();
  };
  $("#file-question").textContent = text;
  $("#readings").replaceChildren(...choices.map((choice) => button(choice.meaning, () => pick(choice))));
  $("#readings button")?.focus();
}

async function load() {
  if (isUploading) return;
  const problem = fields.problem.value;
  isUploading = true;
  showQuestion("Reading…");
  try {
    const reading = await upload(problem, { ...picked, ...typedOptions() });
    dialog.close();
    notify(sentence(`read ${listed(allFiles().map((file) => file.name))} as ${reading}`));
    await goTo(problem);
  } catch (error) {
    showQuestion(error.message, error.choices);
  } finally {
    isUploading = false;
  }
}

function showEffect() {
  const name = fields.problem.value;
  $("#file-effect").textContent = exists(name)
    ? `This replaces all the workers and jobs of ${quoted(name)}.`
    : "This makes a new problem.";
}

async function offerToLoad(files) {
  if (!files.length) return;
  if (files.length > 2) throw new Error("Give one file, or two tables of places: the workers and the jobs.");
  await readIds();
  dropped = files;
  picked = {};
  dialog.querySelector("form").reset();
  dialog.querySelector("h2").textContent = `Load ${listed(files.map((file) => file.name))}`;
  fields.problem.value = files[0].name.replace(/\.\w+$/, "");
  fields.second.parentElement.hidden = files.length > 1;
  showEffect();
  showQuestion("");
  dialog.showModal();
}

async function download(form) {
  const problem = state.mirror.id;
  const response = await send("GET", `${pathOf(problem, "matching", "file")}?form=${form}`);
  const link = element("a", { href: URL.createObjectURL(await response.blob()), download: `${problem}.${form}` });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

on("#open, #open-first", "click", () => $("#file").click());
on("#file", "change", ({ target }) => {
  const files = [...target.files];
  target.value = "";
  return offerToLoad(files);
});
on("#file-dialog form", "submit", (event) => {
  event.preventDefault();
  picked = {};
  return load();
});
on("#file-dialog [name=problem]", "input", showEffect);
on("#file-cancel", "click", () => dialog.close());
on("[data-download]", "click", ({ target }) => download(target.dataset.download));

function handleDrag(event) {
  if (!event.dataTransfer.types.includes("Files")) return;
  event.preventDefault();
  document.body.classList.toggle("dropping", event.type === "dragover");
  if (event.type === "drop") return offerToLoad([...event.dataTransfer.files]);
}

for (const type of ["dragover", "dragleave", "drop"]) addEventListener(type, guarded(handleDrag));
