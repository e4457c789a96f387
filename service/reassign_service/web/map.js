// The map: what it shows of the current revision and selection, and its frame, scale and tooltip.

import { noteOf } from "./board.js";
import { boxAround, Camera, frameOf } from "./camera.js";
import { NetworkCredit } from "./credit.js";
import { $, element, fill, on, setText } from "./dom.js";
import { isUnmatchedPair, Overlays } from "./overlays.js";
import { Painter } from "./painter.js";
import { marksOf } from "./parts.js";
import { Scene } from "./scene.js";
import { read } from "./service.js";
import { addView, select, state } from "./state.js";
import { hasTiles } from "./tiles.js";
import { cost, counted, listed, metres, number } from "./words.js";

/** @typedef {import("./mirror.js").Mirror} Mirror */
/** @typedef {import("./mirror.js").Line} Line */
/** @typedef {{id: string, point: number[]}} Drag A worker, and the point that it is dragged to. */
/** @typedef {ReturnType<typeof frameOf>} Frame */
/** @typedef {{mirror: Mirror, scene: Scene, frame: Frame, frameWithOutliers: Frame}} Shown */

const LONGEST_SCALE_BAR = 130;
/** A what-if that spans fewer pixels than this is too small to read. */
const SMALLEST_WHAT_IF = 80;

/** @type {Shown | null} */
let shown = null;

export const map = {
  canvas: $("#map", HTMLCanvasElement),
  camera: new Camera(),
  overlays: new Overlays(repaint),
  get scene() {
    return shown?.scene ?? null;
  },
  /** @type {number[] | null} The pixel under the mouse. */
  mouse: null,
  /** @type {Drag | null} */
  dragged: null,
  /** @type {Set<Drag>} The drops that are being saved. */
  dropped: new Set(),
};

export const painter = new Painter(map.canvas, map.camera, repaint);
const credit = new NetworkCredit($("#network-credit"), read);
/** What has been brought into view. That happens once, and then the camera is the user's again. */
const revealed = { selection: state.selection, whatIf: "" };
let announced = "";
let isPaintDue = false;

export function repaint() {
  if (!isPaintDue) requestAnimationFrame(paint);
  isPaintDue = true;
}

export function fit() {
  map.camera.isFollowing = true;
  if (shown) map.camera.fit(shown.frame, shown.scene);
  repaint();
}

/**
 * @param {number} factor
 * @param {number[]} pixel
 */
export function zoom(factor, ...pixel) {
  map.camera.zoom(factor, ...pixel);
  repaint();
}

/** Shows the selection with its partners and its route, and any what-if. */
export function zoomToSelection() {
  if (!shown) return;
  const { scene } = shown;
  const selected = selectedPositions();
  const positions = [...selected, ...selected.flatMap((one) => scene.partnersOf(one)), ...proposedLinks().flat()];
  if (positions.length) map.camera.closeIn(boxOf(scene, positions, map.overlays.routeIn(scene)), scene);
  repaint();
}

/**
 * What the user picks on the map is in view already, so the camera stays.
 * @param {import("./state.js").Selection} selection
 */
export function selectInPlace(selection) {
  revealed.selection = selection;
  select(selection);
}

/**
 * @param {Scene} scene
 * @param {number[]} positions
 * @param {number[][]} morePoints
 */
export function boxOf(scene, positions, morePoints = []) {
  return boxAround(positions.map((position) => [scene.x[position], scene.y[position]]).concat(morePoints));
}

/**
 * The position of the worker or job nearest to this pixel, or -1.
 * @param {number[]} pixel
 * @param {number} reach
 */
export function positionAt([x, y], reach) {
  const limit = (reach / map.camera.scale) ** 2;
  return map.scene?.best(map.camera.pointAt(x, y), limit, (right, down) => right * right + down * down) ?? -1;
}

/**
 * @param {import("./mirror.js").Side} side
 * @param {string | null | undefined} id
 */
function positionOf(side, id) {
  return typeof id === "string" ? (shown?.mirror.lines(side).get(id)?.position ?? -1) : -1;
}

export function selectedPositions() {
  const { worker, job } = state.selection;
  return [positionOf("worker", worker), positionOf("job", job)].filter((position) => position >= 0);
}

