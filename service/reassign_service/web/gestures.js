// The mouse, fingers and keys on the map: select, pan, zoom, and drag a worker.

import { save, tryOut } from "./changes.js";
import { $, guarded, on } from "./dom.js";
import { boxOf, fit, map, painter, positionAt, repaint, selectedPositions, selectInPlace, zoom, zoomToSelection } from "./map.js";
import { addView, propose, state } from "./state.js";

/** @typedef {import("./mirror.js").Line} Line */
/** @typedef {import("./map.js").Drag} Drag */

const LONGEST_CLICK = 4;
const PAN_STEP = 80;
/** @type {Record<string, number[] | undefined>} */
const DIRECTIONS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

/** @type {Map<number, number[]>} By id, the last pixel of each pointer that is down. */
const pointers = new Map();
/** @type {{pixel: number[], worker: Line | null, hasMoved: boolean}} Where the first went down, and whom it may drag. */
let press = { pixel: [0, 0], worker: null, hasMoved: false };
let isTryingOut = false;

/** @type {(event: MouseEvent) => [number, number]} */
const pixelOf = (event) => [event.offsetX, event.offsetY];
/** @type {(first: number[], second: number[]) => number} */
const distance = (first, second) => Math.hypot(first[0] - second[0], first[1] - second[1]);

/**
 * In a crowd, and under a finger, a press means to pan unless the worker is already selected.
 * @param {PointerEvent} event
 */
function draggableAt(event) {
  const { camera, scene } = map;
  if (!scene?.projection) return null;
  const selected = selectedPositions().find((position) => scene.lines[position].side === "worker") ?? -1;
  const selectedPixel = [camera.screenX(scene.x[selected]), camera.screenY(scene.y[selected])];
  if (distance(selectedPixel, pixelOf(event)) < 14) return scene.lines[selected];
  if (painter.isCrowded || event.pointerType !== "mouse") return null;
  const line = scene.lines[positionAt(pixelOf(event), 7)];
  return line?.side === "worker" ? line : null;
}

/**
 * @param {string} worker
 * @param {number[] | null | undefined} location
 * @param {string} title
 */
function moving(worker, location, title) {
  return { title, method: "PATCH", path: ["workers", worker], body: { location } };
}

/** @param {Drag} drag */
function dropping({ id, point }) {
  return moving(id, map.scene?.projection?.toLocation(point), `Moved ${id}`);
}

/** One dry run at a time shows what the drop would do. */
async function showWhatWouldMove() {
  const dragged = map.dragged;
  if (isTryingOut || !dragged) return;
  isTryingOut = true;
  const moves = await tryOut(dropping(dragged)).catch(() => null);
  isTryingOut = false;
  if (map.dragged?.id === dragged.id) propose("drag", moves);
  repaint();
  if (map.dragged !== dragged) showWhatWouldMove();
}

function endDrag() {
  map.dragged = null;
  propose("drag", null);
  repaint();
}

/**
 * The drag ends at once. The worker is drawn where it was dropped until that is saved.
 * @param {Line} worker
 * @param {Drag} drag
 */
async function drop(worker, drag) {
  map.dropped.add(drag);
  try {
    await save({ ...dropping(drag), undo: moving(worker.id, worker.fields.location, `Put ${worker.id} back`) });
  } finally {
    map.dropped.delete(drag);
    repaint();
  }
}

/**
 * A captured pointer sends its events to the map wherever it is.
 * @param {PointerEvent} event
 */
function isOverMap(event) {
  return document.elementFromPoint(event.clientX, event.clientY) === map.canvas;
}

/**
 * With Shift, a worker and a job are selected together.
 * @param {PointerEvent} event
 */
function click(event) {
  const { camera, scene } = map;
  if (!scene) return;
  const line = scene.lines[positionAt(pixelOf(event), event.pointerType === "mouse" ? 12 : 22)];
  if (line) return selectInPlace({ ...(event.shiftKey && state.selection), [line.side]: line.id });
  const pair = scene.linkPairs[scene.linkNear(camera.pointAt(...pixelOf(event)), 6 / camera.scale)];
  selectInPlace(pair ? { worker: pair.worker, job: pair.job } : {});
}

on("#map", "pointerdown", (event) => {
  if (event.button) return;
  map.canvas.setPointerCapture(event.pointerId);
  pointers.set(event.pointerId, pixelOf(event));
  const isAlone = pointers.size === 1;
  press = { pixel: pixelOf(event), worker: isAlone ? draggableAt(event) : null, hasMoved: !isAlone };
  endDrag();
});

