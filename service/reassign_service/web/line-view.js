// One worker or job in the inspector.

import { save } from "./changes.js";
import { $, button, confirmed, element, fill, setText } from "./dom.js";
import { whyBelowMinimum, whyWaiting } from "./explanations.js";
import { fieldsOf } from "./fields.js";
import { Form } from "./forms.js";
import { hasFreePlace, otherSide } from "./mirror.js";
import { badge, hasSkillsFor, marksOf, steady } from "./parts.js";
import { pinsOf } from "./pins.js";
import { idNamed } from "./search.js";
import { pathOf, read } from "./service.js";
import { select } from "./state.js";
import { cost, counted, quoted } from "./words.js";

/** @typedef {import("./mirror.js").Mirror} Mirror */
/** @typedef {import("./mirror.js").Side} Side */
/** @typedef {import("./mirror.js").Line} Line */
/** @typedef {import("./mirror.js").Job} Job */
/** @typedef {import("./mirror.js").Worker} Worker */

const MOST_CANDIDATES = 4;
const MOST_PARTNERS = 12;
const SEPARATOR = "·";

/**
 * @param {HTMLElement} status
 * @param {Mirror} mirror
 * @param {Job} job
 */
function showJobStatus(status, mirror, job) {
  const { demand } = job.fields;
  const isTeam = demand > 1;
  const marks = marksOf(job).filter(([, kind]) => !(isTeam && kind === "pin"));
  const workers = job.team.slice(0, MOST_PARTNERS).map((pair) => pair.worker);
  const pins = isTeam ? pinsOf(job) : [];
  const single = job.pair ? "Assigned to" : "Waiting";
  const text = isTeam ? `Has ${job.team.length} of ${counted(demand, "worker")}${job.pair ? ":" : ""}` : single;
  fill(status, [text, workers, pins, marks], () => [
    text,
    ...workers.flatMap((worker, position) => [
      position > 0 && SEPARATOR,
      button(worker, () => select({ worker, job: job.id }), "link"),
      pins.includes(worker) && badge("pinned", "pin"),
    ]),
    job.team.length > workers.length && `and ${job.team.length - workers.length} more`,
    element("span", { className: "quiet" }),
    ...marks.map((mark) => badge(...mark)),
  ]);
  const total = job.team.reduce((sum, pair) => sum + pair.cost, 0);
  const price = isTeam ? `${cost(mirror, total)} in total` : cost(mirror, total);
  setText($(".quiet", HTMLElement, status), job.pair ? price : "");
}

/**
 * @param {HTMLElement} status
 * @param {Mirror} mirror
 * @param {Worker} worker
 */
function showWorkerStatus(status, mirror, worker) {
  const jobs = mirror
    .jobsOf(worker)
    .slice(0, MOST_PARTNERS)
    .map((job) => job.id);
  const unpaused = worker.fields.capacity === 0 ? "Paused, with a capacity of 0" : "Idle";
  const idle = worker.fields.paused ? "Paused" : unpaused;
  const text = worker.load ? `Has ${counted(worker.load, "job")}:` : idle;
  fill(status, [text, jobs], () => [
    text,
    ...jobs.flatMap((job, position) => [
      position > 0 && SEPARATOR,
      button(job, () => select({ worker: worker.id, job }), "link"),
    ]),
  ]);
}

/**
 * Whether two lines are not a pair yet, and nothing in their fields keeps them from being one.
 * @param {Line} line
 * @param {Line} other
 */
function couldJoin(line, other) {
  const [worker, job] = /** @type {[Worker, Job]} */ (line.side === "worker" ? [line, other] : [other, line]);
  const isAvailable = worker === line || !(worker.fields.paused || worker.fields.capacity === 0);
  return isAvailable && hasSkillsFor(worker, job) && !job.team.some((pair) => pair.worker === worker.id);
}

/**
 * Scores the other side by distance or by cost. Lower is better, and undefined is out of the question.
 * @param {Mirror} mirror
 * @param {Line} line
 * @returns {Promise<(other: Line) => number | undefined>}
 */
async function scorerFor(mirror, line) {
  const { metric, sense } = mirror.settings;
  const here = line.fields.location;
  if (!metric) {
    const costs = new Map(Object.entries((await read(pathOf(mirror.id, `${line.side}s`, line.id))).costs));
    return ({ id }) => (costs.has(id) ? (sense === "max" ? -1 : 1) * costs.get(id) : undefined);
  }
  if (!here) return () => undefined;
  const squeeze = metric === "haversine" ? Math.cos((here[0] * Math.PI) / 180) : 1;
  return ({ fields: { location } }) =>
    location ? Math.hypot(location[0] - here[0], (location[1] - here[1]) * squeeze) : undefined;
}

