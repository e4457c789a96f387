// The buttons that pin, offer and free a job. Each acts on the pin that the user saw, or is refused.

import { preview, save } from "./changes.js";
import { button, Refusal } from "./dom.js";
import { pathOf, read } from "./service.js";

/** @typedef {import("./changes.js").Change} Change */
/** @typedef {import("./mirror.js").Job} Job */

const OFFER_SECONDS = 30;

/**
 * The workers to whom a job is pinned or offered.
 * @param {Job} job
 */
export function pinsOf(job) {
  if (job.fields.demand > 1) return job.teamPins;
  return job.pin === null ? [] : [job.pin];
}

/**
 * The service can make a write depend on who holds a job, but not on whether an offer has been accepted. It also frees
 * a pin that is gone without complaint. So the job is read first.
 * @param {string} problem
 * @param {Job} job
 * @param {string} holder
 */
function checkThatHeld(problem, { id, offerEnd }, holder) {
  return async () => {
    /** @type {import("api").Schemas["JobWithoutCosts"]} */
    const now = await read(`${pathOf(problem, "jobs", id)}?costs=false`);
    if (![now.pin, ...now.team_pins].includes(holder))
      throw new Refusal(`${holder} no longer holds ${id}. Nothing was changed.`);
    if (offerEnd && now.state !== "offered")
      throw new Refusal(`${holder} has just accepted ${id}. Nothing was changed.`);
  };
}

/**
 * @param {string} problem
 * @param {Job} job
 * @param {string} worker
 * @param {number} [ttl] It makes the pin an offer.
 * @returns {Change}
 */
function pinning(problem, job, worker, ttl) {
  const title = `${ttl ? "Offered" : "Pinned"} ${job.id} to ${worker}`;
  const whenStale = `Someone else has just pinned or offered ${job.id}. Nothing was changed.`;
  const change = { title, whenStale, method: "PUT", path: ["jobs", job.id, "pin"], body: { worker, ttl } };
  if (job.fields.demand > 1) return change;
  if (job.pin === null) return { ...change, headers: { "If-None-Match": "*" } };
  const changes = [
    { op: "unpin", job: job.id, worker: job.pin },
    { op: "pin", job: job.id, worker, ttl, if_unpinned: true },
  ];
  const check = checkThatHeld(problem, job, job.pin);
  return { title, whenStale, check, method: "POST", path: ["changes"], body: { changes } };
}

/**
 * @param {string} text
 * @param {Change} change It is made now, since the job changes in place as revisions arrive.
 */
function saving(text, change, className = "") {
  return button(text, () => save(change), className);
}

/**
 * @param {string} problem
 * @param {Job} job
 * @param {string} worker
 */
function holderButtons(problem, job, worker) {
  /** @type {Change} */
  const unpin = {
    title: `Freed ${job.id} from ${worker}`,
    method: "DELETE",
    path: ["jobs", job.id, "pin"],
    query: { worker },
    check: checkThatHeld(problem, job, worker),
  };
  if (!job.offerEnd) return [saving("Unpin", unpin)];
  const answer = { method: "POST", body: { worker } };
  return [
    saving("Accept", { ...answer, title: `${worker} accepted ${job.id}`, path: ["jobs", job.id, "accept"] }, "primary"),
    saving("Decline", { ...answer, title: `${worker} declined ${job.id}`, path: ["jobs", job.id, "decline"] }),
    saving("Take back", unpin),
  ];
}

/**
 * @param {string} problem
 * @param {Job} job
 * @param {string} worker
 * @param {boolean} isPossible Whether the worker could take the job at all.
 */
export function pinButtons(problem, job, worker, isPossible) {
  if (pinsOf(job).includes(worker)) return holderButtons(problem, job, worker);
  const isTeam = job.fields.demand > 1;
  const replaces = !isTeam && job.pin !== null;
  const pin = pinning(problem, job, worker);
  const buttons = [saving(replaces ? "Pin here instead" : "Pin", pin, "primary")];
  if (!isTeam) {
    const offer = pinning(problem, job, worker, OFFER_SECONDS);
    buttons.push(saving(replaces ? "Offer here instead" : `Offer for ${OFFER_SECONDS} s`, offer));
  }
  if (!job.team.some((pair) => pair.worker === worker)) buttons.push(button("Preview the pin", () => preview(pin)));
  const hasRoom = !isTeam || job.teamPins.length < job.fields.demand;
  for (const one of buttons) one.disabled = !(isPossible && hasRoom);
  return buttons;
}
