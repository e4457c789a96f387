// Draws a scene. Shapes tell things apart as well as colours do: workers are round, jobs square, priorities diamonds.

import { Labels } from "./labels.js";
import { Raster } from "./raster.js";
import { Kind, Link } from "./scene.js";
import { drawTiles, hasTiles } from "./tiles.js";

/** @typedef {import("./camera.js").Camera} Camera */
/** @typedef {import("./scene.js").Scene} Scene */
/** @typedef {(typeof COLOURS)[number]} Colour */
/** @typedef {Record<Colour, string>} Colours */
/**
 * What the parts of the painter share while they draw one frame.
 * @typedef {object} Picture
 * @property {CanvasRenderingContext2D} pen
 * @property {Camera} camera
 * @property {Scene} scene
 * @property {{x: Float64Array, y: Float64Array}} screen The pixel of each position.
 * @property {Colours} colours
 * @property {string} fontFamily
 * @property {number} radius
 */
/**
 * What is drawn besides the scene. A link is the positions of a worker and of a job.
 * @typedef {object} Extras
 * @property {number[]} selected
 * @property {number} hovered
 * @property {number[][]} proposed Links.
 * @property {{link: number[], text: string} | null} unmatched A selected pair that is not matched, with its cost.
 * @property {{position: number, point: number[]}[]} dragged Workers that are being dragged, or whose drop is being saved.
 * @property {import("./streets.js").Streets | null} streets
 * @property {number[][]} route Its points.
 * @property {number} gridStep
 * @property {(cost: number) => string} costText
 */

const MOST_SHAPES = 3000;
const MOST_MARKED_IN_A_CROWD = 400;
const MOST_PROPOSED = 500;
const COLOURS = /** @type {const} */ ([
  "ground",
  "grid",
  "street",
  "avenue",
  "text",
  "quiet",
  "accent",
  "busy",
  "idle",
  "job",
  "waiting",
  "link",
  "pin",
  "offer",
  "proposal",
  "route",
]);

export class Painter {
  #canvas;
  #pen;
  #camera;
  #repaint;
  #raster = new Raster();
  #screen = { x: new Float64Array(), y: new Float64Array() };
  #positions = new Int32Array();
  #scene = /** @type {Scene} */ ({});
  #colours = /** @type {Colours} */ ({});
  #fontFamily = "";
  #radius = 0;
  /** Whether the last picture had too many points to tell one from the next. */
  isCrowded = false;

  /**
   * @param {HTMLCanvasElement} canvas
   * @param {Camera} camera
   * @param {() => void} repaint It is called when there is more of the ground to draw.
   */
  constructor(canvas, camera, repaint) {
    this.#canvas = canvas;
    this.#pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d", { alpha: false }));
    this.#camera = camera;
    this.#repaint = repaint;
  }

