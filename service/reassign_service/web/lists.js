// The totals, and the lists of waiting jobs, pairs and idle workers.

import { $, element, fill, keepChildren, on, setText } from "./dom.js";
import { latenessOf, stateOf } from "./job-states.js";
import { hasFreePlace } from "./mirror.js";
import { badge, marksOf } from "./parts.js";
import { NO_MATCH, rankingFor } from "./search.js";
import { addView, drawNow, select, state } from "./state.js";
import { cost, costUnit, listed, number, seconds } from "./words.js";

/** @typedef {import("./mirror.js").Job} Job */
/** @typedef {import("./mirror.js").Line} Line */
/** @typedef {import("./mirror.js").Mirror} Mirror */
/** @typedef {import("./mirror.js").Worker} Worker */
/** @typedef {"waiting" | "pairs" | "idle"} ListName */
/** @typedef {{names: string[], marks: string[][], figure: string}} Row Each mark is a badge's text and kind. */

const FIRST_ROWS = { waiting: 8, pairs: 20, idle: 8 };
const MORE_ROWS = 50;

const search = $("#search", HTMLInputElement);
const filters = [...$("#job-states").querySelectorAll("button")];
let rowLimits = { ...FIRST_ROWS };
/** A job's state, "late", or "" for all workers and jobs. */
let filter = "";
/** @type {Mirror | null} */
let shownMirror = null;

/** @param {Job} job */
function teamMarks({ team, fields: { demand } }) {
  return demand > 1 ? [[`${number(team.length)} of ${number(demand)}`, "team"]] : [];
}

/**
 * @param {Job} job
 * @returns {Row}
 */
function waitingRow(job) {
  const marks = [...teamMarks(job), ...marksOf(job)];
  return { names: [job.id], marks, figure: job.fields.needs.join(", ").slice(0, 24) };
}

/**
 * @param {Job} job
 * @param {Mirror} mirror
 * @returns {Row}
 */
function pairRow(job, mirror) {
  const workers = job.team.map((pair) => pair.worker);
  const total = job.team.reduce((sum, pair) => sum + pair.cost, 0);
  const lateness = latenessOf(job, mirror);
  const lateMarks = lateness ? [[`${seconds(Math.round(lateness))} late`, "late"]] : [];
  const marks = [...teamMarks(job), ...marksOf(job).slice(-1), ...lateMarks];
  return { names: [listed(workers, 2), job.id], marks, figure: lateness ? "" : cost(mirror, total) };
}

/**
 * @param {Worker} worker
 * @returns {Row}
 */
function idleRow({ id, fields }) {
  const marks = [...(fields.group ? [[fields.group, "group"]] : []), ...(fields.paused ? [["paused", ""]] : [])];
  return { names: [id], marks, figure: fields.skills.join(", ").slice(0, 24) };
}

/** @type {Record<ListName, (id: string) => import("./state.js").Selection>} What a click on a row selects. */
const SELECTIONS = {
  waiting: (job) => ({ job }),
  pairs: (job) => {
    const team = state.mirror?.jobs.get(job)?.team ?? [];
    return team.length === 1 ? { worker: team[0].worker, job } : { job };
  },
  idle: (worker) => ({ worker }),
};

/** @param {Mirror} mirror */
function showTotals(mirror) {
  const { revision, total_cost: total, optimal } = mirror.head;
  let waitingCount = 0;
  for (const job of mirror.jobs.values()) waitingCount += Number(hasFreePlace(job));
  let idleCount = 0;
  for (const worker of mirror.workers.values()) idleCount += Number(!worker.load);
  setText($("#pair-count"), number(mirror.pairCount));
  setText($("#waiting-count"), number(waitingCount));
  $("#waiting-count").classList.toggle("some", waitingCount > 0);
  setText($("#idle-count"), number(idleCount));
  const plainName = mirror.settings.sense === "max" ? "Total value" : "Total cost";
  setText($("#total-name"), { m: "Distance", s: "Time", "": plainName }[costUnit(mirror)]);
  setText($("#total-cost"), cost(mirror, total));
  setText($("#verdict"), optimal ? "Optimal" : "Best found, not proved");
  setText($("#revision"), `revision ${revision}`);
}

/** @param {Mirror} mirror */
function showFilters(mirror) {
  /** @type {Record<string, number>} */
  const counts = { waiting: 0, planned: 0, offered: 0, pinned: 0, late: 0 };
  for (const job of mirror.jobs.values()) {
    counts[stateOf(job)]++;
    if (latenessOf(job, mirror)) counts.late++;
  }
  for (const button of filters) {
    button.ariaPressed = String(button.value === filter);
    setText($("strong", HTMLElement, button), number(counts[button.value]));
  }
}

/**
 * The workers and jobs that the filter lets through.
 * @param {Mirror} mirror
 */
function filtered(mirror) {
  const jobs = [...mirror.jobs.values()];
  if (!filter) return { jobs, workers: [...mirror.workers.values()] };
  const passing = jobs.filter((job) => (filter === "late" ? latenessOf(job, mirror) : stateOf(job) === filter));
  return { jobs: passing, workers: [] };
}

/**
 * The lines that match, the best first.
 * @template {Line} L
 * @param {L[]} lines
 * @param {(line: L) => number} rankOf
 */
