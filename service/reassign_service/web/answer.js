// The answer to "why?" about what is selected. It is asked again as the problem changes, and marked while it is old.

import { element, fill, messageOf } from "./dom.js";
import { ageLine, moveList, showAge } from "./parts.js";
import { pathOf, read, ServiceError } from "./service.js";
import { drawNow, drawSoon, propose, reach } from "./state.js";

/** @typedef {import("./mirror.js").Mirror} Mirror */
/** @typedef {{path: string[], explain: (answer: any) => string}} Question `explain` words the answer from `path`. */
/** @typedef {{reason: string, cause?: string | null}} Grounds */
/**
 * @typedef {object} Result
 * @property {number} revision
 * @property {string} cursor
 * @property {string} text
 * @property {Grounds} [grounds]
 * @property {import("./mirror.js").Move[]} [moves]
 * @property {boolean} [shouldRetry]
 */

const SHORTEST_PAUSE = 700;

export class Answer {
  element = element("div", { id: "answer", hidden: true });
  /** @type {Question | null} */
  #question = null;
  /** @type {Result | null} */
  #result = null;
  #isAsking = false;
  #notBefore = 0;

  /** The service's reason and cause in the last answer, if one has come. */
  get grounds() {
    return this.#result?.grounds;
  }

  /**
   * @param {Mirror} mirror
   * @param {Question | null} question
   */
  show(mirror, question) {
    if (JSON.stringify(question?.path) !== JSON.stringify(this.#question?.path)) {
      this.#result = null;
      this.#notBefore = 0;
    }
    this.#question = question;
    this.element.hidden = !question;
    const result = this.#result;
    propose("answer", result?.moves);
    if (!question) return;
    fill(this.element, [result?.text, result?.moves], () => [
      element("p", {}, result?.text ?? "Finding out why…"),
      result?.moves?.length && moveList(result.moves, true, 3),
      ageLine(),
    ]);
    if (result) showAge(this.element, mirror, result, "Asking again…");
    if (result?.cursor !== mirror.head.cursor || result.shouldRetry) this.#ask(mirror, question);
  }

  /**
   * Writes wait for an answer, so a slow one is asked for less often.
   * @param {Mirror} mirror
   * @param {Question} question
   */
  async #ask(mirror, question) {
    if (this.#isAsking || performance.now() < this.#notBefore) return;
    this.#isAsking = true;
    const started = performance.now();
    const result = await this.#resultOf(mirror, question);
    this.#isAsking = false;
    if (JSON.stringify(question.path) === JSON.stringify(this.#question?.path)) {
      const pause = Math.max(SHORTEST_PAUSE, 4 * (performance.now() - started), result.shouldRetry ? 3000 : 0);
      this.#result = result;
      this.#notBefore = performance.now() + pause;
      setTimeout(drawSoon, pause + 10);
    }
    drawNow();
  }

  /**
   * @param {Mirror} mirror
   * @param {Question} question
   * @returns {Promise<Result>}
   */
  async #resultOf(mirror, question) {
    const { revision, cursor } = mirror.head;
    try {
      const answer = await read(pathOf(mirror.id, ...question.path));
      await reach(mirror, answer.revision);
      const moves = answer.alternative && mirror.movesTo(answer.alternative, answer.revision);
      const text = question.explain(answer);
      return { revision: answer.revision, cursor: answer.cursor, grounds: answer, text, moves };
    } catch (error) {
      const isFinal = error instanceof ServiceError && error.reason && [401, 404, 422].includes(error.status);
      return { revision, cursor, text: messageOf(error), shouldRetry: !isFinal };
    }
  }
}
