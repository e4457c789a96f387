// Where everything is at one revision, in flat arrays that are quick to draw. In these coordinates y grows downwards.

import { layOutBoard } from "./board.js";
import { hasFreePlace } from "./mirror.js";

/** @typedef {import("./mirror.js").Mirror} Mirror */
/** @typedef {import("./mirror.js").Line} Line */
/**
 * @typedef {object} Projection
 * @property {(location: number[]) => number[]} toPoint
 * @property {(point: number[]) => number[]} toLocation
 * @property {(y: number) => number} lengthAt The length of one unit at this height on the map, on the globe in metres.
 * @property {(x: number, near: number) => number} turnsTo What to add to x for its copy of the world nearest to `near`.
 * @property {number} smallestFrame
 */

export const Kind = { IDLE: 0, BUSY: 1, JOB: 2, WAITING: 3 };
export const Link = { PLAIN: 0, PIN: 1, OFFER: 2 };

const EQUATOR_METRES = 2 * Math.PI * 6_371_008.8;
const LAST_LATITUDE = 85.05;

/**
 * Web Mercator, in which the world is the unit square, as map tiles have it.
 * @type {Projection}
 */
const globe = {
  toPoint([latitude, longitude]) {
    const sine = Math.sin((Math.max(-LAST_LATITUDE, Math.min(LAST_LATITUDE, latitude)) * Math.PI) / 180);
    return [longitude / 360 + 0.5, 0.5 - Math.atanh(sine) / (2 * Math.PI)];
  },
  toLocation([x, y]) {
    const latitude = (Math.asin(Math.tanh((0.5 - y) * 2 * Math.PI)) * 180) / Math.PI;
    return [latitude, (x - Math.floor(x) - 0.5) * 360].map((degrees) => Number(degrees.toFixed(6)));
  },
  lengthAt: (y) => EQUATOR_METRES / Math.cosh((0.5 - y) * 2 * Math.PI),
  turnsTo: (x, near) => Math.round(near - x),
  smallestFrame: 2e-5,
};

/** @type {Projection} */
const plane = {
  toPoint: ([x, y]) => [x, -y],
  toLocation: ([x, y]) => [x, -y].map((coordinate) => Number(coordinate.toPrecision(8))),
  lengthAt: () => 1,
  turnsTo: () => 0,
  smallestFrame: 0,
};

/** @type {Record<string, Projection>} By metric. */
export const PROJECTIONS = { haversine: globe, euclidean: plane };

export class Scene {
  /** @param {Mirror} mirror */
  constructor(mirror) {
    this.head = mirror.head;
    this.metric = mirror.settings.metric;
    /** Null for a problem without locations, which is shown as a board of pairs. */
    this.projection = this.metric ? PROJECTIONS[this.metric] : null;
    const most = mirror.workers.size + mirror.jobs.size;
    /** @type {Line[]} */
    this.lines = [];
    this.x = new Float64Array(most);
    this.y = new Float64Array(most);
    this.kinds = new Uint8Array(most);
    this.hasPriority = new Uint8Array(most);
    if (this.projection) this.#placeOnMap(mirror, this.projection);
    this.board = this.projection ? null : layOutBoard(mirror, (line, x, y) => this.#place(line, x, y));
    this.count = this.lines.length;
    this.unplacedCount = most - this.count;
    this.linkWorkers = new Int32Array(mirror.pairCount);
    this.linkJobs = new Int32Array(mirror.pairCount);
    this.linkKinds = new Uint8Array(mirror.pairCount);
    /** @type {import("./mirror.js").Pair[]} */
    this.linkPairs = [];
    this.#link(mirror);
    this.linkCount = this.linkPairs.length;
  }

  /** @param {number[]} location */
  pointOf(location) {
    const projection = this.projection ?? plane;
    const [x, y] = projection.toPoint(location);
    return [x + projection.turnsTo(x, this.x[0]), y];
  }

  /**
   * The positions that a link joins to this one.
   * @param {number} position
   */
  partnersOf(position) {
    const partners = [];
    for (let link = 0; link < this.linkCount; link++) {
      if (this.linkWorkers[link] === position) partners.push(this.linkJobs[link]);
      else if (this.linkJobs[link] === position) partners.push(this.linkWorkers[link]);
    }
    return partners;
  }

  /**
   * @param {Line} line
   * @param {number} x
   * @param {number} y
   */
  #place(line, x, y) {
    line.position = this.lines.push(line) - 1;
    this.x[line.position] = x;
    this.y[line.position] = y;
    if (line.side === "worker") {
      this.kinds[line.position] = line.load ? Kind.BUSY : Kind.IDLE;
    } else {
      this.kinds[line.position] = hasFreePlace(line) ? Kind.WAITING : Kind.JOB;
      this.hasPriority[line.position] = Number(line.fields.priority !== null);
    }
  }

