// Something that the map shows and the watch does not send, such as the streets or a route.

import { read } from "./service.js";

const SHORTEST_PAUSE = 300;
const RETRY_PAUSE = 5000;

/**
 * @typedef {object} Question
 * @property {string} path
 * @property {unknown} subject What it is about, as JSON. An answer about anything else is never shown.
 * @property {unknown} [version] When this JSON changes, it is asked again. The last answer stays meanwhile.
 */

/** @template Value */
export class Lookup {
  /** @type {Value | null} */
  value = null;
  #convert;
  #onAnswer;
  /** @type {Question | null} */
  #question = null;
  /** @type {object | null} Stands for the run of requests that is under way. */
  #run = null;

  /**
   * @param {(answer: any) => Value | null} convert
   * @param {() => void} onAnswer
   */
  constructor(convert, onAnswer) {
    this.#convert = convert;
    this.#onAnswer = onAnswer;
  }

  /** @param {Question | null} question */
  ask(question) {
    if (JSON.stringify(question) === JSON.stringify(this.#question)) return;
    if (JSON.stringify(question?.subject) !== JSON.stringify(this.#question?.subject)) this.value = this.#run = null;
    this.#question = question;
    if (!this.#run) this.#keepUp();
  }

  async #keepUp() {
    const run = (this.#run = {});
    let answered = null;
    while (this.#run === run && this.#question && this.#question !== answered) {
      /** @type {Question} */
      const question = this.#question;
      const started = performance.now();
      const answer = await read(question.path).catch(() => null);
      if (this.#run !== run) return;
      if (answer) answered = question;
      this.value = answer && this.#convert(answer);
      this.#onAnswer();
      const pause = answer ? Math.max(SHORTEST_PAUSE, 4 * (performance.now() - started)) : RETRY_PAUSE;
      await new Promise((resolve) => setTimeout(resolve, pause));
    }
    if (this.#run === run) this.#run = null;
  }
}
