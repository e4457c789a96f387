// Loading tables and other files of costs or places: the service says how it reads them, and the user corrects that.

import { $, confirmed, on, Refusal, setText } from "./dom.js";
import { exists, goTo, readIds } from "./problems.js";
import { doubtView, tableView } from "./reading-view.js";
import { pathOf, read, reasonOf, send } from "./service.js";
import { UploadDialog } from "./upload-dialog.js";
import { listed, quoted, sentence } from "./words.js";

/** @typedef {import("api").Schemas} Schemas */
/** @typedef {import("./reading-view.js").Statement} Statement */

/** @type {Schemas["Doubt"]} */
const LONGEST_TRIPS = {
  text: "this problem maximizes, so it would choose the longest trips",
  choices: [{ option: "better", value: "lower", meaning: "Choose the shortest trips" }],
};
/** The options that take several values. For any other, the last value counts. */
const REPEATABLE = ["column", "row", "word", "ignore", "forbid", "sheet"];

const dialog = new UploadDialog("#file-dialog");
const problemInput = dialog.input("problem");
const loadButton = $("#file-dialog .primary", HTMLButtonElement);

/** @type {File[]} */
let files = [];
/** @type {Statement[][]} What the user has stated, after each of their choices. */
let history = [];
/** @type {Schemas["FileReading"] | null} It is null while the files are being read. */
let reading = null;
/** @type {Schemas["Summary"] | null} The problem that was last looked up under the typed name. */
let target = null;

function stated() {
  return history.at(-1) ?? [];
}

function query() {
  const parameters = new URLSearchParams();
  for (const { option, value } of stated()) parameters[REPEATABLE.includes(option) ? "append" : "set"](option, value);
  return parameters;
}

function body() {
  if (files.length === 1) return files[0].slice(0, files[0].size, "application/octet-stream");
  const form = new FormData();
  for (const file of files) form.append("file", file);
  return form;
}

/**
 * A choice repeats all that its option has said so far, so it takes that option's place.
 * @param {Statement} choice
 */
function choose(choice) {
  history.push([...stated().filter(({ option }) => option !== choice.option), choice]);
  return readFiles();
}

/**
 * @param {Schemas["ColumnReading"]} column
 * @param {string} role
 */
function stateRole(column, role) {
  const [before, after] = column.option.split("{role}");
  const others = stated()
    .flatMap((one) => (one.option === "column" ? itemsOf(one.value).map((value) => ({ ...one, value })) : one))
    .filter(({ option, value }) => !(option === "column" && value.startsWith(before) && value.endsWith(after)));
  history.push([...others, { option: "column", value: `${before}${role}${after}` }]);
  return readFiles();
}

/**
 * A value of `column` may state several roles, separated by commas.
 * @param {string} value
 */
function itemsOf(value) {
  return value.split(/,(?=[^,]*=)/);
}

/** The problem that would be replaced, if there is one and it has been looked up. */
function replaced() {
  return target?.id === problemInput.value && exists(target.id) ? target : null;
}

function hasPlaces() {
  return Boolean(reading?.tables.some((table) => table.layout === "places"));
}

function describeEffect() {
  if (!exists(problemInput.value)) return "This makes a new problem.";
  const losesMap = replaced()?.metric && reading && !reading.question && !hasPlaces();
  const more = losesMap ? " With costs in place of locations, its map becomes a board." : "";
  return `This replaces all the workers and jobs of ${quoted(problemInput.value)}.${more}`;
}

function showOutcome() {
  const maximizesTrips = replaced()?.sense === "max" && hasPlaces() && !query().has("better");
  const warnings = [...(reading?.warnings ?? []), ...(maximizesTrips ? [LONGEST_TRIPS] : [])];
  $("#file-doubts").replaceChildren(
    ...(reading?.question ? [doubtView(reading.question, "question", choose)] : []),
    ...warnings.map((warning) => doubtView(warning, "warning", choose)),
  );
  setText($("#file-account"), reading?.reading ? sentence(account(reading.reading)) : "");
  setText($("#file-effect"), describeEffect());
  $("#file-second").hidden = files.length > 1;
  $("#file-undo").hidden = !history.length;
  loadButton.disabled = !reading || Boolean(reading.question) || (exists(problemInput.value) && !replaced());
}

