// A problem at one revision, kept from the messages of its watch and from nothing else.

import { serviceNow } from "./service.js";

/** @typedef {import("api").Schemas} Schemas */
/** @typedef {Schemas["Pair"]} Pair */
/** @typedef {"worker" | "job"} Side */
/** @typedef {Omit<Schemas["PagedWorker"], "id" | "partners">} WorkerFields */
/** @typedef {Omit<Schemas["PagedJob"], "id" | "partners" | "state" | "pin" | "team_pins">} JobFields */
/** @typedef {Required<Schemas["Settings"]>} Settings */
/** @typedef {Schemas["SnapshotMessage"] | Schemas["DiffMessage"]} Message */

/**
 * @typedef {object} LineState
 * @property {string} id
 * @property {Pair[]} team All the pairs of a job.
 * @property {Pair | null} pair The first of them.
 * @property {string | null} pin The worker to which a job is pinned or offered.
 * @property {string[]} teamPins All the pinned workers of a job that takes several.
 * @property {number | null} offerEnd When a job's offer ends, in milliseconds on the service's clock.
 * @property {number} load How many jobs a worker has.
 * @property {number} position Its index in the map's scene, or -1.
 * @property {{location: number[], projection: object, at: number[]} | null} point Where the map last put it.
 */
/** @typedef {LineState & {side: "worker", fields: WorkerFields}} Worker */
/** @typedef {LineState & {side: "job", fields: JobFields}} Job */
/** @typedef {Worker | Job} Line */

/**
 * A job gets another first worker. Null is nobody, and `from` is undefined if it is not known.
 * @typedef {{job: string, from: string | null | undefined, to: string | null, isGone?: boolean}} Move
 */

/** @typedef {{id: string, fields: Record<string, unknown>}} Edit */
/** @typedef {{first: number, last: number}} Gap Revisions that a snapshot has skipped. */

/**
 * What a diff did, beside its events. It is far smaller than the diff.
 * @typedef {object} Revision
 * @property {number} revision
 * @property {string} [time]
 * @property {string} [cause]
 * @property {Move[]} moves Those of each job's first worker.
 * @property {Move[]} handovers Who left and who joined each job that is still there, counting all of a team.
 * @property {Edit[]} edits The first few.
 * @property {number} editCount
 * @property {string[]} settings The names of those that changed.
 */

const MOST_REVISIONS = 60;
const MOST_EDITS = 4;

/**
 * @param {Side} side
 * @returns {Side}
 */
export function otherSide(side) {
  return side === "worker" ? "job" : "worker";
}

/**
 * @param {Side} side
 * @param {string} id
 * @param {object} fields The watch sends all the fields of a new worker or job.
 */
function newLine(side, id, fields) {
  /** @type {LineState} */
  const line = {
    id,
    team: [],
    pair: null,
    pin: null,
    teamPins: [],
    offerEnd: null,
    load: 0,
    position: -1,
    point: null,
  };
  return /** @type {Line} */ (Object.assign(line, { side, fields }));
}

/** @param {Pair[]} pairs */
function teamsIn(pairs) {
  return Map.groupBy(pairs, (pair) => pair.job);
}

/** @param {Job} job */
export function hasFreePlace(job) {
  return job.team.length < job.fields.demand;
}

export class Mirror {
  /** @type {Map<string, Worker>} */
  workers = new Map();
  /** @type {Map<string, Job>} */
  jobs = new Map();
  settings = /** @type {Settings} */ ({});
  /** The last message, for its revision, cursor and totals. No view sees a mirror before its first snapshot. */
  head = /** @type {Message} */ (/** @type {unknown} */ (null));
  pairCount = 0;
  /** @type {Revision[]} What the last revisions did, the newest first. */
  revisions = [];
  /** @type {Gap[]} The newest first. */
  gaps = [];

  /** @param {string} id */
  constructor(id) {
    this.id = id;
  }

  /**
   * @param {Side} side
   * @returns {Map<string, Line>}
   */
  lines(side) {
    return side === "worker" ? this.workers : this.jobs;
  }

