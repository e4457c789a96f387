// What the console shows, and when it is drawn.
//
// The watch's messages are applied only just before the views are drawn. So the map, the lists and the inspector are
// always of one revision.

import { Mirror } from "./mirror.js";
import { Watch } from "./watch.js";

/** @typedef {import("./mirror.js").Move} Move */
/** @typedef {{worker?: string, job?: string}} Selection The id of a worker, of a job, or of both for a pair. */
/** @typedef {(mirror: Mirror | null) => void} View */

const SHORTEST_PAUSE = 40;
const LONGEST_WAIT_FOR_REVISION = 3000;

export const state = {
  /** @type {Mirror | null} */
  mirror: null,
  /** @type {Watch | null} */
  watch: null,
  /** @type {Selection} */
  selection: {},
  tab: "lists",
  /** @type {Map<string, Move[]>} By the part of the console that proposes them, moves to draw on the map. */
  proposals: new Map(),
};

/** @type {View[]} */
const views = [];
/** @type {number | undefined} */
let timer;
let notBefore = 0;

/** @param {View} view It is called after every change, with null while there is no problem to show. */
export function addView(view) {
  views.push(view);
}

export function drawNow() {
  clearTimeout(timer);
  timer = undefined;
  const started = performance.now();
  for (const message of state.watch?.takeMessages() ?? []) state.mirror?.take(message);
  for (const view of views) view(state.mirror?.head ? state.mirror : null);
  // A large problem is drawn less often, which leaves time for panning and typing.
  notBefore = performance.now() + Math.max(SHORTEST_PAUSE, 5 * (performance.now() - started));
}

export function drawSoon() {
  timer ??= setTimeout(drawNow, Math.max(0, notBefore - performance.now()));
}

/** @param {string | null} id */
export function openProblem(id) {
  state.watch?.close();
  state.mirror = id === null ? null : new Mirror(id);
  state.watch = id === null ? null : new Watch(id, drawSoon);
  state.selection = {};
  state.tab = "lists";
  state.proposals.clear();
  drawNow();
}

/** @param {Selection} selection */
export function select(selection) {
  state.selection = selection;
  if (selection.worker !== undefined || selection.job !== undefined) state.tab = "inspector";
  else if (state.tab === "inspector") state.tab = "lists";
  drawNow();
}

/**
 * @param {string} source
 * @param {Move[] | null | undefined | false} moves
 */
export function propose(source, moves) {
  if (moves) state.proposals.set(source, moves);
  else state.proposals.delete(source);
}

/**
 * An answer can overtake the watch. This waits until the mirror has caught up with it, or for a few seconds.
 * @param {Mirror} mirror
 * @param {number} revision
 */
export async function reach(mirror, revision) {
  const deadline = performance.now() + LONGEST_WAIT_FOR_REVISION;
  while (mirror === state.mirror && mirror.head.revision < revision && performance.now() < deadline) {
    await new Promise((resolve) => setTimeout(resolve, SHORTEST_PAUSE / 2));
  }
}
