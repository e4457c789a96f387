// The words on the map: names, and on a board also notes and costs. None is written over another.

import { noteOf } from "./board.js";

/** @typedef {import("./painter.js").Picture} Picture */
/** @typedef {import("./painter.js").Extras} Extras */
/** @typedef {import("./painter.js").Colour} Colour */

const MOST_NAMES_ON_A_MAP = 45;
const WIDEST_NAME_ON_A_MAP = 220;
const SMALLEST_BOARD_WITH_NAMES = 0.4;
const SMALLEST_BOARD_WITH_NOTES = 0.65;
const EDGE = 4;

export class Labels {
  #picture;
  #size;
  /** @type {{left: number, right: number, y: number}[]} */
  #taken = [];

  /** @param {Picture} picture */
  constructor(picture) {
    this.#picture = picture;
    const { scene, camera, pen, fontFamily } = picture;
    this.#size = scene.board ? 12 * Math.max(0.75, Math.min(1, camera.scale)) : 12;
    pen.font = `500 ${this.#size}px ${fontFamily}`;
  }

  /**
   * What is selected always has its name. The rest have theirs once there is room.
   * @param {Int32Array} visible
   * @param {Extras} extras
   */
  draw(visible, { selected, unmatched, costText }) {
    const { scene, camera } = this.#picture;
    const hasRoom = scene.board ? camera.scale > SMALLEST_BOARD_WITH_NAMES : visible.length <= MOST_NAMES_ON_A_MAP;
    if (unmatched) this.#writeAlong(unmatched.link, 0.5, unmatched.text, "accent");
    for (const position of new Set([...selected, ...(hasRoom ? visible : [])])) {
      if (scene.board) this.#nameOnBoard(position, scene.board, selected.includes(position));
      else this.#nameOnMap(position, selected);
    }
    if (scene.board && hasRoom) this.#costs(visible, costText);
  }

  /**
   * The names of a selected pair point away from each other.
   * @param {number} position
   * @param {number[]} selected
   */
  #nameOnMap(position, selected) {
    const { scene, screen, radius, pen } = this.#picture;
    const x = screen.x[position];
    const text = this.#shortened(scene.lines[position].id, WIDEST_NAME_ON_A_MAP);
    const fitsLeft = pen.measureText(text).width + radius + 9 < x;
    const isLeft = fitsLeft && selected.includes(position) && selected.some((other) => screen.x[other] > x);
    this.#write(text, x + (isLeft ? -1 : 1) * (radius + 9), screen.y[position], isLeft ? 1 : 0, "text");
  }

  /**
   * @param {number} position
   * @param {import("./board.js").Board} board
   * @param {boolean} isSelected
   */
  #nameOnBoard(position, board, isSelected) {
    const { scene, screen, camera, radius } = this.#picture;
    const line = scene.lines[position];
    const isWorker = line.side === "worker";
    const x = screen.x[position] + (isWorker ? -1 : 1) * (radius + 9);
    const isOutermost = scene.x[position] === (isWorker ? 0 : board.lastJobX);
    const toEdge = (isWorker ? x : camera.room.right - x) - EDGE;
    const toNextColumn = isOutermost || isSelected ? Infinity : (board.nameWidths[line.side] + 25) * camera.scale;
    const note = camera.scale > SMALLEST_BOARD_WITH_NOTES ? noteOf(line) : "";
    const halfLine = (this.#size + 2) / 2;
    /** @type {(text: string, down: number, colour: Colour) => void} */
    const write = (text, down, colour) => {
      const shown = this.#shortened(text, Math.min(toEdge, toNextColumn));
      this.#write(shown, x, screen.y[position] + down, isWorker ? 1 : 0, colour);
    };
    write(line.id, note ? -halfLine : 0, "text");
    if (note) write(note, halfLine, "quiet");
  }

  /**
   * Each cost is near the end of its link at which there are no others.
   * @param {Int32Array} visible
   * @param {Extras["costText"]} costText
   */
  #costs(visible, costText) {
    const { scene } = this.#picture;
    const shown = new Set(visible);
    for (let link = 0; link < scene.linkCount; link++) {
      const [worker, job] = [scene.linkWorkers[link], scene.linkJobs[link]];
      if (!shown.has(worker) && !shown.has(job)) continue;
      const isTeam = scene.lines[job].team.length > 1;
      this.#writeAlong([worker, job], isTeam ? 0.25 : 0.75, costText(scene.linkPairs[link].cost), "quiet");
    }
  }

  /**
   * @param {number[]} link
   * @param {number} share
   * @param {string} text
   * @param {Colour} colour
   */
  #writeAlong([start, end], share, text, colour) {
    const { x, y } = this.#picture.screen;
    this.#write(text, x[start] + share * (x[end] - x[start]), y[start] + share * (y[end] - y[start]), 0.5, colour);
  }

  /**
   * It loses its middle, since names often differ only at their ends.
   * @param {string} text
   * @param {number} room
   */
  #shortened(text, room) {
    const { width } = this.#picture.pen.measureText(text);
    if (width <= room) return text;
    const letters = [...text];
    const half = Math.floor(((letters.length * room) / width - 2) / 2);
    return half > 0 ? `${letters.slice(0, half).join("")}…${letters.slice(-half).join("")}` : "…";
  }

  /**
   * @param {string} text
   * @param {number} x
   * @param {number} y
   * @param {number} anchor The share of the text that is to the left of `x`.
   * @param {Colour} colour
   */
  #write(text, x, y, anchor, colour) {
    const { pen, colours } = this.#picture;
    const { width } = pen.measureText(text);
    const left = x - anchor * width;
    const right = left + width;
    if (this.#taken.some((box) => Math.abs(box.y - y) <= this.#size && box.left < right && left < box.right)) return;
    this.#taken.push({ left, right, y });
    Object.assign(pen, { strokeStyle: colours.ground, lineWidth: 5, fillStyle: colours[colour] });
    pen.strokeText(text, left, y);
    pen.fillText(text, left, y);
  }
}