  /** @param {Message} message */
  take(message) {
    if (message.type === "snapshot") this.#takeSnapshot(message);
    else this.#takeDiff(message);
    this.settings = /** @type {Settings | undefined} */ (message.settings) ?? this.settings;
    for (const [job, worker] of Object.entries(message.pins ?? {})) this.#setOnJob(job, "pin", worker);
    for (const [job, team] of Object.entries(message.team_pins ?? {})) this.#setOnJob(job, "teamPins", team);
    for (const [job, end] of Object.entries(message.offers ?? {}))
      this.#setOnJob(job, "offerEnd", end ? Date.parse(end) : null);
    this.head = message;
  }

  /**
   * @template {keyof LineState} Name
   * @param {string} id
   * @param {Name} name
   * @param {Job[Name]} value
   */
  #setOnJob(id, name, value) {
    const job = this.jobs.get(id);
    if (job) job[name] = value;
  }

  /** @param {Schemas["SnapshotMessage"]} snapshot */
  #takeSnapshot(snapshot) {
    this.workers = new Map();
    this.jobs = new Map();
    for (const { id, ...fields } of snapshot.workers ?? []) this.#add("worker", String(id), fields);
    for (const { id, ...fields } of snapshot.jobs ?? []) this.#add("job", String(id), fields);
    this.pairCount = 0;
    this.revisions = this.revisions.filter((one) => one.revision <= snapshot.revision);
    this.gaps = this.gaps.filter((gap) => gap.last <= snapshot.revision).slice(0, MOST_REVISIONS);
    if (this.head && this.head.revision < snapshot.revision) {
      this.gaps.unshift({ first: this.head.revision + 1, last: snapshot.revision });
    }
    for (const [job, team] of teamsIn(snapshot.pairs)) this.#setTeam(job, team);
  }

  /** @param {Schemas["DiffMessage"]} diff */
  #takeDiff(diff) {
    this.revisions = [this.#revisionOf(diff), ...this.revisions.slice(0, MOST_REVISIONS - 1)];
    for (const job of diff.released) this.#setTeam(job, []);
    this.#changeLines("worker", diff.changed?.workers ?? {});
    this.#changeLines("job", diff.changed?.jobs ?? {});
    for (const [job, team] of teamsIn(diff.assigned)) this.#setTeam(job, team);
    this.#removeLines("worker", diff.removed?.workers ?? [], diff.added?.workers ?? []);
    this.#removeLines("job", diff.removed?.jobs ?? [], diff.added?.jobs ?? []);
  }

  /**
   * @param {Schemas["DiffMessage"]} diff It has not been applied yet.
   * @returns {Revision}
   */
  #revisionOf(diff) {
    const edits = editsIn(diff);
    const before = new Map(Object.entries(this.settings));
    const settings = Object.entries(diff.settings ?? {})
      .filter(([name, value]) => name !== "now" && JSON.stringify(value) !== JSON.stringify(before.get(name)))
      .map(([name]) => name);
    const { revision, time, cause } = diff;
    const moves = this.movesTo(diff);
    const handovers = this.#handoversIn(diff);
    const editCount = edits.length;
    return { revision, time, cause, moves, handovers, edits: edits.slice(0, MOST_EDITS), editCount, settings };
  }

  /**
   * @param {Schemas["DiffMessage"]} diff It has not been applied yet.
   * @returns {Move[]}
   */
  #handoversIn({ assigned, released, removed, demands }) {
    const teams = teamsIn(assigned);
    const gone = new Set(removed?.jobs);
    for (const job of released) if (!gone.has(job) && !teams.has(job)) teams.set(job, []);
    return [...teams].flatMap(([job, team]) => {
      const line = this.jobs.get(job);
      const [before, after] = [line?.team ?? [], team].map((pairs) => pairs.map((pair) => pair.worker));
      const left = before.filter((worker) => !after.includes(worker));
      const joined = after.filter((worker) => !before.includes(worker));
      // A team that has only become smaller is not waiting for anyone.
      const isFull = after.length >= (demands?.[job] ?? line?.fields.demand ?? 1);
      const length = isFull ? joined.length : Math.max(left.length, joined.length);
      return Array.from({ length }, (_, place) => ({ job, from: left[place] ?? null, to: joined[place] ?? null }));
    });
  }

  /**
   * @param {Side} side
   * @param {string} id
   * @param {object} fields
   */
  #add(side, id, fields) {
    this.lines(side).set(id, newLine(side, id, fields));
  }

  /**
   * @param {Side} side
   * @param {Record<string, object>} fieldsById
   */
  #changeLines(side, fieldsById) {
    const lines = this.lines(side);
    for (const [id, fields] of Object.entries(fieldsById)) {
      const line = lines.get(id);
      if (line) Object.assign(line.fields, fields);
      else this.#add(side, id, { ...fields });
    }
  }

  /**
   * @param {Side} side
   * @param {string[]} removed
   * @param {string[]} added
   */
  #removeLines(side, removed, added) {
    const back = new Set(added);
    for (const id of removed) {
      if (!back.has(id)) this.lines(side).delete(id);
    }
  }

  /**
   * @param {string} id
   * @param {Pair[]} team
   */
  #setTeam(id, team) {
    const job = /** @type {Job} */ (this.jobs.get(id));
    for (const pair of job.team) this.#count(pair, -1);
    for (const pair of team) this.#count(pair, 1);
    job.team = team;
    job.pair = team[0] ?? null;
  }

  /**
   * @param {Pair} pair
   * @param {number} step
   */
  #count(pair, step) {
    const worker = /** @type {Worker} */ (this.workers.get(pair.worker));
    worker.load += step;
    this.pairCount += step;
  }

  /**
   * A job's worker at a recent revision: null if it had none, and undefined if that is not known.
   * @param {string} job
   * @param {number} revision
   * @param {Map<number, Map<string, Move>>} movesByRevision
   */
  #workerAt(job, revision, movesByRevision) {
    /** @type {Move["from"]} */
    let worker = this.jobs.get(job)?.pair?.worker ?? null;
    if (revision > this.head.revision) return undefined;
    for (let later = this.head.revision; later > revision; later--) {
      if (!movesByRevision.has(later)) return undefined;
      const move = movesByRevision.get(later)?.get(job);
      if (move) worker = move.from;
    }
    return worker;
  }

  /**
   * The jobs to which a diff or an alternative gives another first worker, counting from the revision `base`.
   * @param {Pick<Schemas["Diff"], "assigned" | "released" | "removed">} diff
   * @returns {Move[]}
   */
  movesTo({ assigned, released, removed }, base = this.head.revision) {
    const later = this.revisions.filter((one) => one.revision > base);
    const movesByRevision = new Map(
      later.map((one) => [one.revision, new Map(one.moves.map((move) => [move.job, move]))]),
    );
    const gone = new Set(removed?.jobs);
    const firstPairs = [...teamsIn(assigned).values()].map(([first]) => first);
    const targets = [...firstPairs, ...released.map((job) => ({ job, worker: null }))];
    return targets
      .map(({ job, worker }) => ({
        job,
        from: this.#workerAt(job, base, movesByRevision),
        to: worker,
        isGone: gone.has(job),
      }))
      .filter((move) => move.from !== move.to);
  }

  /** @param {Line} worker */
  jobsOf(worker) {
    /** @param {Job} job */
    const hasWorker = (job) => job.team.some((pair) => pair.worker === worker.id);
    return worker.load ? [...this.jobs.values()].filter(hasWorker) : [];
  }

  /** @param {Line} job */
  secondsLeft(job) {
    return Math.max(0, Math.ceil(((job.offerEnd ?? 0) - serviceNow()) / 1000));
  }
}

/**
 * The fields that a diff changes of the workers and jobs that were there before. Pausing is an event, not an edit.
 * @param {Schemas["DiffMessage"]} diff
 * @returns {Edit[]}
 */
function editsIn({ changed, added }) {
  return /** @type {const} */ (["workers", "jobs"]).flatMap((side) => {
    const newcomers = new Set(added?.[side]);
    return Object.entries(changed?.[side] ?? {})
      .filter(([id, fields]) => !newcomers.has(id) && Object.keys(fields).some((name) => name !== "paused"))
      .map(([id, fields]) => ({ id, fields }));
  });
}