/**
 * The ids on the other side that one would first think of.
 * @param {Mirror} mirror
 * @param {Line} line
 */
async function candidatesFor(mirror, line) {
  const scoreOf = await scorerFor(mirror, line);
  return [...mirror.lines(otherSide(line.side)).values()]
    .filter((other) => couldJoin(line, other))
    .map((other) => ({ id: other.id, score: scoreOf(other) ?? Infinity }))
    .filter(({ score }) => score < Infinity)
    .sort((first, second) => first.score - second.score)
    .slice(0, MOST_CANDIDATES)
    .map(({ id }) => id);
}

/**
 * @param {Mirror} mirror
 * @param {Line} line
 */
function whyNotForm(mirror, line) {
  const other = otherSide(line.side);
  /** @param {string} id */
  const choose = (id) => select({ [line.side]: line.id, [other]: id });
  const chips = element("div", { className: "chips" });
  const input = element("input", {
    name: "other",
    required: true,
    autocomplete: "off",
    placeholder: `Any ${other}'s name`,
  });
  input.ariaLabel = `Why not this ${other}?`;
  const error = element("p", { className: "error", role: "alert" });
  input.oninput = () => setText(error, "");
  /** @param {SubmitEvent} event */
  const onsubmit = (event) => {
    event.preventDefault();
    const id = idNamed(input.value, mirror.lines(other));
    if (id === undefined) error.textContent = `There is no ${other} ${quoted(input.value)}.`;
    else choose(id);
  };
  // The suggestions are a convenience, so the form does without them if they cannot be read.
  candidatesFor(mirror, line).then(
    (ids) => chips.append(...ids.map((id) => button(id, () => choose(id)))),
    () => null,
  );
  const toolbar = element("div", { className: "toolbar" }, input, element("button", {}, "Why not?"));
  return element(
    "form",
    { id: "why-not", onsubmit },
    element("h2", {}, `Why not another ${other}?`),
    chips,
    toolbar,
    error,
  );
}

/**
 * @param {Mirror} mirror
 * @param {Side} side
 * @param {string} id
 */
async function remove(mirror, side, id) {
  const load = mirror.lines(side).get(id)?.load;
  const effect = load ? ` Its ${load === 1 ? "job goes" : `${counted(load, "job")} go`} to others or must wait.` : "";
  if (!(await confirmed(`Remove the ${side} ${quoted(id)}?${effect} This cannot be undone.`, "Remove"))) return;
  await save({ title: `Removed ${id}`, method: "DELETE", path: [`${side}s`, id], onSaved: () => select({}) });
}

/**
 * @param {Mirror} mirror
 * @param {Line} line
 * @returns {import("./answer.js").Question | null}
 */
function questionAbout(mirror, line) {
  if (line.side === "job" && hasFreePlace(line)) {
    return { path: ["jobs", line.id, "why-waiting"], explain: (answer) => whyWaiting(mirror, answer, line) };
  }
  if (line.side === "worker" && line.load < line.fields.min_load) {
    return { path: ["workers", line.id, "why-below-minimum"], explain: whyBelowMinimum };
  }
  return null;
}

/**
 * @param {Mirror} mirror
 * @param {Side} side
 * @param {string} id
 * @param {HTMLElement} answerBox
 * @returns {import("./inspector.js").View}
 */
export function lineView(mirror, side, id, answerBox) {
  const status = element("p", { className: "status" });
  const lineNow = () => /** @type {Line} */ (mirror.lines(side).get(id));
  /** @type {import("./forms.js").ChangeFor} */
  const changeFor = (body) => ({ title: `Saved ${id}`, method: "PATCH", path: [`${side}s`, id], body });
  const removal = button("Remove", () => remove(mirror, side, id), "danger apart");
  const form = new Form(changeFor, { otherButtons: [removal] });
  Object.assign(form.element, { id: "edit", className: "section" });
  return {
    children: [steady(status, answerBox), whyNotForm(mirror, lineNow()), form.element],
    update() {
      const line = lineNow();
      if (line.side === "job") showJobStatus(status, mirror, line);
      else showWorkerStatus(status, mirror, line);
      form.show(fieldsOf(mirror, side), line.fields);
      return questionAbout(mirror, line);
    },
  };
}
