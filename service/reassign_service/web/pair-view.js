// A worker and a job together in the inspector, whether or not they are matched.

import { save } from "./changes.js";
import { button, confirmed, element, fill, setText } from "./dom.js";
import { whyNot } from "./explanations.js";
import { costField } from "./fields.js";
import { Form } from "./forms.js";
import { hasSkillsFor, steady } from "./parts.js";
import { pinButtons, pinsOf } from "./pins.js";
import { drawSoon, select } from "./state.js";
import { cost, listed } from "./words.js";

/** @typedef {import("./mirror.js").Mirror} Mirror */
/** @typedef {import("./mirror.js").Job} Job */

/** @type {number | undefined} */
let countdown;

/**
 * Whether the service would refuse to pin a pair. A pin does overrule a pause, and the highest cost of a pair.
 * @param {import("./answer.js").Grounds | undefined} grounds
 */
function rulesOutPin(grounds) {
  return ["forbidden", "skills", "capacity", "quota"].includes(grounds?.reason ?? "") && grounds?.cause !== "paused";
}

/**
 * @param {Mirror} mirror
 * @param {Job} job
 * @param {import("./mirror.js").Pair | undefined} pair
 */
function statusOf(mirror, job, pair) {
  if (!pair) {
    const workers = job.team.map((one) => one.worker);
    return workers.length ? `Not matched: ${job.id} is with ${listed(workers)}.` : `Not matched: ${job.id} waits.`;
  }
  const price = `It costs ${cost(mirror, pair.cost)}.`;
  if (!job.offerEnd) return `${pinsOf(job).includes(pair.worker) ? "Pinned" : "Matched"}. ${price}`;
  return `Offered, with ${mirror.secondsLeft(job)} s left. ${price}`;
}

/**
 * A measured cost has more digits than anyone would type. The form sends only what is edited, so none is lost.
 * @param {Mirror} mirror
 * @param {number} value
 */
function editableCost(mirror, value) {
  return mirror.settings.metric && !Number.isInteger(value) ? Number(value.toPrecision(6)) : value;
}

/**
 * @param {Mirror} mirror
 * @param {string} worker
 * @param {string} job
 */
function costForm(mirror, worker, job) {
  /** @type {(title: string, value: number | null) => import("./changes.js").Change} */
  const costChange = (title, value) => ({
    title,
    method: "PATCH",
    path: ["workers", worker],
    body: { costs: Object.fromEntries([[job, value]]) },
  });
  const forbid = async () => {
    if (await confirmed(`Forbid ${job} for ${worker}? The pair loses its cost.`, "Forbid"))
      await save(costChange(`Forbade ${job} for ${worker}`, null));
  };
  const clear = () =>
    save({ title: "The usual cost counts again", method: "DELETE", path: ["workers", worker, "costs", job] });
  const otherButtons = [
    mirror.settings.metric && button(mirror.settings.network ? "Use travel time" : "Use distance", clear),
    button("Forbid", forbid, "danger apart"),
  ];
  const title = `Set the cost of ${job} for ${worker}`;
  const form = new Form((edits) => costChange(title, edits.cost), { verb: "Set cost", otherButtons });
  Object.assign(form.element, { id: "edit", className: "section" });
  return form;
}

/**
 * @param {Mirror} mirror
 * @param {string} workerId
 * @param {string} jobId
 * @param {import("./answer.js").Answer} answer
 * @returns {import("./inspector.js").View}
 */
export function pairView(mirror, workerId, jobId, answer) {
  const status = element("p", { className: "status" });
  const actions = element("div", { className: "actions" });
  const ends = element(
    "div",
    { className: "chips" },
    button(`Edit ${workerId}`, () => select({ worker: workerId })),
    button(`Edit ${jobId}`, () => select({ job: jobId })),
  );
  const form = costForm(mirror, workerId, jobId);
  return {
    // The buttons come before all that changes in size, so they stay where they are.
    children: [actions, steady(status, answer.element), form.element, ends],
    update() {
      const job = mirror.jobs.get(jobId);
      const worker = mirror.workers.get(workerId);
      if (!job || !worker) return null;
      const pair = job.team.find((one) => one.worker === workerId);
      const isPossible = Boolean(pair) || (hasSkillsFor(worker, job) && !rulesOutPin(answer.grounds));
      setText(status, statusOf(mirror, job, pair));
      fill(actions, [pinsOf(job), job.fields.demand, job.offerEnd, Boolean(pair), isPossible], () =>
        pinButtons(mirror.id, job, workerId, isPossible),
      );
      form.show([costField(mirror)], { cost: pair && editableCost(mirror, pair.cost) });
      clearTimeout(countdown);
      if (job.offerEnd) countdown = setTimeout(drawSoon, 500);
      if (pair) return null;
      return { path: ["jobs", jobId, "why-not", workerId], explain: (why) => whyNot(mirror, why, workerId, jobId) };
    },
  };
}