/**
 * The account without its warnings, which are shown by themselves.
 * @param {string} text
 */
function account(text) {
  return text.split("; warning: ")[0];
}

/** @param {Schemas["FileReading"]} shown */
function showTables({ tables, column_roles: roles }) {
  const box = $("#file-tables");
  const menus = () => [...box.querySelectorAll("select")];
  const focused = menus().findIndex((menu) => menu === document.activeElement);
  box.replaceChildren(...tables.map((table) => tableView(table, roles, stateRole)));
  menus()[focused]?.focus();
}

function readFiles() {
  reading = null;
  showOutcome();
  return dialog.run("Reading…", async (step) => {
    const response = await send("POST", `v1/reading?${query()}`, body(), {}, step.signal);
    /** @type {Schemas["FileReading"]} */
    const answer = await response.json();
    if (step.isOver) return;
    reading = answer;
    // After a choice that leaves nothing to show, the last tables stay, so that it can be corrected.
    if (answer.tables.length || !history.length) showTables(answer);
    showOutcome();
  });
}

async function lookUpTarget() {
  const name = problemInput.value;
  showOutcome();
  if (!exists(name)) return;
  const found = await read(pathOf(name)).catch((error) => {
    if (reasonOf(error) !== "not-found") throw error;
    return readIds();
  });
  if (name !== problemInput.value) return;
  target = found ?? null;
  showOutcome();
}

/**
 * The request does only what the dialog has said: it makes a new problem, or it replaces one. If someone has made or
 * deleted the problem meanwhile, the user is asked again.
 * @param {import("./upload-dialog.js").Step} step
 * @param {string} problem
 * @param {boolean} isNew
 * @returns {Promise<Schemas["UploadAnswer"]>}
 */
async function upload(step, problem, isNew) {
  const path = `${pathOf(problem, "file")}?${new URLSearchParams([...query(), ["keep_metric", "false"]])}`;
  try {
    return await step.upload(path, body(), isNew ? { "If-None-Match": "*" } : {}, () => step.commit("Loading…"));
  } catch (error) {
    if (reasonOf(error) !== (isNew ? "stale" : "not-found")) throw error;
  }
  await readIds();
  await lookUpTarget();
  if (!isNew) throw new Refusal(`${quoted(problem)} has just been deleted, so nothing was loaded.`);
  const news = `Someone has just made a problem ${quoted(problem)}.`;
  const mayReplace = !step.isOver && (await confirmed(`${news} Replace its workers and jobs?`, "Replace"));
  if (!mayReplace) throw new Refusal(`${news} Nothing was loaded.`);
  return upload(step, problem, false);
}

function load() {
  const problem = problemInput.value;
  const names = listed(files.map((file) => file.name));
  return dialog.store(
    async (step) => sentence(`read ${names} as ${(await upload(step, problem, !exists(problem))).reading}`),
    () => goTo(problem),
  );
}

/**
 * Opens the dialog. A file that comes while it shows one is the second table.
 * @param {File[]} given
 */
export async function offerTables(given) {
  if (given.length > 2) throw new Refusal("Give one file, or two tables: the workers and the jobs.");
  const isSecond = dialog.isOpen && files.length === 1 && given.length === 1 && given[0].name !== files[0].name;
  if (!dialog.isOpen) problemInput.value = given[0].name.replace(/\.\w+$/, "");
  files = isSecond ? [...files, ...given] : given;
  history = [];
  target = null;
  $("#file-tables").replaceChildren();
  dialog.open(`Load ${listed(files.map((file) => file.name))}`);
  await Promise.all([readFiles(), readIds().then(lookUpTarget)]);
}

on("#file-dialog form", "submit", (event) => {
  event.preventDefault();
  return load();
});
on("#file-dialog [name=problem]", "input", lookUpTarget);
on("#file-undo", "click", () => {
  history.pop();
  void readFiles();
});
