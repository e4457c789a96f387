// Pieces that several views are made of.

import { $, element, setText } from "./dom.js";
import { describeMove } from "./explanations.js";
import { counted, number } from "./words.js";

/** @typedef {import("./mirror.js").Mirror} Mirror */
/** @typedef {import("./mirror.js").Job} Job */

/** @param {string} text */
export function badge(text, kind = "") {
  return element("span", { className: `badge ${kind}` }, text);
}

/**
 * The marks of a job, each a text and a kind of badge.
 * @param {Job} job
 */
export function marksOf(job) {
  /** @type {[string, string][]} */
  const marks = [];
  if (job.fields.priority !== null) marks.push([`priority ${number(job.fields.priority)}`, "priority"]);
  if (job.offerEnd) marks.push(["offered", "offer"]);
  else if (job.pin !== null) marks.push(["pinned", "pin"]);
  return marks;
}

/**
 * @param {import("./mirror.js").Move[]} moves
 * @param {boolean} isProposed
 */
export function moveList(moves, isProposed, most = 4) {
  const lines = moves.slice(0, most).map((move) => element("li", {}, describeMove(move, isProposed)));
  if (moves.length > most)
    lines.push(element("li", { className: "quiet" }, `and ${counted(moves.length - most, "more move")}`));
  return element("ul", { className: "moves" }, ...lines);
}

/**
 * Says in the `.age` line of `box` which revision its answer is of, and marks it once the problem has moved on.
 * @param {HTMLElement} box
 * @param {Mirror} mirror
 * @param {{cursor: string, revision: number}} answer
 * @param {string} remedy
 */
export function showAge(box, mirror, answer, remedy) {
  const isOld = answer.cursor !== mirror.head.cursor;
  box.classList.toggle("old", isOld);
  const text = isOld
    ? `Old: this was true at revision ${answer.revision}. ${remedy}`
    : `As of revision ${answer.revision}.`;
  setText($(".age", HTMLElement, box), text);
}

/**
 * @param {import("./mirror.js").Worker} worker
 * @param {Job} job
 */
export function hasSkillsFor(worker, job) {
  return job.fields.needs.every((skill) => worker.fields.skills.includes(skill));
}

/**
 * A box that never shrinks, so that the controls below it do not jump back and forth as its text changes.
 * @param {HTMLElement[]} children
 */
export function steady(...children) {
  const box = element("div", { className: "steady" }, ...children);
  const keepHeight = () => {
    if (box.offsetHeight) box.style.minHeight = `${box.getBoundingClientRect().height}px`;
  };
  new MutationObserver(() => requestAnimationFrame(keepHeight)).observe(box, { childList: true, subtree: true });
  return box;
}

export function ageLine() {
  return element("p", { className: "age", ariaLive: "off" });
}
