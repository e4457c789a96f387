// The inspector: the selected worker, job or pair, with why it is as it is and what can be done about it.
//
// Each selection gets controls of its own, so nothing that was typed for one can reach another.

import { Answer } from "./answer.js";
import { $, button, element } from "./dom.js";
import { lineView } from "./line-view.js";
import { pairView } from "./pair-view.js";
import { addView, propose, select, state } from "./state.js";

/** @typedef {import("./mirror.js").Mirror} Mirror */
/** @typedef {import("./mirror.js").Side} Side */
/**
 * @typedef {object} View
 * @property {HTMLElement[]} children
 * @property {() => import("./answer.js").Question | null} update Shows a revision, and gives the question it raises.
 */

/** @type {{key: string, mirror: Mirror, answer: Answer, view: View} | null} */
let current = null;

/**
 * @param {string} kind
 * @param {string} name
 */
function heading(kind, name) {
  const title = element("div", {}, element("p", { className: "kind" }, kind), element("h2", {}, name));
  const close = () => {
    select({});
    $("#map").focus();
  };
  return element("div", { className: "subject" }, title, button("Close", close));
}

function nothingSelected() {
  const hints = [
    "Select a worker or a job, on the map or in the lists.",
    "Hold Shift and select one of each to ask why they are not a pair.",
    "Drag a worker to move it.",
  ];
  return { children: hints.map((hint) => element("p", { className: "quiet" }, hint)), update: () => null };
}

/** @param {string[]} ids */
function gone(ids) {
  return {
    children: [heading("Removed", ids.join(" and ")), element("p", {}, "It is no longer in this problem.")],
    update: () => null,
  };
}

/**
 * @param {Mirror} mirror
 * @param {[Side, string][]} selected
 * @param {string[]} missing
 * @param {Answer} answer
 * @returns {View}
 */
function viewOf(mirror, selected, missing, answer) {
  if (!selected.length) return nothingSelected();
  if (missing.length) return gone(missing);
  const { worker, job } = state.selection;
  if (worker !== undefined && job !== undefined) {
    const view = pairView(mirror, worker, job, answer);
    return { ...view, children: [heading("Pair", `${worker} → ${job}`), ...view.children] };
  }
  const [[side, id]] = selected;
  const view = lineView(mirror, side, id, answer.element);
  return { ...view, children: [heading(side === "worker" ? "Worker" : "Job", id), ...view.children] };
}

addView((mirror) => {
  if (!mirror || state.tab !== "inspector") {
    propose("answer", null);
    if (!mirror) current = null;
    return;
  }
  const selected = /** @type {[Side, string][]} */ (Object.entries(state.selection).sort());
  const missing = selected.filter(([side, id]) => !mirror.lines(side).has(id)).map(([, id]) => id);
  const key = JSON.stringify([selected, missing, Boolean(mirror.settings.metric)]);
  if (current?.key !== key || current.mirror !== mirror) {
    const answer = new Answer();
    current = { key, mirror, answer, view: viewOf(mirror, selected, missing, answer) };
    const hadFocus = $("#inspector").contains(document.activeElement);
    $("#inspector").replaceChildren(...current.view.children);
    $("#inspector").scrollTop = 0;
    if (hadFocus) $("#inspector").focus();
  }
  current.answer.show(mirror, current.view.update());
});
