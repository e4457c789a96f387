// A job's state, and how late its workers will be.

import { hasFreePlace } from "./mirror.js";

/** @typedef {import("./mirror.js").Job} Job */
/** @typedef {import("./mirror.js").Mirror} Mirror */

/** Fewer seconds than these are rounding, and not worth a dispatcher's attention. */
const LEAST_LATENESS = 1;

/**
 * The same as the `state` that the API gives.
 * @param {Job} job
 * @returns {import("api").Schemas["PagedJob"]["state"]}
 */
export function stateOf(job) {
  if (hasFreePlace(job)) return "waiting";
  if (job.offerEnd) return "offered";
  const isPinned = job.fields.demand > 1 ? job.teamPins.length >= job.fields.demand : job.pin !== null;
  return isPinned ? "pinned" : "planned";
}

/**
 * The seconds from the job's `ready_at` until its last worker arrives, or 0 if all are in time.
 *
 * A late pair costs `start + travel + travel_cost * travel`, which gives the travel time. For a pair that is in time,
 * the same sum gives an arrival that is in time too.
 * @param {Job} job
 * @param {Mirror} mirror
 */
export function latenessOf(job, mirror) {
  const readyAt = job.fields.ready_at;
  if (readyAt === null || !mirror.settings.metric) return 0;
  const now = Number(mirror.settings.now);
  let lateness = 0;
  for (const pair of job.team) {
    const worker = mirror.workers.get(pair.worker);
    if (!worker) continue;
    const start = worker.fields.delay + Math.max(0, (worker.fields.free_at ?? now) - now);
    const travel = (pair.cost - start) / (1 + mirror.settings.travel_cost);
    lateness = Math.max(lateness, now + start + travel - readyAt);
  }
  return lateness < LEAST_LATENESS ? 0 : lateness;
}
