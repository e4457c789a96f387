// The streets of the problem's network. They are drawn once for each scale, into patches that panning only copies.

import { PROJECTIONS } from "./scene.js";

/** @typedef {import("./camera.js").Camera} Camera */
/** @typedef {import("./painter.js").Colours} Colours */
/** @typedef {{scale: number, ratio: number, colours: string, patches: Map<string, HTMLCanvasElement>}} Layer */

/** In the screen's own pixels. */
const PATCH_SIZE = 256;
const SCREENS_KEPT = 3;
const POINTS_PER_FRAME = 12_000;
/** While the user zooms, the last layer is stretched. A new one begins when the scale has held for this long. */
const REST_MILLISECONDS = 120;
/** For each level: how wide it is, and how many pixels long its usual street must be for it to be drawn. */
const STYLES = /** @type {const} */ ([
  { colour: "avenue", width: 1.9, leastLength: 0 },
  { colour: "street", width: 1, leastLength: 2.5 },
  { colour: "street", width: 0.55, leastLength: 14 },
]);

/** The streets of one level, in the scene's coordinates. */
class Level {
  /** @param {import("api").Schemas["Streets"]} streets @param {number} index */
  constructor({ metric, origin, unit, levels }, index) {
    const { sizes, steps } = levels[index];
    const projection = PROJECTIONS[metric];
    this.style = STYLES[index];
    this.sizes = Int32Array.from(sizes);
    this.points = new Float64Array(steps.length);
    /** The left, top, right and bottom of each street. */
    this.boxes = new Float64Array(4 * sizes.length);
    this.length = 0;
    let [first, second, at] = [0, 0, 0];
    sizes.forEach((size, street) => {
      let [left, top, right, bottom] = [Infinity, Infinity, -Infinity, -Infinity];
      for (const end = at + 2 * size; at < end; at += 2) {
        first += steps[at];
        second += steps[at + 1];
        const [rawX, y] = projection.toPoint([origin[0] + first * unit, origin[1] + second * unit]);
        const x = at ? rawX + projection.turnsTo(rawX, this.points[0]) : rawX;
        this.points[at] = x;
        this.points[at + 1] = y;
        left = Math.min(left, x);
        top = Math.min(top, y);
        right = Math.max(right, x);
        bottom = Math.max(bottom, y);
      }
      this.boxes.set([left, top, right, bottom], 4 * street);
      this.length += Math.hypot(right - left, bottom - top);
    });
  }

  /**
   * Strokes the streets that meet a square, without the bends that are too small to see. Returns how many points that took.
   * @param {CanvasRenderingContext2D} pen
   * @param {number} left
   * @param {number} top
   * @param {number} scale The patch's pixels for one unit of the scene.
   */
  stroke(pen, left, top, scale) {
    const { sizes, points, boxes } = this;
    const margin = pen.lineWidth / scale;
    const reach = PATCH_SIZE / scale + margin;
    let count = 0;
    for (let street = 0, start = 0; street < sizes.length; start += 2 * sizes[street++]) {
      if (boxes[4 * street] > left + reach || boxes[4 * street + 2] < left - margin) continue;
      if (boxes[4 * street + 1] > top + reach || boxes[4 * street + 3] < top - margin) continue;
      const last = start + 2 * sizes[street] - 2;
      let lastX = Infinity;
      let lastY = Infinity;
      pen.beginPath();
      for (let at = start; at <= last; at += 2) {
        const x = (points[at] - left) * scale;
        const y = (points[at + 1] - top) * scale;
        if (at < last && Math.abs(x - lastX) + Math.abs(y - lastY) < 3) continue;
        pen.lineTo(x, y);
        lastX = x;
        lastY = y;
        count++;
      }
      pen.stroke();
    }
    return count;
  }
}

export class Streets {
  #levels;
  #projection;
  #usualLength;
  /** @type {Layer | null} */
  #layer = null;
  /** @type {Layer | null} It stands in until the present one is complete. */
  #earlierLayer = null;
  #scale = 0;
  #scaledAt = 0;
  /** How many patches have been drawn. */
  patchCount = 0;

  /** @param {import("api").Schemas["Streets"]} streets */
  constructor(streets) {
    this.#projection = PROJECTIONS[streets.metric];
    this.#levels = STYLES.map((_, index) => new Level(streets, index)).filter((level) => level.sizes.length);
    const total = this.#levels.reduce((sum, level) => sum + level.length, 0);
    this.#usualLength = total / this.#levels.reduce((sum, level) => sum + level.sizes.length, 0);
  }

