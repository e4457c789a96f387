// Which problem is open: the address, the list of problems, and what is shown when there is none.

import { $, ask, guarded, notify, on, Refusal, setText, showError, withdraw, withdrawError } from "./dom.js";
import { read, reasonOf, send } from "./service.js";
import { addView, openProblem, state } from "./state.js";
import { quoted } from "./words.js";

const LOOK_AGAIN = 2000;
const STATUS_TEXTS = { connecting: "opening…", live: "live", reconnecting: "reconnecting…", gone: "" };
const WHY_THE_DEMO_WAITS = "Preparing the streets. After a first start, this waits up to a minute for the compiler.";

/** @type {string[] | null} The ids of all problems, or null until they have been read. */
let ids = null;
/** @type {string | null} The problem that was deleted while it was open. */
let deletedId = null;

function wantedId() {
  return new URLSearchParams(location.hash.slice(1)).get("problem");
}

/** @param {string} id */
export function exists(id) {
  return Boolean(ids?.includes(id));
}

export async function readIds() {
  const found = [];
  /** @type {string | null} */
  let after = "";
  while (after !== null) {
    /** @type {import("api").Schemas["Page"]} */
    const page = await read(`v1/problems?${new URLSearchParams({ after, limit: "1000" })}`);
    found.push(...page.problems.map((problem) => problem.id));
    after = page.next;
  }
  ids = found;
  showChoices();
}

function showChoices() {
  if (!ids) return;
  const select = $("#problems", HTMLSelectElement);
  if (JSON.stringify(ids) !== JSON.stringify(Array.from(select.options, (option) => option.value).filter(Boolean))) {
    select.replaceChildren(
      Object.assign(new Option("Choose a problem", ""), { hidden: true }),
      ...ids.map((id) => new Option(id, id)),
    );
  }
  select.hidden = !ids.length;
  select.value = state.mirror?.id ?? "";
}

/** Opens the problem that the address names, or the first if it names none. Another is never opened in its place. */
async function followAddress() {
  await readIds();
  const id = wantedId() ?? ids?.[0] ?? "";
  if (exists(id)) {
    deletedId = null;
    history.replaceState(null, "", `#${new URLSearchParams({ problem: id })}`);
  }
  if (state.mirror && id !== state.mirror.id) withdrawError();
  if (!exists(id) || id !== state.mirror?.id) openProblem(exists(id) ? id : null);
  showChoices();
}

/** @param {string} id */
export async function goTo(id) {
  if (id !== wantedId()) history.pushState(null, "", `#${new URLSearchParams({ problem: id })}`);
  await followAddress();
}

function showWhyEmpty() {
  const wanted = wantedId();
  const advice =
    "Watch couriers and orders being matched in a generated city, or drop your own spreadsheets on this page.";
  let title = "No problems yet";
  if (wanted !== null)
    title = wanted === deletedId ? `${quoted(wanted)} has been deleted` : `There is no problem ${quoted(wanted)}`;
  setText($("#empty h2"), title);
  setText($("#empty p"), ids?.length ? "Choose another at the top of the page, or load your own files." : advice);
  setText($("#demo"), exists("demo") ? "Open the demo" : "Start the demo");
}

addView((mirror) => {
  const status = state.watch?.status;
  if (status === "gone") {
    deletedId = state.mirror?.id ?? null;
    ids = ids?.filter((id) => id !== deletedId) ?? null;
    withdrawError();
    queueMicrotask(() => {
      openProblem(null);
      showChoices();
    });
  }
  setText($("#link"), status ? STATUS_TEXTS[status] : "");
  $("#link").className = status ?? "";
  $("#problem").hidden = !mirror;
  $("#empty").hidden = Boolean(state.mirror) || !ids;
  if (!$("#empty").hidden) showWhyEmpty();
  document.title = state.mirror ? `${state.mirror.id} · reassign` : "reassign";
});

on("#problems", "change", () => goTo($("#problems", HTMLSelectElement).value));
// The list is read only when it is needed, so that an open tab costs nothing but its watch.
on("#problems", "focus", readIds);
on("#demo, #demo-instead", "click", async () => {
  $("#new-dialog", HTMLDialogElement).close();
  await readIds();
  if (!exists("demo")) {
    const explaining = setTimeout(notify, 1500, WHY_THE_DEMO_WAITS);
    await send("POST", "v1/demo").finally(() => clearTimeout(explaining));
    withdraw(WHY_THE_DEMO_WAITS);
  }
  await goTo("demo");
});
on("#new", "click", async () => {
  const fields = await ask($("#new-dialog", HTMLDialogElement));
  if (!fields) return;
  await send("POST", "v1/problems", { id: fields.problem, metric: fields.metric || null }).catch((error) => {
    throw reasonOf(error) === "conflict" ? new Refusal(`There is already a problem ${quoted(fields.problem)}.`) : error;
  });
  await goTo(fields.problem);
});
addEventListener("hashchange", guarded(followAddress));

/** While no problem is open, this waits for one to appear. */
export async function start() {
  let hasFailed = false;
  for (;;) {
    if (!state.mirror && !document.hidden && !document.querySelector("dialog[open]")) {
      try {
        await followAddress();
        if (hasFailed) withdrawError();
        hasFailed = false;
      } catch (error) {
        showError(error);
        hasFailed = true;
      }
    }
    await new Promise((resolve) => setTimeout(resolve, LOOK_AGAIN));
  }
}
