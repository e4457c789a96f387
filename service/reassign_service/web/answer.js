// The answer to "why?" about what is selected. It is asked again as the problem changes, and marked while it is old.

import { element, fill } from "./dom.js";
import { ageLine, moveList, showAge } from "./parts.js";
import { pathOf, read } from "./service.js";
import { drawNow, drawSoon, propose, reach } from "./state.js";

const SHORTEST_PAUSE = 700;

export class Answer {
  element = element("div", { id: "answer", hidden: true });
  #question = null;
  #result = null;
  #isAsking = false;
  #notBefore = 0;

  /** `question` has the `path` to ask and `explain`, which makes a sentence of the answer. It is null if there is none. */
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

  /** Writes wait for an answer, so a slow one is asked for less often. */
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

  async #resultOf(mirror, question) {
    const { revision, cursor } = mirror.head;
    try {
      const answer = await read(pathOf(mirror.id, ...question.path));
      await reach(mirror, answer.revision);
      const moves = answer.alternative && mirror.movesTo(answer.alternative, answer.revision);
      return { revision: answer.revision, cursor: answer.cursor, text: question.explain(answer), moves };
    } catch (error) {
      const isFinal = error.reason && [401, 404, 422].includes(error.status);
      return { revision, cursor, text: error.message, shouldRetry: !isFinal };
    }
  }
}
