// An answer of the service that is read again as the problem changes, for as long as a view asks for it.

import { messageOf } from "./dom.js";
import { read } from "./service.js";
import { drawSoon } from "./state.js";

/** @typedef {import("./mirror.js").Mirror} Mirror */

/**
 * @template T
 * @typedef {object} Followed
 * @property {T | null} answer The last one that came.
 * @property {number} revision The answer covers at least this revision.
 * @property {string} error Why the last request failed, if it did.
 */

/** @template T */
export class Following {
  /** @type {WeakMap<Mirror, Followed<T> & {asked: string, isBusy: boolean}>} */
  #byMirror = new WeakMap();
  #pause;

  /** @param {number} pause The milliseconds from an answer to the next request. */
  constructor(pause) {
    this.#pause = pause;
  }

  /**
   * What is known so far. If that is out of date, the views are drawn again once more is known.
   * @param {Mirror} mirror
   * @param {string} path
   * @returns {Followed<T>}
   */
  latest(mirror, path) {
    const known = this.#byMirror.get(mirror) ?? { answer: null, revision: 0, error: "", asked: "", isBusy: false };
    this.#byMirror.set(mirror, known);
    const { cursor, revision } = mirror.head;
    const wanted = `${cursor} ${path}`;
    if (known.isBusy || known.asked === wanted) return known;
    known.isBusy = true;
    read(path)
      .then(
        (answer) => Object.assign(known, { answer, revision, error: "", asked: wanted }),
        (error) => Object.assign(known, { error: messageOf(error) }),
      )
      .finally(() => {
        drawSoon();
        setTimeout(() => {
          known.isBusy = false;
          drawSoon();
        }, this.#pause);
      });
    return known;
  }
}
