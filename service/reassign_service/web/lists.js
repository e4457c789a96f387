// The totals, and the lists of waiting jobs, pairs and idle workers.

import { $, element, fill, keepChildren, on, setText } from "./dom.js";
import { hasFreePlace } from "./mirror.js";
import { badge, marksOf } from "./parts.js";
import { addView, drawNow, select, state } from "./state.js";
import { cost, costUnit, number } from "./words.js";

const FIRST_ROWS = { waiting: 8, pairs: 20, idle: 8 };
const MORE_ROWS = 50;

let rowLimits = { ...FIRST_ROWS };
let listed = null;

/** For each list, the row of a line and what a click on it selects. */
const LISTS = {
  waiting: {
    rowOf: (job) => ({ names: [job.id], marks: marksOf(job), figure: job.fields.needs.join(", ").slice(0, 24) }),
    selectionOf: (job) => ({ job }),
  },
  pairs: {
    rowOf: (job, mirror) => ({
      names: [job.pair.worker, job.id],
      marks: marksOf(job).slice(-1),
      figure: cost(mirror, job.pair.cost),
    }),
    selectionOf: (job) => ({ worker: state.mirror.jobs.get(job).pair.worker, job }),
  },
  idle: {
    rowOf: (worker) => ({ names: [worker.id], marks: [], figure: worker.fields.skills.join(", ").slice(0, 24) }),
    selectionOf: (worker) => ({ worker }),
  },
};

function showTotals(mirror) {
  const { revision, total_cost: total, optimal } = mirror.head;
  let waitingCount = 0;
  for (const job of mirror.jobs.values()) waitingCount += hasFreePlace(job);
  let idleCount = 0;
  for (const worker of mirror.workers.values()) idleCount += !worker.load;
  setText($("#pair-count"), number(mirror.pairCount));
  setText($("#waiting-count"), number(waitingCount));
  $("#waiting-count").classList.toggle("some", waitingCount > 0);
  setText($("#idle-count"), number(idleCount));
  const plainName = mirror.settings.sense === "max" ? "Total value" : "Total cost";
  setText($("#total-name"), { m: "Distance", s: "Time" }[costUnit(mirror)] ?? plainName);
  setText($("#total-cost"), cost(mirror, total));
  setText($("#verdict"), optimal ? "Optimal" : "Best found, not proved");
  setText($("#revision"), `revision ${revision}`);
}

function matchingLines(mirror, search) {
  const has = (id) => !search || id.toLowerCase().includes(search);
  const lines = { waiting: [], pairs: [], idle: [] };
  for (const job of mirror.jobs.values()) {
    if (!has(job.id) && !job.team.some((pair) => has(pair.worker))) continue;
    if (job.pair) lines.pairs.push(job);
    if (hasFreePlace(job)) lines.waiting.push(job);
  }
  for (const worker of mirror.workers.values()) {
    if (!worker.load && has(worker.id)) lines.idle.push(worker);
  }
  lines.waiting.sort((first, second) => second.fields.priority - first.fields.priority);
  return lines;
}

function rowChildren({ names, marks }) {
  const [first, second] = names.map((name) => element("span", { className: "name" }, name));
  const arrow = second && element("span", { className: "quiet" }, "→");
  return [first, arrow, second, ...marks.map((mark) => badge(...mark)), element("span", { className: "figure" })];
}

function showList(name, lines, mirror) {
  const shown = lines.slice(0, rowLimits[name]);
  const list = $(`#${name} .rows`);
  const hadFocus = list.contains(document.activeElement);
  const rows = keepChildren(
    list,
    shown.map((line) => line.id),
    () => element("button", { className: "row" }),
  );
  rows.forEach((row, position) => {
    const content = LISTS[name].rowOf(shown[position], mirror);
    fill(row, [content.names, content.marks], () => rowChildren(content));
    setText(row.lastChild, content.figure);
    // Tab stops once in each list, and the arrow keys go through it.
    row.tabIndex = position ? -1 : 0;
  });
  if (hadFocus && !list.contains(document.activeElement)) (rows[0] ?? $("#search")).focus({ preventScroll: true });
  setText($(`#${name} .count`), number(lines.length));
  $(`#${name} .more`).hidden = shown.length === lines.length;
  setText($(`#${name} .more`), `Show ${number(Math.min(MORE_ROWS, lines.length - shown.length))} more`);
}

addView((mirror) => {
  if (!mirror) return;
  if (mirror !== listed) {
    listed = mirror;
    rowLimits = { ...FIRST_ROWS };
    $("#search").value = "";
  }
  showTotals(mirror);
  if (state.tab !== "lists") return;
  const lines = matchingLines(mirror, $("#search").value.trim().toLowerCase());
  for (const name of Object.keys(LISTS)) showList(name, lines[name], mirror);
});

for (const [name, { selectionOf }] of Object.entries(LISTS)) {
  on(`#${name} .rows`, "click", ({ target }) => {
    const row = target.closest(".row");
    if (!row) return;
    select(selectionOf(row.dataset.key));
    $("#inspector").focus();
  });
  on(`#${name} .more`, "click", () => {
    rowLimits[name] += MORE_ROWS;
    drawNow();
  });
}

on("#search", "input", drawNow);
on("#lists", "keydown", (event) => {
  const rows = [$("#search"), ...document.querySelectorAll("#lists .row")];
  const position = rows.indexOf(event.target);
  if (event.key === "Enter" && position === 0) rows[1]?.click();
  else if (event.key === "ArrowDown" && position >= 0) rows[position + 1]?.focus();
  else if (event.key === "ArrowUp" && position > 0) rows[position - 1].focus();
  else return;
  event.preventDefault();
});
