// Tens of thousands of points and links, written straight into pixels. A canvas draws that many shapes too slowly.

import { Kind } from "./scene.js";

/** @typedef {import("./painter.js").Picture} Picture */
/** @typedef {{pixels: Uint32Array, width: number, height: number, density: number}} Target */

const MOST_LINK_PIXELS = 1_500_000;

/**
 * A colour such as "#2563eb" as the four bytes of a pixel.
 * @param {string} colour
 * @param {number} opacity
 */
function packed(colour, opacity) {
  const bytes = [1, 3, 5].map((start) => parseInt(colour.slice(start, start + 2), 16));
  return new Uint32Array(Uint8Array.of(...bytes, opacity).buffer)[0];
}

export class Raster {
  #canvas = document.createElement("canvas");
  /** @type {ImageData | null} */
  #image = null;

  /**
   * @param {Picture} picture
   * @param {Int32Array} visible The positions that are on the screen.
   */
  draw({ pen, camera, scene, screen, colours }, visible) {
    const density = devicePixelRatio >= 1.5 ? 1.5 : 1;
    const width = Math.ceil(camera.width * density);
    const height = Math.ceil(camera.height * density);
    if (this.#image?.width !== width || this.#image.height !== height) {
      this.#image = new ImageData(width, height);
      Object.assign(this.#canvas, { width, height });
    }
    const target = { pixels: new Uint32Array(this.#image.data.buffer).fill(0), width, height, density };
    const size = Math.round((visible.length > 25_000 ? 1.4 : 3) * density);
    /** @type {(kind: number, colour: string, opacity: number, side: number) => void} */
    const dots = (kind, colour, opacity, side) =>
      drawDots(target, scene, screen, visible, kind, packed(colour, opacity), side);
    dots(Kind.IDLE, colours.idle, 170, Math.max(1, size - 1));
    drawLinks(target, scene, screen, packed(colours.link, 150));
    dots(Kind.BUSY, colours.busy, 255, size);
    dots(Kind.JOB, colours.job, 255, size);
    dots(Kind.WAITING, colours.waiting, 255, size + 1);
    this.#canvas.getContext("2d")?.putImageData(this.#image, 0, 0);
    pen.drawImage(this.#canvas, 0, 0, width / density, height / density);
  }
}

/**
 * @param {Target} target
 * @param {Picture["scene"]} scene
 * @param {Picture["screen"]} screen
 * @param {Int32Array} visible
 * @param {number} kind
 * @param {number} colour
 * @param {number} side
 */
function drawDots({ pixels, width, height, density }, scene, screen, visible, kind, colour, side) {
  for (const position of visible) {
    if (scene.kinds[position] !== kind) continue;
    const left = Math.round(screen.x[position] * density - side / 2);
    const top = Math.round(screen.y[position] * density - side / 2);
    if (left < 0 || top < 0 || left + side > width || top + side > height) continue;
    for (let row = top; row < top + side; row++) {
      for (let column = left; column < left + side; column++) pixels[row * width + column] = colour;
    }
  }
}

/**
 * Where the links would cover the screen many times over, only some are drawn.
 * @param {Target} target
 * @param {Picture["scene"]} scene
 * @param {Picture["screen"]} screen
 * @param {number} colour
 */
function drawLinks({ pixels, width, height, density }, scene, screen, colour) {
  const longest = width + height;
  /** @param {number} link */
  const lengthOf = (link) => {
    const worker = scene.linkWorkers[link];
    const job = scene.linkJobs[link];
    return Math.max(Math.abs(screen.x[job] - screen.x[worker]), Math.abs(screen.y[job] - screen.y[worker])) * density;
  };
  let total = 0;
  for (let link = 0; link < scene.linkCount; link++) total += Math.min(lengthOf(link), longest);
  const stride = Math.max(1, Math.ceil(total / MOST_LINK_PIXELS));
  for (let link = 0; link < scene.linkCount; link += stride) {
    const worker = scene.linkWorkers[link];
    const job = scene.linkJobs[link];
    const steps = Math.min(Math.ceil(lengthOf(link)), longest);
    const stepX = ((screen.x[job] - screen.x[worker]) * density) / steps;
    const stepY = ((screen.y[job] - screen.y[worker]) * density) / steps;
    let x = screen.x[worker] * density;
    let y = screen.y[worker] * density;
    for (let step = 0; step < steps; step++, x += stepX, y += stepY) {
      if (x >= 0 && y >= 0 && x < width && y < height) pixels[(y | 0) * width + (x | 0)] = colour;
    }
  }
}
