// Which part of the scene is on the screen.

/** @typedef {import("./scene.js").Scene} Scene */
/** @typedef {{left: number, right: number, top: number, bottom: number}} Box */

const PADDING = 22;
const SAMPLE_SIZE = 1000;
const LARGEST_BOARD_SCALE = 1.5;
/** A close look at one point shows about so many others. */
const NEIGHBOURS = 30;

/**
 * @param {number[]} values
 * @param {number} share
 */
function quantile(values, share) {
  return Float64Array.from(values).sort()[Math.floor(share * (values.length - 1))];
}

/**
 * The centre of the points, and the distance from it beyond which a point is an outlier.
 * @param {Scene} scene
 */
function bulkOf(scene) {
  const step = Math.ceil(scene.count / SAMPLE_SIZE);
  const sample = Array.from({ length: Math.ceil(scene.count / step) }, (_, index) => index * step);
  const x = quantile(
    sample.map((position) => scene.x[position]),
    0.5,
  );
  const y = quantile(
    sample.map((position) => scene.y[position]),
    0.5,
  );
  const distances = sample.map((position) => Math.hypot(scene.x[position] - x, scene.y[position] - y)).filter(Boolean);
  // A few points say little about what is usual.
  const factor = distances.length < 20 ? 25 : 6;
  return { x, y, reach: distances.length ? factor * quantile(distances, 0.8) : Infinity };
}

/**
 * The box around the points, without outliers unless they are asked for.
 * @param {Scene} scene
 */
export function frameOf(scene, withOutliers = false) {
  const bulk = withOutliers || !scene.projection || !scene.count ? { x: 0, y: 0, reach: Infinity } : bulkOf(scene);
  const frame = { left: Infinity, right: -Infinity, top: Infinity, bottom: -Infinity, outlierCount: 0 };
  for (let position = 0; position < scene.count; position++) {
    const x = scene.x[position];
    const y = scene.y[position];
    if (Math.abs(x - bulk.x) > bulk.reach || Math.abs(y - bulk.y) > bulk.reach) {
      frame.outlierCount++;
      continue;
    }
    frame.left = Math.min(frame.left, x);
    frame.right = Math.max(frame.right, x);
    frame.top = Math.min(frame.top, y);
    frame.bottom = Math.max(frame.bottom, y);
  }
  return scene.count ? frame : { left: 0, right: 1, top: 0, bottom: 1, outlierCount: 0 };
}

/**
 * @param {number[][]} points
 * @returns {Box}
 */
export function boxAround(points) {
  const box = { left: Infinity, right: -Infinity, top: Infinity, bottom: -Infinity };
  for (const [x, y] of points) {
    [box.left, box.right] = [Math.min(box.left, x), Math.max(box.right, x)];
    [box.top, box.bottom] = [Math.min(box.top, y), Math.max(box.bottom, y)];
  }
  return box;
}

export class Camera {
  /** The point in the middle of the screen. */
  x = 0;
  y = 0;
  /** Pixels for one unit of the scene. */
  scale = 1;
  width = 1;
  height = 1;
  /** @type {Box} The pixels that no card covers. */
  room = { left: 0, right: 1, top: 0, bottom: 1 };
  /** Until the user pans or zooms, the camera follows the frame. */
  isFollowing = true;
  #fittedScale = 1;

  /** @param {number} x */
  screenX(x) {
    return (x - this.x) * this.scale + this.width / 2;
  }

  /** @param {number} y */
  screenY(y) {
    return (y - this.y) * this.scale + this.height / 2;
  }

  /**
   * @param {number} screenX
   * @param {number} screenY
   */
  pointAt(screenX, screenY) {
    return [(screenX - this.width / 2) / this.scale + this.x, (screenY - this.height / 2) / this.scale + this.y];
  }

  /**
   * Whether all of it is on the screen, and clear of the cards.
   * @param {Box} box
   */
  shows({ left, right, top, bottom }) {
    const room = this.room;
    const isAcross = this.screenX(left) >= room.left && this.screenX(right) <= room.right;
    return isAcross && this.screenY(top) >= room.top && this.screenY(bottom) <= room.bottom;
  }

  /**
   * The pixels for the points, which on a board leave room for the names.
   * @param {Scene} scene
   * @returns {Box}
   */
  #roomFor(scene) {
    const { left, right, top, bottom } = this.room;
    const { worker, job } = scene.board?.nameWidths ?? { worker: 0, job: 0 };
    const share = Math.min(1, (0.7 * (right - left - 2 * PADDING)) / (worker + job || 1));
    const padding = Math.min(PADDING, (bottom - top) / 4, (right - left) / 4);
    return {
      left: left + padding + share * worker,
      right: right - padding - share * job,
      top: top + padding,
      bottom: bottom - padding,
    };
  }

  /**
   * @param {Box} frame
   * @param {Scene} scene
   */
  #scaleFor(frame, scene) {
    const room = this.#roomFor(scene);
    const smallest = scene.projection?.smallestFrame ?? 0;
    return Math.min(
      Math.max(room.right - room.left, 1) / Math.max(frame.right - frame.left, smallest),
      Math.max(room.bottom - room.top, 1) / Math.max(frame.bottom - frame.top, smallest),
      scene.board ? LARGEST_BOARD_SCALE : Infinity,
    );
  }

  /**
   * @param {Box} frame
   * @param {Scene} scene
   */
  #centre(frame, scene) {
    const room = this.#roomFor(scene);
    this.x = (frame.left + frame.right - (room.left + room.right - this.width) / this.scale) / 2;
    this.y = (frame.top + frame.bottom - (room.top + room.bottom - this.height) / this.scale) / 2;
  }

  /**
   * @param {Box} frame
   * @param {Scene} scene
   */
  fit(frame, scene) {
    const scale = this.#scaleFor(frame, scene);
    this.scale = this.#fittedScale = Number.isFinite(scale) ? scale : 1;
    this.#centre(frame, scene);
  }

  /**
   * Shows a part of the scene, with enough around it to tell where that is.
   * @param {Box} box
   * @param {Scene} scene
   */
  closeIn(box, scene) {
    const closest = Math.max(this.scale, this.#fittedScale * Math.max(3, 2 * Math.sqrt(scene.count / NEIGHBOURS)));
    this.scale = Math.min((scene.board ? 1 : 0.7) * this.#scaleFor(box, scene), closest);
    this.#centre(box, scene);
    this.isFollowing = false;
  }

  /**
   * The map holds still while the frame is on it and fills a good part of it.
   * @param {Box} frame
   * @param {Scene} scene
   */
  follow(frame, scene) {
    if (!this.shows(frame) || this.#scaleFor(frame, scene) > 1.6 * this.scale) this.fit(frame, scene);
  }

  /**
   * @param {number} right
   * @param {number} down
   */
  pan(right, down) {
    this.isFollowing = false;
    this.x -= right / this.scale;
    this.y -= down / this.scale;
  }

  /**
   * The point under this pixel stays where it is.
   * @param {number} factor
   */
  zoom(factor, screenX = this.width / 2, screenY = this.height / 2) {
    const [x, y] = this.pointAt(screenX, screenY);
    this.scale = Math.max(this.#fittedScale / 1e4, Math.min(this.#fittedScale * 1e6, this.scale * factor));
    this.pan(screenX - this.screenX(x), screenY - this.screenY(y));
  }
}