/** Two plans at once could not be told apart, so the one that the user is about to make comes first. */
function shownPlan() {
  const source = ["drag", "preview", "analysis", "answer"].find((one) => state.proposals.has(one)) ?? "";
  return { source, moves: state.proposals.get(source) ?? [] };
}

function proposedLinks() {
  const links = shownPlan().moves.map((move) => [positionOf("worker", move.to), positionOf("job", move.job)]);
  return links.filter((link) => !link.includes(-1));
}

/** @param {Mirror} mirror */
function unmatchedPair(mirror) {
  const { costs } = map.overlays;
  if (!costs || !isUnmatchedPair(mirror, state.selection)) return null;
  const value = costs.get(String(state.selection.worker));
  return { link: selectedPositions(), text: value === undefined ? "forbidden" : cost(mirror, value) };
}

function paint() {
  isPaintDue = false;
  if (!shown || !map.camera.width) return;
  const { mirror, scene, frame, frameWithOutliers } = shown;
  const hovered = map.mouse && !map.dragged ? positionAt(map.mouse, 12) : -1;
  const drags = [...map.dropped, ...(map.dragged ? [map.dragged] : [])];
  painter.draw(scene, {
    selected: selectedPositions(),
    hovered,
    proposed: proposedLinks(),
    unmatched: unmatchedPair(mirror),
    dragged: drags.map(({ id, point }) => ({ position: positionOf("worker", id), point })),
    streets: map.overlays.streets,
    route: map.overlays.routeIn(scene),
    gridStep: showScale(scene),
    costText: (value) => cost(mirror, value),
  });
  showTooltip(shown, hovered);
  $("#outliers").hidden = !frame.outlierCount || map.camera.shows(frameWithOutliers);
  setText($("#outliers"), `Show ${number(frame.outlierCount)} far away`);
}

/**
 * Gives the bar a round length, and returns that in pixels. A board has no scale.
 * @param {Scene} scene
 */