  /**
   * @param {Mirror} mirror
   * @param {Projection} projection
   */
  #placeOnMap(mirror, projection) {
    for (const lines of [mirror.workers, mirror.jobs]) {
      for (const line of lines.values()) {
        const location = line.fields.location;
        line.position = -1;
        if (!location) continue;
        if (line.point?.location !== location || line.point.projection !== projection) {
          line.point = { location, projection, at: projection.toPoint(location) };
        }
        this.#place(line, line.point.at[0], line.point.at[1]);
      }
    }
    if (projection === globe) this.#joinAcrossDateLine();
  }

  /** A town on the date line would otherwise lie at both edges of the world. */
  #joinAcrossDateLine() {
    const xs = this.x.subarray(0, this.lines.length);
    let nearEdge = 0;
    for (const x of xs) nearEdge += Number(Math.abs(x - 0.5) > 0.45);
    if (2 * nearEdge <= xs.length) return;
    for (let position = 0; position < xs.length; position++) xs[position] += Number(xs[position] < 0.5);
  }

  /** @param {Mirror} mirror */
  #link(mirror) {
    for (const job of mirror.jobs.values()) {
      if (job.position < 0) continue;
      for (const pair of job.team) {
        const worker = mirror.workers.get(pair.worker);
        if (!worker || worker.position < 0) continue;
        const link = this.linkPairs.push(pair) - 1;
        this.linkWorkers[link] = worker.position;
        this.linkJobs[link] = job.position;
        const isPinned = job.pin === worker.id || job.teamPins.includes(worker.id);
        if (isPinned) this.linkKinds[link] = job.offerEnd ? Link.OFFER : Link.PIN;
      }
    }
  }

  /**
   * The position with the least score, which is below `limit`, or -1. `score` gets the offset from the point.
   * @param {number[]} point
   * @param {number} limit
   * @param {(right: number, down: number, position: number) => number} score
   */
  best([x, y], limit, score) {
    let found = -1;
    for (let position = 0; position < this.count; position++) {
      const value = score(this.x[position] - x, this.y[position] - y, position);
      if (value < limit) {
        found = position;
        limit = value;
      }
    }
    return found;
  }

  /**
   * The link that passes closest to the point, within `reach`, or -1.
   * @param {number[]} point
   * @param {number} reach
   */
  linkNear([x, y], reach) {
    let found = -1;
    for (let link = 0; link < this.linkCount; link++) {
      const start = this.linkWorkers[link];
      const end = this.linkJobs[link];
      const alongX = this.x[end] - this.x[start];
      const alongY = this.y[end] - this.y[start];
      const share = ((x - this.x[start]) * alongX + (y - this.y[start]) * alongY) / (alongX ** 2 + alongY ** 2);
      if (!(share > 0 && share < 1)) continue;
      const distance = Math.hypot(this.x[start] + share * alongX - x, this.y[start] + share * alongY - y);
      if (distance < reach) {
        found = link;
        reach = distance;
      }
    }
    return found;
  }
}
