// The layout of a problem without locations: columns of workers, each beside its jobs.

import { hasFreePlace } from "./mirror.js";
import { counted, number } from "./words.js";

/** @typedef {import("./mirror.js").Mirror} Mirror */
/** @typedef {import("./mirror.js").Line} Line */
/** @typedef {import("./mirror.js").Worker} Worker */
/** @typedef {import("./mirror.js").Job} Job */
/** @typedef {{workers: Worker[], jobs: Job[]}} Block Workers and jobs that pairs connect. */
/**
 * @typedef {object} Board
 * @property {Record<"worker" | "job", number>} nameWidths The room for the names of each side, at a scale of 1.
 * @property {number} lastJobX Where the jobs of the last column are.
 */

/** From a worker to its job. A phone needs its width for the names. */
const SPAN = innerWidth < 500 ? 100 : 190;
const ROW = 38;
const GUTTER = 60;
const MOST_ROWS_IN_ONE_COLUMN = 20;
const WIDEST_NAME = 480;
const MOST_MEASURED = 200;

const ruler = /** @type {CanvasRenderingContext2D} */ (document.createElement("canvas").getContext("2d"));
ruler.font = `500 12px ${getComputedStyle(document.body).fontFamily}`;

/**
 * A worker's group, or how full a job's team is. It is empty for others.
 * @param {Line} line
 */
export function noteOf(line) {
  if (line.side === "worker") return line.fields.group ? `group ${line.fields.group}` : "";
  const { demand = 1 } = line.fields;
  if (demand === 1) return "";
  const free = hasFreePlace(line) ? `, ${counted(demand - line.team.length, "free place")}` : "";
  return `team of ${number(demand)}${free}`;
}

/** @param {Iterable<Line>} lines */
function widestName(lines) {
  let widest = 0;
  let longest = 0;
  let measured = 0;
  for (const line of lines) {
    for (const text of [line.id, noteOf(line)]) {
      if (text.length <= longest && measured >= MOST_MEASURED) continue;
      measured++;
      longest = Math.max(longest, text.length);
      widest = Math.max(widest, ruler.measureText(text).width);
    }
  }
  return Math.min(Math.ceil(widest), WIDEST_NAME);
}

/**
 * The workers of a group come together, and the jobs that nobody has come last.
 * @param {Mirror} mirror
 */
function blocksOf(mirror) {
  const jobs = [...mirror.jobs.values()];
  const pairsOf = Map.groupBy(
    jobs.flatMap((job) => job.team),
    (pair) => pair.worker,
  );
  const byGroup = Map.groupBy(mirror.workers.values(), (worker) => worker.fields.group);
  /** @type {Set<Line>} */
  const placed = new Set();
  /**
   * @template {Line} T
   * @param {T[]} side
   * @param {T | undefined} line
   */
  const add = (side, line) => {
    if (!line || placed.has(line)) return false;
    placed.add(line);
    side.push(line);
    return true;
  };
  /** @type {Block[]} */
  const blocks = [];
  for (const first of [...byGroup.values()].flat()) {
    /** @type {Block} */
    const block = { workers: [], jobs: [] };
    if (add(block.workers, first)) blocks.push(block);
    // This loop also reaches the team mates that it adds.
    for (const worker of block.workers) {
      for (const pair of pairsOf.get(worker.id) ?? []) {
        const job = mirror.jobs.get(pair.job);
        if (job && add(block.jobs, job)) job.team.forEach((one) => add(block.workers, mirror.workers.get(one.worker)));
      }
    }
  }
  return blocks.concat(jobs.filter((job) => !job.pair).map((job) => ({ workers: [], jobs: [job] })));
}

/** @param {Block} block */
function rowsOf(block) {
  return Math.max(block.workers.length, block.jobs.length);
}

/**
 * @param {Mirror} mirror
 * @param {(line: Line, x: number, y: number) => void} place
 * @returns {Board}
 */
export function layOutBoard(mirror, place) {
  const blocks = blocksOf(mirror);
  const nameWidths = { worker: widestName(mirror.workers.values()), job: widestName(mirror.jobs.values()) };
  const columnWidth = nameWidths.worker + SPAN + nameWidths.job + 2 * GUTTER;
  const rowCount = blocks.reduce((sum, block) => sum + rowsOf(block), 0);
  const rowsInColumn = Math.max(MOST_ROWS_IN_ONE_COLUMN, Math.ceil(Math.sqrt((rowCount * columnWidth) / ROW / 1.3)));
  let left = 0;
  let row = 0;
  for (const block of blocks) {
    if (row >= rowsInColumn) {
      left += columnWidth;
      row = 0;
    }
    const rows = rowsOf(block);
    /** @type {(lines: Line[], x: number) => void} */
    const spread = (lines, x) =>
      lines.forEach((line, index) => place(line, x, (row + ((index + 0.5) * rows) / lines.length) * ROW));
    spread(block.workers, left);
    spread(block.jobs, left + SPAN);
    row += rows;
  }
  return { nameWidths, lastJobX: left + SPAN };
}
