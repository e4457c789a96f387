// A problem at one revision, kept from the messages of its watch and from nothing else.

const MOST_REVISIONS = 60;

export function otherSide(side) {
  return side === "worker" ? "job" : "worker";
}

/**
 * A worker or a job. A job also has all its pairs as `team`, the first of them as `pair`, and its `pin` and `offerEnd`.
 * A worker has its `load` of jobs.
 */
function newLine(side, id, fields) {
  return { side, id, fields, team: [], pair: null, pin: null, offerEnd: null, load: 0, position: -1, point: null };
}

function teamsIn(pairs) {
  return Map.groupBy(pairs, (pair) => pair.job);
}

export function hasFreePlace(job) {
  return job.team.length < job.fields.demand;
}

export class Mirror {
  workers = new Map();
  jobs = new Map();
  settings = {};
  /** The last message, for its revision, cursor and totals. It is null until the first snapshot. */
  head = null;
  pairCount = 0;
  /** What the last revisions did, the newest first. */
  revisions = [];
  /** How far the service's clock is ahead of this one, in milliseconds. */
  clockOffset = 0;

  constructor(id) {
    this.id = id;
  }

  lines(side) {
    return side === "worker" ? this.workers : this.jobs;
  }

  take(message) {
    if (message.type === "snapshot") this.#takeSnapshot(message);
    else this.#takeDiff(message);
    this.settings = message.settings ?? this.settings;
    for (const [job, worker] of Object.entries(message.pins ?? {})) this.#setOnJob(job, "pin", worker);
    for (const [job, end] of Object.entries(message.offers ?? {}))
      this.#setOnJob(job, "offerEnd", end && Date.parse(end));
    this.head = message;
  }

  #setOnJob(id, name, value) {
    const job = this.jobs.get(id);
    if (job) job[name] = value;
  }

  #takeSnapshot(snapshot) {
    this.workers = new Map(snapshot.workers.map(({ id, ...fields }) => [id, newLine("worker", id, fields)]));
    this.jobs = new Map(snapshot.jobs.map(({ id, ...fields }) => [id, newLine("job", id, fields)]));
    this.pairCount = 0;
    this.revisions = this.revisions.filter((one) => one.revision <= snapshot.revision);
    for (const [job, team] of teamsIn(snapshot.pairs)) this.#setTeam(job, team);
  }

  #takeDiff(diff) {
    const moves = this.movesTo(diff);
    for (const job of diff.released) this.#setTeam(job, []);
    this.#changeLines("worker", diff.changed.workers);
    this.#changeLines("job", diff.changed.jobs);
    for (const [job, team] of teamsIn(diff.assigned)) this.#setTeam(job, team);
    this.#removeLines("worker", diff.removed?.workers ?? [], diff.added?.workers ?? []);
    this.#removeLines("job", diff.removed?.jobs ?? [], diff.added?.jobs ?? []);
    this.revisions = [summaryOf(diff, moves), ...this.revisions.slice(0, MOST_REVISIONS - 1)];
    if (diff.time) this.clockOffset = Date.parse(diff.time) - Date.now();
  }

  #changeLines(side, fieldsById) {
    const lines = this.lines(side);
    for (const [id, fields] of Object.entries(fieldsById)) {
      const line = lines.get(id);
      if (line) Object.assign(line.fields, fields);
      else lines.set(id, newLine(side, id, { ...fields }));
    }
  }

  #removeLines(side, removed, added) {
    const back = new Set(added);
    for (const id of removed) {
      if (!back.has(id)) this.lines(side).delete(id);
    }
  }

  #setTeam(id, team) {
    const job = this.jobs.get(id);
    for (const pair of job.team) this.#count(pair, -1);
    for (const pair of team) this.#count(pair, 1);
    job.team = team;
    job.pair = team[0] ?? null;
  }

  #count(pair, step) {
    this.workers.get(pair.worker).load += step;
    this.pairCount += step;
  }

  /** A job's worker at a recent revision: null if it had none, and undefined if that is not known. */
  #workerAt(job, revision, movesByRevision) {
    let worker = this.jobs.get(job)?.pair?.worker ?? null;
    if (revision > this.head.revision) return undefined;
    for (let later = this.head.revision; later > revision; later--) {
      if (!movesByRevision.has(later)) return undefined;
      const move = movesByRevision.get(later).get(job);
      if (move) worker = move.from;
    }
    return worker;
  }

  /** The jobs to which a diff or an alternative gives another first worker, counting from the revision `base`. */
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

  jobsOf(worker) {
    const hasWorker = (job) => job.team.some((pair) => pair.worker === worker.id);
    return worker.load ? [...this.jobs.values()].filter(hasWorker) : [];
  }

  secondsLeft(job) {
    return Math.max(0, Math.ceil((job.offerEnd - Date.now() - this.clockOffset) / 1000));
  }
}

/** What the feed shows of a revision. It is far smaller than the diff. */
export function summaryOf(diff, moves) {
  const added = diff.added ?? { workers: [], jobs: [] };
  const changedCount = Object.keys(diff.changed?.workers ?? {}).length + Object.keys(diff.changed?.jobs ?? {}).length;
  return {
    revision: diff.revision,
    time: diff.time,
    cause: diff.cause,
    added,
    removed: diff.removed ?? { workers: [], jobs: [] },
    pins: diff.pins ?? {},
    offers: diff.offers ?? {},
    updatedCount: Math.max(0, changedCount - added.workers.length - added.jobs.length),
    hasSettings: Boolean(diff.settings),
    moves,
  };
}