  /** @returns {Picture} */
  get #picture() {
    return {
      pen: this.#pen,
      camera: this.#camera,
      scene: this.#scene,
      screen: this.#screen,
      colours: this.#colours,
      fontFamily: this.#fontFamily,
      radius: this.#radius,
    };
  }

  /**
   * @param {Scene} scene
   * @param {Extras} extras
   */
  draw(scene, extras) {
    this.#scene = scene;
    this.#prepareCanvas();
    this.#drawGround(extras);
    const visible = this.#project(extras.dragged);
    this.isCrowded = visible.length > MOST_SHAPES;
    const room = Math.sqrt((this.#camera.width * this.#camera.height) / (visible.length || 1));
    this.#radius = Math.max(2.2, Math.min(6.5, room / 11));
    if (this.isCrowded) this.#raster.draw(this.#picture, visible);
    else this.#drawLinks(Link.PLAIN, "link", 1.25, []);
    this.#drawRoute(extras.route);
    if (extras.unmatched) this.#stroke([extras.unmatched.link], "accent", 1.25, [2, 4]);
    this.#drawLinks(Link.PIN, "pin", this.isCrowded ? 1.5 : 2.5, []);
    this.#drawLinks(Link.OFFER, "offer", 3, [0.1, 5]);
    this.#stroke(extras.proposed.slice(0, MOST_PROPOSED), "proposal", 2.25, [7, 6]);
    this.#drawPoints(visible);
    this.#drawOfferRings();
    this.#drawRings(
      [...extras.selected, extras.hovered].filter((position) => position >= 0),
      "text",
      6,
    );
    new Labels(this.#picture).draw(visible, extras);
  }

  #prepareCanvas() {
    const width = Math.round(this.#camera.width * devicePixelRatio);
    const height = Math.round(this.#camera.height * devicePixelRatio);
    if (this.#canvas.width !== width || this.#canvas.height !== height) Object.assign(this.#canvas, { width, height });
    this.#pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    const style = getComputedStyle(this.#canvas);
    for (const name of COLOURS) this.#colours[name] = style.getPropertyValue(`--${name}`).trim();
    this.#fontFamily = style.fontFamily;
    Object.assign(this.#pen, { textBaseline: "middle", lineCap: "round", lineJoin: "round" });
  }

  /** @param {Extras} extras */
  #drawGround({ streets, gridStep }) {
    const pen = this.#pen;
    const camera = this.#camera;
    pen.fillStyle = this.#colours.ground;
    pen.fillRect(0, 0, camera.width, camera.height);
    if (streets && !streets.draw(pen, camera, this.#colours)) this.#repaint();
    if (this.#scene.metric === "haversine" && hasTiles) {
      pen.globalAlpha = matchMedia("(prefers-color-scheme: dark)").matches ? 0.25 : 0.55;
      drawTiles(pen, camera, this.#repaint);
      pen.globalAlpha = 1;
    } else if (gridStep && !streets) {
      pen.fillStyle = this.#colours.grid;
      for (let x = camera.screenX(0) % gridStep; x < camera.width; x += gridStep)
        pen.fillRect(Math.round(x), 0, 1, camera.height);
      for (let y = camera.screenY(0) % gridStep; y < camera.height; y += gridStep)
        pen.fillRect(0, Math.round(y), camera.width, 1);
    }
  }

  /**
   * Works out every pixel, and returns the positions that are on the screen.
   * @param {Extras["dragged"]} dragged
   */
  #project(dragged) {
    const scene = this.#scene;
    const camera = this.#camera;
    if (this.#positions.length < scene.count) {
      this.#screen = { x: new Float64Array(2 * scene.count), y: new Float64Array(2 * scene.count) };
      this.#positions = new Int32Array(2 * scene.count);
    }
    const { x: xs, y: ys } = this.#screen;
    for (let position = 0; position < scene.count; position++) {
      xs[position] = camera.screenX(scene.x[position]);
      ys[position] = camera.screenY(scene.y[position]);
    }
    for (const { position, point } of dragged) {
      xs[position] = camera.screenX(point[0]);
      ys[position] = camera.screenY(point[1]);
    }
    let count = 0;
    for (let position = 0; position < scene.count; position++) {
      const x = xs[position];
      const y = ys[position];
      if (x > -10 && y > -10 && x < camera.width + 10 && y < camera.height + 10) this.#positions[count++] = position;
    }
    return this.#positions.subarray(0, count);
  }

  /**
   * The links of one kind that may cross the screen, each as two positions.
   * @param {number} kind
   */
  #links(kind) {
    const scene = this.#scene;
    const { x, y } = this.#screen;
    const most = this.isCrowded ? MOST_MARKED_IN_A_CROWD : MOST_SHAPES;
    /** @type {(start: number, end: number, size: number) => boolean} */
    const misses = (start, end, size) => Math.max(start, end) < 0 || Math.min(start, end) > size;
    const links = [];
    for (let link = 0; link < scene.linkCount && links.length < most; link++) {
      if (scene.linkKinds[link] !== kind) continue;
      const worker = scene.linkWorkers[link];
      const job = scene.linkJobs[link];
      if (!misses(x[worker], x[job], this.#camera.width) && !misses(y[worker], y[job], this.#camera.height))
        links.push([worker, job]);
    }
    return links;
  }

  /**
   * @param {number} kind
   * @param {Colour} colour
   * @param {number} width
   * @param {number[]} dashes
   */
  #drawLinks(kind, colour, width, dashes) {
    this.#stroke(this.#links(kind), colour, width, dashes);
  }

  /**
   * @param {number[][]} links
   * @param {Colour} colour
   * @param {number} width
   * @param {number[]} dashes
   */
  #stroke(links, colour, width, dashes) {
    const pen = this.#pen;
    const { x, y } = this.#screen;
    Object.assign(pen, { strokeStyle: this.#colours[colour], lineWidth: width });
    for (const [start, end] of links) {
      // Dashes along a line far beyond the screen would take very long.
      pen.setLineDash(Math.hypot(x[end] - x[start], y[end] - y[start]) < 20_000 ? dashes : []);
      pen.beginPath();
      pen.moveTo(x[start], y[start]);
      pen.lineTo(x[end], y[end]);
      pen.stroke();
    }
    pen.setLineDash([]);
  }

  /** @param {number[][]} points */
  #drawRoute(points) {
    const pen = this.#pen;
    pen.beginPath();
    for (const [x, y] of points) pen.lineTo(this.#camera.screenX(x), this.#camera.screenY(y));
    Object.assign(pen, { strokeStyle: this.#colours.ground, lineWidth: 8 }).stroke();
    Object.assign(pen, { strokeStyle: this.#colours.route, lineWidth: 4.5 }).stroke();
  }

  /** @param {Int32Array} visible */
  #drawPoints(visible) {
    const { kinds, hasPriority } = this.#scene;
    const urgent = visible.filter((position) => hasPriority[position]);
    if (!this.isCrowded) {
      for (const kind of [Kind.IDLE, Kind.JOB, Kind.BUSY, Kind.WAITING]) {
        for (const position of visible) {
          if (kinds[position] === kind && !hasPriority[position]) this.#drawPoint(position);
        }
      }
    }
    if (!this.isCrowded || urgent.length <= MOST_MARKED_IN_A_CROWD)
      urgent.forEach((position) => this.#drawPoint(position));
  }

  /** @param {number} position */
  #drawPoint(position) {
    const pen = this.#pen;
    const colours = this.#colours;
    const x = this.#screen.x[position];
    const y = this.#screen.y[position];
    const kind = this.#scene.kinds[position];
    const radius = this.#radius;
    pen.fillStyle = [colours.ground, colours.busy, colours.job, colours.waiting][kind];
    pen.strokeStyle = colours.ground;
    pen.lineWidth = Math.min(1.5, radius / 3);
    pen.beginPath();
    if (this.#scene.hasPriority[position]) {
      const reach = 1.5 * radius;
      for (const [right, down] of [
        [0, -1],
        [1, 0],
        [0, 1],
        [-1, 0],
      ])
        pen.lineTo(x + right * reach, y + down * reach);
      pen.closePath();
      pen.strokeStyle = colours.pin;
    } else if (kind === Kind.IDLE) {
      pen.arc(x, y, 0.72 * radius, 0, 2 * Math.PI);
      pen.strokeStyle = colours.idle;
    } else if (kind === Kind.BUSY) {
      pen.arc(x, y, radius, 0, 2 * Math.PI);
    } else {
      pen.roundRect(x - 0.9 * radius, y - 0.9 * radius, 1.8 * radius, 1.8 * radius, radius / 3);
    }
    pen.fill();
    pen.stroke();
  }

  #drawOfferRings() {
    this.#drawRings(
      this.#links(Link.OFFER).map(([, job]) => job),
      "offer",
      4,
    );
  }

  /**
   * @param {number[]} positions
   * @param {Colour} colour
   * @param {number} gap
   */
  #drawRings(positions, colour, gap) {
    const pen = this.#pen;
    Object.assign(pen, { strokeStyle: this.#colours[colour], lineWidth: 2 });
    for (const position of positions) {
      pen.beginPath();
      pen.arc(this.#screen.x[position], this.#screen.y[position], this.#radius + gap, 0, 2 * Math.PI);
      pen.stroke();
    }
  }
}