function ranked(lines, rankOf) {
  return lines
    .map((line) => ({ line, rank: rankOf(line) }))
    .filter(({ rank }) => rank !== NO_MATCH)
    .sort((first, second) => first.rank - second.rank)
    .map(({ line }) => line);
}

/** @param {Mirror} mirror */
function listsOf(mirror) {
  const { jobs, workers } = filtered(mirror);
  const waiting = jobs.filter(hasFreePlace);
  const pairs = jobs.filter((job) => job.pair);
  const idle = workers.filter((worker) => !worker.load);
  waiting.sort((first, second) => (second.fields.priority ?? 0) - (first.fields.priority ?? 0));
  if (filter === "late") pairs.sort((first, second) => latenessOf(second, mirror) - latenessOf(first, mirror));
  const typed = search.value.trim();
  if (!typed) return { waiting, pairs, idle };
  const rankOf = rankingFor(typed);
  /** @param {Job} job */
  const rankWithTeam = (job) =>
    Math.min(rankOf(job), ...job.team.map((pair) => rankOf(mirror.workers.get(pair.worker) ?? job)));
  return { waiting: ranked(waiting, rankWithTeam), pairs: ranked(pairs, rankWithTeam), idle: ranked(idle, rankOf) };
}

/** @param {Row} row */
function rowChildren({ names, marks }) {
  const [first, second] = names.map((name) => element("span", { className: "name" }, name));
  const arrow = second && element("span", { className: "quiet" }, "→");
  const badges = marks.map(([text, kind]) => badge(text, kind));
  return [first, arrow, second, ...badges, element("span", { className: "figure" })];
}

/**
 * @template {Line} L
 * @param {ListName} name
 * @param {L[]} lines
 * @param {(line: L) => Row} rowOf
 */
function showList(name, lines, rowOf) {
  const shown = lines.slice(0, rowLimits[name]);
  const list = $(`#${name} .rows`);
  const hadFocus = list.contains(document.activeElement);
  const rows = keepChildren(
    list,
    shown.map((line) => line.id),
    () => element("button", { className: "row" }),
  );
  rows.forEach((row, position) => {
    const content = rowOf(shown[position]);
    fill(row, [content.names, content.marks], () => rowChildren(content));
    setText($(".figure", HTMLElement, row), content.figure);
    // Tab stops once in each list, and the arrow keys go through it.
    row.tabIndex = position ? -1 : 0;
  });
  if (hadFocus && !list.contains(document.activeElement)) (rows[0] ?? search).focus({ preventScroll: true });
  $(`#${name}`).hidden = Boolean(filter) && !lines.length;
  setText($(`#${name} .count`), number(lines.length));
  $(`#${name} .more`).hidden = shown.length === lines.length;
  setText($(`#${name} .more`), `Show ${number(Math.min(MORE_ROWS, lines.length - shown.length))} more`);
}

/** @param {import("./state.js").Selection} selection */
function open(selection) {
  select(selection);
  $("#inspector").focus();
}

/** @param {Mirror} mirror */
function openBestMatch(mirror) {
  const { jobs, workers } = filtered(mirror);
  const teams = filter ? jobs.flatMap((job) => job.team.flatMap((pair) => mirror.workers.get(pair.worker) ?? [])) : [];
  const [best] = ranked([...workers, ...teams, ...jobs], rankingFor(search.value.trim()));
  if (best) open({ [best.side]: best.id });
}

addView((mirror) => {
  if (!mirror) return;
  if (mirror !== shownMirror) {
    shownMirror = mirror;
    rowLimits = { ...FIRST_ROWS };
    search.value = filter = "";
  }
  showTotals(mirror);
  if (state.tab !== "lists") return;
  showFilters(mirror);
  const { waiting, pairs, idle } = listsOf(mirror);
  showList("waiting", waiting, waitingRow);
  showList("pairs", pairs, (job) => pairRow(job, mirror));
  showList("idle", idle, idleRow);
});

for (const name of /** @type {ListName[]} */ (Object.keys(SELECTIONS))) {
  on(`#${name} .rows`, "click", ({ target }) => {
    const id = target instanceof Element ? target.closest("button")?.dataset.key : undefined;
    if (id !== undefined) open(SELECTIONS[name](id));
  });
  on(`#${name} .more`, "click", () => {
    rowLimits[name] += MORE_ROWS;
    drawNow();
  });
}

on("#job-states button", "click", ({ currentTarget }) => {
  const { value } = /** @type {HTMLButtonElement} */ (currentTarget);
  filter = filter === value ? "" : value;
  drawNow();
});
on("#search", "input", drawNow);
on("#lists", "keydown", (event) => {
  const rows = /** @type {HTMLElement[]} */ ([search, ...document.querySelectorAll("#lists .row")]);
  const position = rows.findIndex((row) => row === event.target);
  if (event.key === "Enter" && position === 0 && state.mirror && search.value.trim()) openBestMatch(state.mirror);
  else if (event.key === "ArrowDown" && position >= 0) rows[position + 1]?.focus();
  else if (event.key === "ArrowUp" && position > 0) rows[position - 1].focus();
  else return;
  event.preventDefault();
});
