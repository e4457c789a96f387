// One problem's watch, which connects again whenever it drops or stalls.

import { $ } from "./dom.js";
import { noteServiceTime, openWatch, parseJson, pathOf, read, reasonOf } from "./service.js";

/** @typedef {import("./mirror.js").Message} Message */
/** @typedef {"connecting" | "live" | "reconnecting" | "gone"} Status */

const HEARTBEAT_INTERVAL = 1000 * Number($("meta[name=heartbeat-seconds]", HTMLMetaElement).content);
/** The service looks once a second whether a heartbeat is due, and a busy network or page adds to that. */
const LONGEST_SILENCE = Math.max(HEARTBEAT_INTERVAL + 4000, 12_000);
const LONGEST_CONNECTING = 10_000;
/** A large snapshot takes long over a slow link. The watch is not called live meanwhile. */
const LONGEST_SNAPSHOT = 120_000;
const FIRST_WAIT = 250;
const LONGEST_WAIT = 3000;

/** @param {number} milliseconds */
function pause(milliseconds) {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}

export class Watch {
  /** @type {Status} */
  status = "connecting";
  #problem;
  #onNews;
  /** @type {Message[]} */
  #messages = [];
  /** @type {string | null} */
  #cursor = null;
  #socket;
  /** @type {number | undefined} */
  #deadline;
  #wait = FIRST_WAIT;
  #isClosed = false;

  /**
   * @param {string} problem
   * @param {() => void} onNews
   */
  constructor(problem, onNews) {
    this.#problem = problem;
    this.#onNews = onNews;
    this.#socket = this.#connect(false);
  }

  /** The snapshots and diffs that have come since the last call. */
  takeMessages() {
    return this.#messages.splice(0);
  }

  close() {
    this.#isClosed = true;
    this.#dropSocket();
  }

  /** @param {boolean} isUpToDate Whether nothing has been missed, so that no snapshot will come. */
  #connect(isUpToDate) {
    const socket = openWatch(this.#problem, this.#cursor);
    this.#reconnectAfter(LONGEST_CONNECTING);
    socket.onopen = () => (isUpToDate ? this.#noteSignOfLife() : this.#reconnectAfter(LONGEST_SNAPSHOT));
    socket.onmessage = ({ data }) => this.#receive(parseJson(data));
    socket.onclose = () => this.#reconnect();
    return socket;
  }

  /** Over a dead connection, closing takes a long time, so nothing waits for it. */
  #dropSocket() {
    clearTimeout(this.#deadline);
    this.#socket.onopen = this.#socket.onclose = this.#socket.onmessage = null;
    this.#socket.close();
  }

  /** @param {number} milliseconds */
  #reconnectAfter(milliseconds) {
    clearTimeout(this.#deadline);
    this.#deadline = setTimeout(() => this.#reconnect(), milliseconds);
  }

  #noteSignOfLife() {
    this.#wait = FIRST_WAIT;
    this.#reconnectAfter(LONGEST_SILENCE);
    if (this.status !== "live") this.#setStatus("live");
  }

  /** @param {Message | {type: "heartbeat"} | {type: "deleted"}} message */
  #receive(message) {
    if (message.type === "deleted") return this.#end();
    this.#noteSignOfLife();
    if (message.type === "heartbeat") return;
    if (message.type === "diff") noteServiceTime(message.time);
    this.#cursor = message.cursor;
    this.#messages.push(message);
    this.#onNews();
  }

  async #reconnect() {
    this.#dropSocket();
    this.#setStatus("reconnecting");
    await pause(this.#wait);
    this.#wait = Math.min(2 * this.#wait, LONGEST_WAIT);
    // A browser does not say why a watch was refused.
    const asking = read(pathOf(this.#problem)).catch((error) => ({ reason: reasonOf(error) }));
    /** @type {{cursor?: string, reason?: string | null} | undefined} */
    const answer = await Promise.race([asking, pause(LONGEST_CONNECTING)]);
    if (this.#isClosed) return;
    if (answer?.reason === "not-found") this.#end();
    else this.#socket = this.#connect(answer?.cursor === this.#cursor);
  }

  #end() {
    this.close();
    this.#setStatus("gone");
  }

  /** @param {Status} status */
  #setStatus(status) {
    this.status = status;
    this.#onNews();
  }
}
