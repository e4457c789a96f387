// Show a live problem. Lists are cut short and their elements reused, so a large problem stays smooth and keeps the focus.

import { $, element, number } from "./dom.js";
import { drawHeatMap, drawMap, drawTrend } from "./pictures.js";

const MOST_ROWS = 100;
const MOST_CHIPS = 60;

function fill(parent, items, keyOf, make, update = () => {}) {
  const old = new Map(Array.from(parent.children, (child) => [child.dataset.key, child]));
  const children = items.map((item) => {
    const child = old.get(keyOf(item)) ?? make(item);
    old.delete((child.dataset.key = keyOf(item)));
    update(child, item);
    return child;
  });
  for (const child of old.values()) child.remove();
  children.forEach((child, place) => parent.children[place] === child || parent.insertBefore(child, parent.children[place] ?? null));
}

function newRow(pair) {
  const row = element("tr");
  row.append(element("td"), element("td"), element("td"));
  row.cells[1].append(element("button", pair.job));
  return row;
}

function showLists(live, unmatched) {
  const wanted = $("#search").value.trim().toLowerCase();
  const isWanted = (id) => id.toLowerCase().includes(wanted);
  const pairs = [...live.pairs.values()].filter((pair) => isWanted(pair.worker) || isWanted(pair.job));
  fill($("tbody"), pairs.slice(0, MOST_ROWS), (pair) => pair.job, newRow, (row, pair) => {
    [row.cells[0].textContent, row.cells[2].textContent] = [pair.worker, number(pair.cost)];
    row.classList.toggle("pinned", Boolean(live.jobs.get(pair.job)?.pin));
  });
  const cut = `The first ${MOST_ROWS} of ${number(pairs.length)}. Search to find the others.`;
  $("#more").textContent = pairs.length > MOST_ROWS ? cut : pairs.length ? "" : "No pairs.";
  for (const [name, ids] of Object.entries(unmatched)) {
    $(`#${name}-count`).textContent = number(ids.length);
    fill($(`#${name}`), ids.filter(isWanted).slice(0, MOST_CHIPS), (id) => id, (id) => element("button", id));
  }
}

function showTotals({ totals, pairs, history }) {
  $("#total-cost").textContent = number(totals.total_cost);
  $("#verdict").textContent = [
    totals.optimal ? "optimal" : `not proved: at least ${number(totals.lower_bound)}`,
    totals.objective !== totals.total_cost && `objective ${number(totals.objective)}`,
    "total_rank" in totals && `rank ${number(totals.total_rank)}`,
  ].filter(Boolean).join(" · ");
  $("#pair-count").textContent = number(pairs.size);
  $("#revision").textContent = `revision ${totals.revision}`;
  drawTrend($("#cost-trend"), history.map((one) => one.cost), number);
  const times = history.map((one) => one.seconds).filter((seconds) => seconds !== undefined);
  drawTrend($("#time-trend"), times, (seconds) => `${(seconds * 1000).toFixed(2)} ms`);
}

/** Returns a function that says what is at a point of the picture. */
export function show(live, chosen) {
  const [unmatched, isMap] = [live.unmatched(), Boolean(live.settings.metric)];
  const isCut = live.costs && (live.costs.length < live.workers.size || live.costs[0]?.length < live.jobs.size);
  showTotals(live);
  showLists(live, unmatched);
  $("#picture-title").textContent = isMap ? "Map" : isCut ? "Costs of the first 200 workers and jobs" : "Costs";
  $("#picture-hint").textContent = isMap
    ? "Click a job and a worker to ask “why not?”"
    : "Bluer is more; the matching is in green. Click a pair to ask “why not?”";
  $("#legend").hidden = $("#location").hidden = !isMap;
  $("#costs").hidden = isMap;
  return isMap ? drawMap($("#picture"), live, unmatched, chosen) : drawHeatMap($("#picture"), live, chosen, number);
}
