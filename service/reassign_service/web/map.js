// The map: what it shows of the current revision and selection, and its frame, scale and tooltip.

import { Camera, frameOf } from "./camera.js";
import { NetworkCredit } from "./credit.js";
import { $, element, fill, on, setText } from "./dom.js";
import { Painter } from "./painter.js";
import { marksOf } from "./parts.js";
import { Scene } from "./scene.js";
import { read } from "./service.js";
import { addView, state } from "./state.js";
import { hasTiles } from "./tiles.js";
import { cost, counted, metres, number } from "./words.js";

const LONGEST_SCALE_BAR = 130;

export const map = {
  canvas: $("#map"),
  camera: new Camera(),
  scene: null,
  /** The pixel under the mouse, or null. */
  mouse: null,
  /** A worker's `id` and the `point` that it is being dragged to, or null. */
  dragged: null,
};

export const painter = new Painter(map.canvas, map.camera, repaint);
const credit = new NetworkCredit($("#network-credit"), read);
let shownMirror = null;
let frame = null;
let frameWithOutliers = null;
let revealed = "";
let isPaintDue = false;

export function repaint() {
  if (!isPaintDue) requestAnimationFrame(paint);
  isPaintDue = true;
}

export function fit() {
  map.camera.isFollowing = true;
  map.camera.fit(frame, map.scene);
  repaint();
}

export function zoom(factor, ...pixel) {
  map.camera.zoom(factor, ...pixel);
  repaint();
}

/** The position of the worker or job nearest to this pixel, or -1. */
export function positionAt(pixel, reach) {
  const limit = (reach / map.camera.scale) ** 2;
  return map.scene.best(map.camera.pointAt(...pixel), limit, (right, down) => right * right + down * down);
}

function positionOf(side, id) {
  return shownMirror.lines(side).get(id)?.position ?? -1;
}

export function selectedPositions() {
  return Object.entries(state.selection)
    .map(([side, id]) => positionOf(side, id))
    .filter((position) => position >= 0);
}

function proposedLinks() {
  // Two plans at once could not be told apart, so the one that the user is about to make comes first.
  const plan =
    ["drag", "preview", "analysis", "answer"].map((source) => state.proposals.get(source)).find(Boolean) ?? [];
  const moves = plan.filter((move) => move.to !== null);
  const links = moves.map((move) => [positionOf("worker", move.to), positionOf("job", move.job)]);
  return links.filter((link) => !link.includes(-1));
}

function paint() {
  isPaintDue = false;
  if (!map.scene || !map.camera.width) return;
  const hovered = map.mouse && !map.dragged ? positionAt(map.mouse, 12) : -1;
  painter.draw(map.scene, {
    selected: selectedPositions(),
    hovered,
    proposed: proposedLinks(),
    dragged: map.dragged && { position: positionOf("worker", map.dragged.id), point: map.dragged.point },
    gridStep: showScale(),
    costText: (value) => cost(shownMirror, value),
  });
  showTooltip(map.scene.lines[hovered]);
  const isAllShown = !frame.outlierCount || isWhollyShown(frameWithOutliers);
  $("#outliers").hidden = isAllShown;
  setText($("#outliers"), `Show ${number(frame.outlierCount)} far away`);
}

function isWhollyShown(box) {
  return map.camera.shows(box.left, box.top) && map.camera.shows(box.right, box.bottom);
}

/** Gives the bar a round length, and returns that in pixels. A board has no scale. */
function showScale() {
  const { projection, metric } = map.scene;
  const lengthOfPixel = projection && projection.lengthAt(map.camera.y) / map.camera.scale;
  $("#scale").hidden = !lengthOfPixel;
  if (!lengthOfPixel) return 0;
  const longest = LONGEST_SCALE_BAR * lengthOfPixel;
  const power = 10 ** Math.floor(Math.log10(longest));
  const length = ([5, 2].find((factor) => factor * power <= longest) ?? 1) * power;
  setText($("#scale"), metric === "haversine" ? metres(length) : number(length));
  $("#scale").style.width = `${length / lengthOfPixel}px`;
  return length / lengthOfPixel;
}

function summaryOf(line) {
  if (line.side === "worker") return line.load ? `worker, with ${counted(line.load, "job")}` : "idle worker";
  const status = line.pair ? `job of ${line.pair.worker}, ${cost(shownMirror, line.pair.cost)}` : "waiting job";
  return [status, ...marksOf(line).map(([text]) => text)].join(" · ");
}

function showTooltip(line) {
  const tooltip = $("#tooltip");
  tooltip.hidden = !line;
  map.canvas.classList.toggle("pointing", Boolean(line));
  if (!line) return;
  const summary = summaryOf(line);
  fill(tooltip, [line.id, summary], () => [
    element("strong", {}, line.id),
    element("span", { className: "quiet" }, summary),
  ]);
  const [x, y] = map.mouse;
  tooltip.style.left = `${Math.max(0, Math.min(x + 14, map.camera.width - tooltip.offsetWidth - 6))}px`;
  tooltip.style.top = `${y + 18 + tooltip.offsetHeight > map.camera.height ? y - tooltip.offsetHeight - 12 : y + 18}px`;
}

/** A new selection is brought into view, and is told to those who cannot see the map. */
function revealSelection() {
  const key = JSON.stringify(state.selection);
  const positions = selectedPositions();
  if (key === revealed) return;
  revealed = key;
  setText(
    $("#map-selection"),
    positions.map((one) => `${map.scene.lines[one].id}, ${summaryOf(map.scene.lines[one])}`).join("; "),
  );
  const { camera, scene } = map;
  if (!positions.length || positions.some((position) => camera.shows(scene.x[position], scene.y[position], 8))) return;
  Object.assign(camera, { x: scene.x[positions[0]], y: scene.y[positions[0]], isFollowing: false });
}

function measure() {
  const { clientWidth: width, clientHeight: height } = map.canvas;
  const isNew = width !== map.camera.width || height !== map.camera.height;
  Object.assign(map.camera, { width, height });
  if (isNew && width && map.scene && map.camera.isFollowing) map.camera.fit(frame, map.scene);
}

function takeRevision(mirror) {
  const isOtherMap = mirror !== shownMirror || mirror.settings.metric !== map.scene.metric || !map.scene.count;
  shownMirror = mirror;
  map.scene = new Scene(mirror);
  frame = frameOf(map.scene);
  frameWithOutliers = frame.outlierCount ? frameOf(map.scene, true) : frame;
  if (isOtherMap) {
    measure();
    fit();
  } else if (map.camera.isFollowing && !map.dragged) {
    map.camera.follow(frame, map.scene);
  }
  $("#unplaced").hidden = !map.scene.unplacedCount;
  setText($("#unplaced"), `${number(map.scene.unplacedCount)} without a location`);
  $("#attribution").hidden = !(hasTiles && map.scene.metric === "haversine" && $("#attribution").textContent);
  credit.show(mirror.settings.network);
}

addView((mirror) => {
  if (!mirror) {
    map.scene = shownMirror = null;
    return;
  }
  if (mirror.head !== map.scene?.head) takeRevision(mirror);
  revealSelection();
  repaint();
});

new ResizeObserver(() => {
  measure();
  paint();
}).observe(map.canvas);
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", repaint);
on("#zoom-in", "click", () => zoom(2));
on("#zoom-out", "click", () => zoom(0.5));
on("#fit", "click", fit);
on("#outliers", "click", () => {
  map.camera.fit(frameWithOutliers, map.scene);
  map.camera.isFollowing = false;
  repaint();
});
