// What the map asks the service for: the streets, the selected pair's route, and the cost of a pair that is not matched.

import { Lookup } from "./lookup.js";
import { pathOf } from "./service.js";
import { Streets } from "./streets.js";

/** @typedef {import("api").Schemas} Schemas */
/** @typedef {import("./mirror.js").Mirror} Mirror */
/** @typedef {import("./state.js").Selection} Selection */

/**
 * The service gives the route of a job's first worker.
 * @param {Mirror} mirror
 * @param {Selection} selection
 */
function routedPair(mirror, { worker, job }) {
  if (job !== undefined) {
    const pair = mirror.jobs.get(job)?.pair;
    return worker === undefined || pair?.worker === worker ? pair : null;
  }
  const line = worker === undefined ? null : mirror.workers.get(worker);
  return line && mirror.jobsOf(line).find((one) => one.pair?.worker === worker)?.pair;
}

/**
 * @param {Mirror} mirror
 * @param {Selection} selection
 */
export function isUnmatchedPair(mirror, { worker, job }) {
  if (worker === undefined || job === undefined || !mirror.workers.has(worker)) return false;
  return mirror.jobs.get(job)?.team.every((pair) => pair.worker !== worker) ?? false;
}

export class Overlays {
  #streets;
  #route;
  #costs;
  /** @type {string | undefined} */
  #routedWorker;

  /** @param {() => void} onAnswer */
  constructor(onAnswer) {
    this.#streets = new Lookup((streets) => new Streets(streets), onAnswer);
    this.#route = new Lookup((/** @type {Schemas["RouteFeature"]} */ route) => route, onAnswer);
    this.#costs = new Lookup((/** @type {Schemas["JobState"]} */ job) => new Map(Object.entries(job.costs)), onAnswer);
  }

  get streets() {
    return this.#streets.value;
  }

  /** The selected job's costs by worker, while it is selected on a board with a worker that it does not have. */
  get costs() {
    return this.#costs.value;
  }

  /**
   * The points of the selected pair's route.
   * @param {import("./scene.js").Scene} scene
   */
  routeIn(scene) {
    const route = this.#route.value;
    // The job may have had another worker by the time that the service answered.
    if (!route?.geometry || route.properties.worker !== this.#routedWorker) return [];
    const isGeographic = scene.metric === "haversine";
    return route.geometry.coordinates.map((point) => scene.pointOf(isGeographic ? point.toReversed() : point));
  }

  /**
   * @param {Mirror | null} mirror
   * @param {Selection} selection
   */
  follow(mirror, selection) {
    const network = mirror?.settings.network;
    this.#streets.ask(network ? { path: `v1/networks/${encodeURIComponent(network)}/streets`, subject: network } : null);
    this.#route.ask(network ? this.#routeQuestion(mirror, selection) : null);
    const needsCost = mirror && !mirror.settings.metric && isUnmatchedPair(mirror, selection);
    const path = needsCost && pathOf(mirror.id, "jobs", String(selection.job));
    this.#costs.ask(path ? { path, subject: path, version: mirror.head.cursor } : null);
  }

  /**
   * @param {Mirror} mirror
   * @param {Selection} selection
   */
  #routeQuestion(mirror, selection) {
    const pair = routedPair(mirror, selection);
    this.#routedWorker = pair?.worker;
    if (!pair) return null;
    const path = pathOf(mirror.id, "jobs", pair.job, "route");
    const worker = mirror.workers.get(pair.worker)?.fields;
    const goal = mirror.jobs.get(pair.job)?.fields.location;
    const start = [worker?.location, worker?.free_location, Number(worker?.free_at) > Number(mirror.settings.now)];
    return { path, subject: [path, pair.worker, goal], version: [start, worker?.profile, mirror.settings.network] };
  }
}
