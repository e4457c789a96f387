// The street map under the points, if the operator has set a tile URL.

import { $ } from "./dom.js";

const TILE_PIXELS = 256;
const DEEPEST_ZOOM = 19;
const MOST_KEPT = 300;
const COARSER_LEVELS = 4;

const template = $('meta[name="tile-url"]', HTMLMetaElement).content;
/** @type {Map<string, HTMLImageElement>} */
const images = new Map();

export const hasTiles = Boolean(template);

/**
 * @param {number} zoom
 * @param {number} column
 * @param {number} row
 * @param {() => void} onLoad
 */
function request(zoom, column, row, onLoad) {
  const key = `${zoom}/${column}/${row}`;
  if (images.has(key)) return;
  const image = new Image();
  image.onload = onLoad;
  image.src = template.replace("{z}", `${zoom}`).replace("{x}", `${column}`).replace("{y}", `${row}`);
  images.set(key, image);
  if (images.size > MOST_KEPT) images.delete([...images.keys()][0]);
}

/**
 * While a tile loads, a part of a coarser one stands in for it.
 * @param {CanvasRenderingContext2D} pen
 * @param {number} zoom
 * @param {number} column
 * @param {number} row
 * @param {[number, number, number, number]} box
 */
function drawTile(pen, zoom, column, row, box) {
  for (let up = 0; up <= Math.min(zoom, COARSER_LEVELS); up++) {
    const image = images.get(`${zoom - up}/${column >> up}/${row >> up}`);
    if (!image?.complete || !image.naturalWidth) continue;
    const parts = 2 ** up;
    const size = image.naturalWidth / parts;
    return pen.drawImage(image, (column % parts) * size, (row % parts) * size, size, size, ...box);
  }
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {import("./camera.js").Camera} camera
 * @param {() => void} onLoad
 */
export function drawTiles(pen, camera, onLoad) {
  const zoom = Math.max(0, Math.min(DEEPEST_ZOOM, Math.round(Math.log2(camera.scale / TILE_PIXELS))));
  const count = 2 ** zoom;
  const [left, top] = camera.pointAt(0, 0).map((coordinate) => Math.floor(coordinate * count));
  const [right, bottom] = camera
    .pointAt(camera.width, camera.height)
    .map((coordinate) => Math.floor(coordinate * count));
  for (let row = Math.max(top, 0); row <= Math.min(bottom, count - 1); row++) {
    for (let column = Math.max(left, -count); column <= Math.min(right, 2 * count); column++) {
      const wrapped = (column + count) % count;
      const [x, nextX] = [column, column + 1].map((edge) => Math.round(camera.screenX(edge / count)));
      const [y, nextY] = [row, row + 1].map((edge) => Math.round(camera.screenY(edge / count)));
      request(zoom, wrapped, row, onLoad);
      drawTile(pen, zoom, wrapped, row, [x, y, nextX - x, nextY - y]);
    }
  }
}
