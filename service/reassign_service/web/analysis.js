// The next best matchings, and the curve between cost and rank.

import { openMirror, preview } from "./changes.js";
import { $, button, element, guarded, on, showError } from "./dom.js";
import { loss } from "./explanations.js";
import { ageLine, moveList, showAge } from "./parts.js";
import { pathOf, read } from "./service.js";
import { addView, drawNow, propose, reach, state } from "./state.js";
import { cost, number, sentence } from "./words.js";

/** @typedef {import("api").Schemas} Schemas */
/** @typedef {import("./mirror.js").Mirror} Mirror */
/** @typedef {Schemas["TradeOffPoint"]} Point */

const ALTERNATIVES = 5;
const CHART = { width: 350, height: 190, left: 14, right: 336, top: 26, bottom: 160 };

/** @type {Map<HTMLElement, {mirror: Mirror, answer: {cursor: string, revision: number} | null}>} By box. */
const results = new Map();
/** @type {import("./mirror.js").Move[] | null} */
let chosenMoves = null;

/**
 * @param {HTMLElement} box
 * @param {string} route
 * @param {(mirror: Mirror, answer: any) => Element[]} childrenFor It gives none if nothing was found.
 * @param {string} whenNone What to say if a complete search has found nothing.
 */
async function analyse(box, route, childrenFor, whenNone) {
  const mirror = openMirror();
  results.delete(box);
  chosenMoves = null;
  box.replaceChildren(element("p", { className: "quiet" }, "Searching…"));
  try {
    const answer = await read(`${pathOf(mirror.id)}/${route}`);
    await reach(mirror, answer.revision);
    const found = childrenFor(mirror, answer);
    box.replaceChildren(ageLine(), ...found);
    if (!answer.complete) {
      const text = found.length ? "The time ran out, so there may be more." : "The time ran out before any was found.";
      box.append(element("p", { className: "quiet" }, text));
    } else if (!found.length) {
      box.append(element("p", {}, whenNone));
    }
    results.set(box, { mirror, answer });
  } catch (error) {
    const line = element("p", { className: "error" });
    box.replaceChildren(line);
    showError(error, line);
    results.set(box, { mirror, answer: null });
  }
  drawNow();
}

/**
 * @param {Mirror} mirror
 * @param {Schemas["BestMatchings"]} answer
 */
function alternativesIn(mirror, answer) {
  const others = answer.matchings.filter((one) => one.assigned.length || one.released.length);
  return others.map((alternative) => {
    const moves = mirror.movesTo(alternative, answer.revision);
    const showOnMap = () => {
      chosenMoves = chosenMoves === moves ? null : moves;
      drawNow();
    };
    const title = element(
      "div",
      { className: "subject" },
      element("strong", {}, sentence(loss(mirror, alternative))),
      button("Show on the map", showOnMap, "link"),
    );
    return element("div", {}, title, moveList(moves, true, 3));
  });
}

/**
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 * @param {(Node | string)[]} children
 */
function svg(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, String(value));
  made.append(...children);
  return made;
}

/**
 * Maps the range of these values onto the pixels from `start` to `end`.
 * @param {number[]} values
 * @param {number} start
 * @param {number} end
 */
function axis(values, start, end) {
  const low = Math.min(...values);
  const high = Math.max(...values);
  /** @param {number} value */
  const pixel = (value) => start + (end - start) * (high > low ? (value - low) / (high - low) : 0.5);
  return { low, high, pixel };
}

/**
 * @param {Mirror} mirror
 * @param {Point} point
 */
function labelOf(mirror, point) {
  return `Cost ${cost(mirror, point.total_cost)}, rank ${number(point.total_rank)}`;
}

/**
 * The curve leaves out the switch cost, so a point is reached only without one.
 * @param {Mirror} mirror
 * @param {Point} point
 */
function previewPoint({ settings }, point) {
  const method = settings.method === "uzawa" ? null : undefined;
  const reset = "This plan needs the least gain for a switch to be 0, so that setting changes too.";
  return preview({
    title: `One rank now costs ${number(point.rank_weight)}`,
    method: "PATCH",
    path: [],
    body: { criterion: "weighted", rank_weight: point.rank_weight, switch_cost: 0, method },
    warning: settings.switch_cost ? reset : undefined,
  });
}

/**
 * @param {Mirror} mirror
 * @param {Point[]} points
 */
function chartOf(mirror, points) {
  const { width, height, left, right, top, bottom } = CHART;
  const now = { total_cost: mirror.head.total_cost, total_rank: mirror.head.total_rank ?? 0 };
  const all = [...points, now];
  const x = axis(
    all.map((point) => point.total_cost),
    left + 10,
    right - 10,
  );
  const y = axis(
    all.map((point) => point.total_rank),
    bottom - 10,
    top,
  );
  /** @param {typeof now} point */
  const at = (point) => ({ cx: x.pixel(point.total_cost), cy: y.pixel(point.total_rank) });
  const dots = points.map((point) => {
    const dot = svg("circle", { ...at(point), r: 3.5, class: "point" }, svg("title", {}, labelOf(mirror, point)));
    dot.onclick = guarded(() => previewPoint(mirror, point));
    return dot;
  });
  return svg(
    "svg",
    {
      viewBox: `0 0 ${width} ${height}`,
      role: "img",
      "aria-label": "Total rank against total cost. The points are listed below.",
    },
    svg("polyline", { class: "axis", points: `${left},${top - 8} ${left},${bottom} ${right},${bottom}` }),
    svg("polyline", { points: points.map((point) => Object.values(at(point))).join(" ") }),
    ...dots,
    svg("circle", { ...at(now), r: 8, class: "now" }),
    svg("text", { x: 0, y: 11 }, `total rank, from ${number(y.low)} to ${number(y.high)}; the ring is this matching`),
    svg(
      "text",
      { x: right, y: bottom + 18, "text-anchor": "end" },
      `total cost, from ${cost(mirror, x.low)} to ${cost(mirror, x.high)}`,
    ),
  );
}

/**
 * @param {Mirror} mirror
 * @param {Schemas["TradeOff"]} answer
 */
function tradeOffIn(mirror, { points }) {
  if (!points.length) return [];
  const rows = points.map((point) => {
    const row = button(labelOf(mirror, point), () => previewPoint(mirror, point), "row");
    row.append(element("span", { className: "figure" }, "Preview"));
    return row;
  });
  return [chartOf(mirror, points), element("div", { className: "rows" }, ...rows)];
}

addView((mirror) => {
  for (const [box, result] of results) {
    if (result.mirror !== mirror) {
      results.delete(box);
      box.replaceChildren();
      chosenMoves = null;
    } else if (result.answer) {
      showAge(box, result.mirror, result.answer, "Search again to bring it up to date.");
    }
  }
  propose("analysis", state.tab === "analysis" && chosenMoves);
  $("#ranked").hidden = mirror?.head.total_rank === undefined;
});

on("#find-alternatives", "click", () =>
  analyse($("#alternatives"), `best-matchings?k=${ALTERNATIVES + 1}`, alternativesIn, "There is no other matching."),
);
on("#find-trade-off", "click", () => analyse($("#trade-off"), "trade-off", tradeOffIn, "There is no curve to draw."));