  /**
   * Returns false if it needs another frame.
   * @param {CanvasRenderingContext2D} pen
   * @param {Camera} camera
   * @param {Colours} colours
   */
  draw(pen, camera, colours) {
    if (camera.scale !== this.#scale) [this.#scale, this.#scaledAt] = [camera.scale, performance.now()];
    const wanted = { scale: camera.scale, ratio: devicePixelRatio, colours: colours.ground };
    let layer = this.#layer;
    if (layer?.scale !== wanted.scale || layer.ratio !== wanted.ratio || layer.colours !== wanted.colours) {
      if (layer && performance.now() - this.#scaledAt < REST_MILLISECONDS) {
        for (const stale of [this.#earlierLayer, layer]) if (stale) this.#copy(pen, camera, stale);
        return false;
      }
      this.#earlierLayer ??= layer;
      layer = this.#layer = { ...wanted, patches: new Map() };
    }
    const isComplete = this.#addPatches(layer, camera, colours);
    if (isComplete) this.#earlierLayer = null;
    if (this.#earlierLayer) this.#copy(pen, camera, this.#earlierLayer);
    this.#copy(pen, camera, layer);
    return isComplete;
  }

  /**
   * Where a level's x = 0 is in the scene. That is 0, except near the date line.
   * @param {Level} level
   * @param {Camera} camera
   */
  #shift(level, camera) {
    return this.#projection.turnsTo(level.points[0], camera.x);
  }

  /**
   * Draws the patches that the screen lacks, up to a frame's share of work. Returns whether it then has them all.
   * @param {Layer} layer
   * @param {Camera} camera
   * @param {Colours} colours
   */
  #addPatches({ patches, scale, ratio }, camera, colours) {
    const side = PATCH_SIZE / (scale * ratio);
    const [left, top] = camera.pointAt(0, 0).map((edge) => Math.floor(edge / side));
    const [right, bottom] = camera.pointAt(camera.width, camera.height).map((edge) => Math.floor(edge / side));
    const [columns, rows] = [right - left + 1, bottom - top + 1];
    let work = 0;
    for (let index = 0; index < columns * rows; index++) {
      const [column, row] = [left + (index % columns), top + Math.floor(index / columns)];
      const key = `${column} ${row}`;
      let patch = patches.get(key);
      if (!patch) {
        if (work > POINTS_PER_FRAME) return false;
        patch = Object.assign(document.createElement("canvas"), { width: PATCH_SIZE, height: PATCH_SIZE });
        work += this.#drawPatch(patch, column * side, row * side, camera, colours);
      }
      // The map's order is that of the last use.
      patches.delete(key);
      patches.set(key, patch);
    }
    for (const key of patches.keys()) if (patches.size > SCREENS_KEPT * columns * rows) patches.delete(key);
    return true;
  }

  /**
   * @param {HTMLCanvasElement} patch
   * @param {number} left
   * @param {number} top
   * @param {Camera} camera
   * @param {Colours} colours
   */
  #drawPatch(patch, left, top, camera, colours) {
    const pen = /** @type {CanvasRenderingContext2D} */ (patch.getContext("2d", { alpha: false }));
    Object.assign(pen, { fillStyle: colours.ground, lineCap: "round", lineJoin: "round" });
    pen.fillRect(0, 0, PATCH_SIZE, PATCH_SIZE);
    const length = this.#usualLength * camera.scale;
    const width = Math.max(0.5, Math.min(5, Math.sqrt(length) / 6));
    let work = 0;
    for (const level of this.#levels.toReversed()) {
      if (length < level.style.leastLength && level !== this.#levels[0]) continue;
      pen.strokeStyle = colours[level.style.colour];
      pen.lineWidth = level.style.width * width * devicePixelRatio;
      work += level.stroke(pen, left - this.#shift(level, camera), top, camera.scale * devicePixelRatio);
    }
    this.patchCount++;
    return work;
  }

  /**
   * Patches land on whole pixels, which is the quickest way to copy them and leaves no seams.
   * @param {CanvasRenderingContext2D} pen
   * @param {Camera} camera
   * @param {Layer} layer
   */
  #copy(pen, camera, { patches, scale, ratio }) {
    const size = (PATCH_SIZE * camera.scale * devicePixelRatio) / (scale * ratio);
    const [originX, originY] = [camera.screenX(0), camera.screenY(0)].map((at) => Math.round(at * devicePixelRatio));
    pen.save();
    pen.resetTransform();
    for (const [key, patch] of patches) {
      const [column, row] = key.split(" ").map(Number);
      const [x, y] = [Math.round(originX + column * size), Math.round(originY + row * size)];
      if (x > pen.canvas.width || y > pen.canvas.height || x + size < 0 || y + size < 0) continue;
      pen.drawImage(patch, x, y, Math.ceil(size - 1e-6), Math.ceil(size - 1e-6));
    }
    pen.restore();
  }
}
