// One problem's watch, which connects again whenever it drops.

import { openWatch, pathOf, read } from "./service.js";

const LONGEST_SILENCE = 60_000; // This spans several heartbeats.
const FIRST_WAIT = 250;
const LONGEST_WAIT = 3000;

export class Watch {
  /** "connecting", "live", "reconnecting" or "gone". */
  status = "connecting";
  #problem;
  #onNews;
  /** @type {import("./mirror.js").Message[]} */
  #messages = [];
  /** @type {string | null} */
  #cursor = null;
  /** @type {WebSocket} */
  #socket;
  /** @type {number | undefined} */
  #silence;
  #wait = FIRST_WAIT;
  #isClosed = false;

  /**
   * @param {string} problem
   * @param {() => void} onNews
   */
  constructor(problem, onNews) {
    this.#problem = problem;
    this.#onNews = onNews;
    this.#socket = this.#connect();
  }

  /** The snapshots and diffs that have come since the last call. */
  takeMessages() {
    return this.#messages.splice(0);
  }

  close() {
    this.#isClosed = true;
    this.#socket.close();
  }

  #connect() {
    const socket = openWatch(this.#problem, this.#cursor);
    socket.onopen = () => {
      this.#wait = FIRST_WAIT;
      this.#expectMessage();
      this.#setStatus("live");
    };
    socket.onmessage = ({ data }) => this.#receive(JSON.parse(data));
    socket.onclose = () => this.#reconnect();
    return socket;
  }

  #expectMessage() {
    clearTimeout(this.#silence);
    this.#silence = setTimeout(() => {
      // Over a dead connection, closing would itself take a long time.
      this.#socket.onclose = this.#socket.onmessage = null;
      this.#socket.close();
      this.#reconnect();
    }, LONGEST_SILENCE);
  }

  /** @param {import("./mirror.js").Message | {type: "heartbeat"} | {type: "deleted"}} message */
  #receive(message) {
    this.#expectMessage();
    if (message.type === "heartbeat") return;
    if (message.type === "deleted") return this.#end();
    this.#cursor = message.cursor;
    this.#messages.push(message);
    this.#onNews();
  }

  async #reconnect() {
    clearTimeout(this.#silence);
    if (this.#isClosed) return;
    this.#setStatus("reconnecting");
    await new Promise((resolve) => setTimeout(resolve, this.#wait));
    this.#wait = Math.min(2 * this.#wait, LONGEST_WAIT);
    // A browser does not say why a watch was refused.
    const reason = await read(pathOf(this.#problem)).then(
      () => null,
      (error) => error.reason,
    );
    if (this.#isClosed) return;
    if (reason === "not-found") this.#end();
    else this.#socket = this.#connect();
  }

  #end() {
    this.close();
    this.#setStatus("gone");
  }

  /** @param {string} status */
  #setStatus(status) {
    this.status = status;
    this.#onNews();
  }
}
