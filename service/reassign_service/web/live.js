// One problem as the page holds it: pairs from the watch, and the rest read again at a pace that the service can bear.

import { openWatch, pathOf, read } from "./service.js";

const MOST_REVISIONS = 240;
const SILENCE = 60_000; // several heartbeats
const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));
const byId = (lines) => new Map(lines.map((line) => (typeof line === "string" ? [line, {}] : [line.id, line])));

export class Live {
  pairs = new Map();
  workers = new Map();
  jobs = new Map();
  history = [];
  costs = null;
  settings = {};
  totals = null;
  isConnected = false;
  #socket = null;
  #isClosed = false;
  #isStale = false;
  #isReading = false;

  constructor(id, onChange, onGone) {
    Object.assign(this, { id, onChange, onGone });
    this.#connect(250);
  }

  close() {
    this.#isClosed = true;
    this.#socket.close();
  }

  #connect(wait) {
    const socket = (this.#socket = openWatch(this.id, this.totals?.cursor));
    let silence;
    const heard = () => {
      clearTimeout(silence);
      silence = setTimeout(() => socket.close(), SILENCE);
    };
    socket.onopen = () => {
      [this.isConnected, wait] = [true, 250];
      heard();
      this.#readTheRest();
    };
    socket.onmessage = ({ data }) => {
      heard();
      this.#take(JSON.parse(data));
    };
    socket.onclose = async () => {
      clearTimeout(silence);
      if (this.#isClosed) return;
      this.isConnected = false;
      this.onChange();
      await pause(wait);
      // A browser does not say why a watch was refused.
      const status = await read(pathOf(this.id)).then(() => 200, (error) => error.status);
      if (this.#isClosed) return;
      if (status === 404) this.onGone();
      else this.#connect(Math.min(2 * wait, 3000));
    };
  }

  #take(message) {
    if (message.type === "deleted") return this.onGone();
    if (message.type === "heartbeat") return;
    if (message.type === "snapshot") this.pairs.clear();
    for (const job of message.released ?? []) this.pairs.delete(job);
    for (const pair of message.pairs ?? message.assigned) this.pairs.set(pair.job, pair);
    this.totals = message;
    this.history = [...this.history.slice(1 - MOST_REVISIONS), { cost: message.total_cost, seconds: message.work?.seconds }];
    this.#readTheRest();
    this.onChange();
  }

  async #readTheRest() {
    this.#isStale = true;
    if (this.#isReading) return;
    this.#isReading = true;
    while (this.#isStale && !this.#isClosed) {
      this.#isStale = false;
      const started = performance.now();
      try {
        const [settings, preview] = await Promise.all([read(pathOf(this.id)), read(pathOf(this.id, "preview"))]);
        Object.assign(this, { settings, workers: byId(preview.workers), jobs: byId(preview.jobs), costs: preview.costs });
        this.onChange();
      } catch (error) {
        this.#isStale ||= this.isConnected && error.status !== 401;
      }
      await pause(200 + Math.min(5 * (performance.now() - started), 3000));
    }
    this.#isReading = false;
  }

  /** The waiting jobs and the idle workers. */
  unmatched() {
    const busy = new Set(Array.from(this.pairs.values(), (pair) => pair.worker));
    return {
      waiting: [...this.jobs.keys()].filter((job) => !this.pairs.has(job)),
      idle: [...this.workers.keys()].filter((worker) => !busy.has(worker)),
    };
  }
}