function showScale({ projection, metric }) {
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

/**
 * @param {Mirror} mirror
 * @param {Line} line
 */
function summaryOf(mirror, line) {
  if (line.side === "worker") {
    const status = line.load ? `worker, with ${counted(line.load, "job")}` : "idle worker";
    return [status, noteOf(line)].filter(Boolean).join(" · ");
  }
  const total = line.team.reduce((sum, pair) => sum + pair.cost, 0);
  const status = line.pair ? `job of ${listed(line.team.map((pair) => pair.worker))}, ${cost(mirror, total)}` : "waiting job";
  return [status, noteOf(line), ...marksOf(line).map(([text]) => text)].filter(Boolean).join(" · ");
}

/**
 * It goes on the side away from the partner, which it names.
 * @param {Shown} shown
 * @param {number} position
 */
function showTooltip({ mirror, scene }, position) {
  const tooltip = $("#tooltip");
  const line = scene.lines[position];
  tooltip.hidden = !line;
  map.canvas.classList.toggle("pointing", Boolean(line));
  if (!line || !map.mouse) return;
  const summary = summaryOf(mirror, line);
  fill(tooltip, [line.id, summary], () => [
    element("strong", {}, line.id),
    element("span", { className: "quiet" }, summary),
  ]);
  const [x, y] = map.mouse;
  const [partner = position] = scene.partnersOf(position);
  const [above, below] = [y - tooltip.offsetHeight - 16, y + 20];
  const isAbove = scene.y[partner] > scene.y[position] ? above > 0 : below + tooltip.offsetHeight > map.camera.height;
  tooltip.style.left = `${Math.max(0, Math.min(x + 14, map.camera.width - tooltip.offsetWidth - 6))}px`;
  tooltip.style.top = `${isAbove ? above : below}px`;
}

/**
 * A new selection is brought into view if it is off the screen or lost in a crowd.
 * @param {Scene} scene
 */
function revealSelection(scene) {
  if (state.selection === revealed.selection) return;
  revealed.selection = state.selection;
  const positions = selectedPositions();
  if (positions.length && (painter.isCrowded || !map.camera.shows(boxOf(scene, positions)))) zoomToSelection();
}

/**
 * A what-if that the user has asked for is brought into view. Selecting one worker or job does not ask for any.
 * @param {Scene} scene
 */
function revealWhatIf(scene) {
  const { source, moves } = shownPlan();
  const isPair = selectedPositions().length === 2;
  if (source === "drag" || (source === "answer" && !isPair)) return;
  // An answer is renewed as the problem changes, and is still the same question.
  const key = JSON.stringify(source === "answer" ? state.selection : moves.map((move) => [move.job, move.to]));
  if (key === revealed.whatIf) return;
  revealed.whatIf = key;
  const positions = proposedLinks().flat();
  if (!positions.length) return;
  const box = boxOf(scene, positions);
  const span = Math.max(box.right - box.left, box.bottom - box.top) * map.camera.scale;
  if (!map.camera.shows(box) || span < SMALLEST_WHAT_IF) map.camera.closeIn(box, scene);
}

/**
 * Tells a new selection to those who cannot see the map.
 * @param {Shown} shown
 */
function announceSelection({ mirror, scene }) {
  const key = JSON.stringify(state.selection);
  if (key === announced) return;
  announced = key;
  const lines = selectedPositions().map((position) => scene.lines[position]);
  setText($("#map-selection"), lines.map((line) => `${line.id}, ${summaryOf(mirror, line)}`).join("; "));
}

/** Takes the size of the canvas, and the room that the cards leave on it. */
function measure() {
  const { camera, canvas } = map;
  const { clientWidth: width, clientHeight: height } = canvas;
  const isNew = width !== camera.width || height !== camera.height;
  const [totals, foot] = [$("#totals"), $("#map-foot")];
  const top = Math.min(totals.offsetTop + totals.offsetHeight, height / 3);
  const room = { left: 0, right: $("#zoom").offsetLeft, top, bottom: Math.max(foot.offsetTop, (2 * height) / 3) };
  Object.assign(camera, { width, height, room });
  if (!shown || !width || !camera.isFollowing) return;
  if (isNew) camera.fit(shown.frame, shown.scene);
  else if (!map.dragged) camera.follow(shown.frame, shown.scene);
}

/** @param {Mirror} mirror */
function takeRevision(mirror) {
  const isOtherMap = mirror !== shown?.mirror || mirror.settings.metric !== shown.scene.metric || !shown.scene.count;
  const scene = new Scene(mirror);
  const frame = frameOf(scene);
  shown = { mirror, scene, frame, frameWithOutliers: frame.outlierCount ? frameOf(scene, true) : frame };
  if (isOtherMap) {
    map.dropped.clear();
    measure();
    fit();
  } else if (map.camera.isFollowing && !map.dragged) {
    map.camera.follow(frame, scene);
  }
  $("#unplaced").hidden = !scene.unplacedCount;
  setText($("#unplaced"), `${number(scene.unplacedCount)} without a location`);
  $("#attribution").hidden = !(hasTiles && scene.metric === "haversine" && $("#attribution").textContent);
  $("#legend .route").hidden = !mirror.settings.network;
  credit.show(mirror.settings.network);
}

addView((mirror) => {
  map.overlays.follow(mirror, state.selection);
  if (!mirror) shown = null;
  else if (mirror.head !== shown?.scene.head) takeRevision(mirror);
  if (!shown) return;
  announceSelection(shown);
  revealSelection(shown.scene);
  revealWhatIf(shown.scene);
  $("#zoom-to", HTMLButtonElement).disabled = !selectedPositions().length && !proposedLinks().length;
  repaint();
});

new ResizeObserver(() => {
  measure();
  paint();
}).observe(map.canvas);
const cardResizing = new ResizeObserver(() => {
  measure();
  repaint();
});
for (const card of ["#totals", "#map-foot"]) cardResizing.observe($(card));
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", repaint);
on("#zoom-in", "click", () => zoom(2));
on("#zoom-out", "click", () => zoom(0.5));
on("#fit", "click", fit);
on("#zoom-to", "click", zoomToSelection);
on("#outliers", "click", () => {
  if (shown) map.camera.fit(shown.frameWithOutliers, shown.scene);
  map.camera.isFollowing = false;
  repaint();
});
