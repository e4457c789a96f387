// Try a change out or make it, and say who moves.

import { $, button, confirmed, element, fill, notify, Refusal, withdraw, withdrawError } from "./dom.js";
import { ageLine, moveList, showAge } from "./parts.js";
import { noteServiceTime, pathOf, reasonOf, send } from "./service.js";
import { addView, drawNow, propose, reach, state } from "./state.js";
import { cost } from "./words.js";

/** @typedef {import("./mirror.js").Mirror} Mirror */
/** @typedef {import("api").Schemas["WriteAnswer"]} WriteAnswer */
/** @typedef {{answer: WriteAnswer, moves: import("./mirror.js").Move[]}} Outcome */

/**
 * A request below the problem's path. It carries its own conditions, so they hold however late it is applied.
 * @typedef {object} Change
 * @property {string} title What it did.
 * @property {string} method
 * @property {string[]} path
 * @property {unknown} [body]
 * @property {Record<string, string>} [query]
 * @property {Record<string, string>} [headers]
 * @property {() => Promise<void>} [check] Throws if what the user saw no longer holds, where no header can say so.
 * @property {string} [whenStale] What to say if the service finds that a condition does not hold.
 * @property {string} [warning] A side effect, to which the user must agree first.
 * @property {Change} [undo] The change that takes it back.
 * @property {() => void} [onSaved]
 * @property {() => void} [onPreviewed]
 * @property {() => void} [onDiscarded]
 */

/** The milliseconds after which a request is said to be slow. */
const SLOW = 1000;

const box = $("#outcome");
/** @type {{mirror: Mirror, preview: WriteAnswer | null} | null} What the box is about. */
let shown = null;
/** @type {{selection: string} | null} The preview that is wanted, from its request until it is discarded. */
let wanted = null;
let outcomeCount = 0;

/**
 * @param {Mirror} mirror
 * @param {Change} change
 * @param {boolean} isDryRun
 * @returns {Promise<WriteAnswer>}
 */
async function request(mirror, change, isDryRun) {
  const query = new URLSearchParams({ ...change.query, ...(isDryRun && { dry_run: "true" }) });
  const slowNotice = `${isDryRun ? "Trying it out" : "Saving"}… The service has not answered yet.`;
  const timer = setTimeout(notify, SLOW, slowNotice);
  try {
    await change.check?.();
    const path = `${pathOf(mirror.id, ...change.path)}?${query}`;
    return await (await send(change.method, path, change.body, change.headers)).json();
  } catch (error) {
    throw change.whenStale && reasonOf(error) === "stale" ? new Refusal(change.whenStale) : error;
  } finally {
    clearTimeout(timer);
    withdraw(slowNotice);
  }
}

/**
 * @param {Mirror} mirror
 * @param {Change} change
 * @param {boolean} isDryRun
 * @returns {Promise<Outcome>}
 */
async function write(mirror, change, isDryRun) {
  const answer = await request(mirror, change, isDryRun);
  if (!isDryRun) noteServiceTime(answer.time);
  await reach(mirror, answer.revision);
  return { answer, moves: mirror.movesTo(answer, isDryRun ? answer.revision : answer.revision - 1) };
}

/** The problem that a control acts on. */
export function openMirror() {
  if (!state.mirror?.head) throw new Refusal("This problem is no longer open.");
  return state.mirror;
}

/** @param {Change} change */
export async function tryOut(change) {
  return (await write(openMirror(), change, true)).moves;
}

function dismiss() {
  const hadFocus = box.contains(document.activeElement);
  shown = null;
  box.hidden = true;
  box.replaceChildren();
  propose("preview", null);
  if (hadFocus) $("#map").focus();
}

function dropPreview() {
  wanted = null;
  if (shown?.preview) dismiss();
}

/** A preview is of one input. Call this when that changes. */
export function discardPreview() {
  if (!wanted) return;
  dropPreview();
  drawNow();
}

/**
 * @param {Mirror} mirror
 * @param {Change} change
 * @param {Outcome} outcome
 */
function show(mirror, change, { answer, moves }) {
  const isPreview = Boolean(answer.dry_run);
  const { undo } = change;
  const close = () => {
    dismiss();
    drawNow();
    if (isPreview) change.onDiscarded?.();
  };
  shown = { mirror, preview: isPreview ? answer : null };
  box.hidden = false;
  box.classList.remove("old");
  fill(box, ++outcomeCount, () => [
    element("h2", {}, isPreview ? "Preview: nothing has changed yet" : change.title),
    isPreview && change.warning && element("p", {}, change.warning),
    moves.length ? moveList(moves, isPreview) : element("p", {}, isPreview ? "Nobody would move." : "Nobody moved."),
    element(
      "p",
      { className: "quiet" },
      `The total ${isPreview ? "would be" : "came to"} ${cost(mirror, answer.total_cost)}.`,
    ),
    isPreview && ageLine(),
    element(
      "div",
      { className: "actions" },
      isPreview ? button("Apply", () => save(change), "primary") : undo && button("Undo", () => save(undo)),
      button(isPreview ? "Discard" : "Dismiss", close),
    ),
  ]);
  propose("preview", isPreview ? moves : null);
  drawNow();
  // The box takes the focus and not its button, so that a second Enter applies nothing.
  if (isPreview) box.focus();
}

/** @param {Change} change */
export async function save(change) {
  const mirror = openMirror();
  if (change.warning && !(await confirmed(change.warning, "Change it"))) return;
  withdrawError();
  try {
    const outcome = await write(mirror, change, false);
    if (mirror !== state.mirror) return;
    wanted = null;
    change.onSaved?.();
    show(mirror, change, outcome);
  } catch (error) {
    // An earlier success must not stand beside this failure.
    dismiss();
    drawNow();
    throw error;
  }
}

/** @param {Change} change */
export async function preview(change) {
  const mirror = openMirror();
  discardPreview();
  const mine = (wanted = { selection: JSON.stringify(state.selection) });
  const outcome = await write(mirror, change, true);
  if (wanted !== mine || mirror !== state.mirror) return;
  change.onPreviewed?.();
  show(mirror, change, outcome);
}

addView((mirror) => {
  if (shown && shown.mirror !== mirror) dismiss();
  if (wanted && wanted.selection !== JSON.stringify(state.selection)) dropPreview();
  if (shown?.preview) showAge(box, shown.mirror, shown.preview, "Applying it now may move others.");
});