on("#map", "pointermove", (event) => {
  const pixel = pixelOf(event);
  const last = pointers.get(event.pointerId);
  map.mouse = event.pointerType === "mouse" && !last ? pixel : null;
  repaint();
  if (!last) return;
  press.hasMoved ||= distance(pixel, press.pixel) > LONGEST_CLICK;
  if (!press.hasMoved) return;
  pointers.set(event.pointerId, pixel);
  if (press.worker) {
    if (!isOverMap(event)) return endDrag();
    map.dragged = { id: press.worker.id, point: map.camera.pointAt(...pixel) };
    return showWhatWouldMove();
  }
  map.camera.pan((pixel[0] - last[0]) / pointers.size, (pixel[1] - last[1]) / pointers.size);
  const other = [...pointers].find(([id]) => id !== event.pointerId)?.[1];
  if (other)
    zoom(
      distance(pixel, other) / Math.max(distance(last, other), 1),
      (pixel[0] + other[0]) / 2,
      (pixel[1] + other[1]) / 2,
    );
});

on("#map", "pointerup", (event) => {
  if (!pointers.delete(event.pointerId)) return;
  const { worker, hasMoved } = press;
  const drag = map.dragged;
  endDrag();
  if (!hasMoved) return click(event);
  if (worker && drag && isOverMap(event) && map.scene?.projection) return drop(worker, drag);
});

on("#map", "pointercancel", (event) => {
  pointers.delete(event.pointerId);
  endDrag();
});

// A drag ends with its problem, or another problem's worker of that name would be moved.
addView((mirror) => {
  if (mirror || !pointers.size) return;
  pointers.clear();
  endDrag();
});

on("#map", "pointerleave", () => {
  map.mouse = null;
  repaint();
});

on("#map", "dblclick", (event) => zoom(2, ...pixelOf(event)));

/** @param {WheelEvent} event */
function turnWheel(event) {
  event.preventDefault();
  const pixels = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? event.deltaY : 30 * event.deltaY;
  zoom(Math.exp(-pixels / (event.ctrlKey ? 100 : 400)), ...pixelOf(event));
}

map.canvas.addEventListener("wheel", guarded(turnWheel), { passive: false });

/**
 * Selects the nearest in a direction, or with nothing selected the nearest to the middle of the map.
 * @param {number[]} direction
 */
function step([right, down]) {
  const { camera, scene } = map;
  if (!scene) return;
  const [from] = selectedPositions();
  const start = from === undefined ? [camera.x, camera.y] : [scene.x[from], scene.y[from]];
  const found = scene.best(start, Infinity, (x, y, position) => {
    if (from === undefined) return Math.hypot(x, y);
    // Points at one place are gone through in their order.
    if (!x && !y) return Math.sign(position - from) === right + down ? -1 / Math.abs(position - from) : Infinity;
    const ahead = x * right + y * down;
    return ahead > 0 ? ahead + 2 * Math.abs(x * down + y * right) : Infinity;
  });
  if (found < 0) return;
  selectInPlace({ [scene.lines[found].side]: scene.lines[found].id });
  if (camera.shows(boxOf(scene, [found]))) return;
  Object.assign(camera, { x: scene.x[found], y: scene.y[found], isFollowing: false });
}

on("#map", "keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  const direction = DIRECTIONS[event.key];
  if (direction && event.shiftKey) map.camera.pan(-PAN_STEP * direction[0], -PAN_STEP * direction[1]);
  else if (direction) step(direction);
  else if (event.key === "+" || event.key === "=") zoom(2);
  else if (event.key === "-") zoom(0.5);
  else if (event.key.toLowerCase() === "f") fit();
  else if (event.key === "Enter") $('[data-go="inspector"]').click();
  else if (event.key === "Escape" && map.dragged) {
    pointers.clear();
    endDrag();
  } else return;
  event.preventDefault();
  repaint();
});

// This key works from the lists and the inspector too, which is where most selections are made.
addEventListener("keydown", (event) => {
  const isTyping = event.target instanceof Element && event.target.closest("input, textarea, select, dialog");
  if (event.key?.toLowerCase() === "z" && !(isTyping || event.ctrlKey || event.metaKey || event.altKey)) zoomToSelection();
});
