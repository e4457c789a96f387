// A worker and a job together in the inspector, whether or not they are matched.

import { preview, save } from "./changes.js";
import { button, confirmed, element, fill, setText } from "./dom.js";
import { whyNot } from "./explanations.js";
import { costField } from "./fields.js";
import { Form } from "./forms.js";
import { drawSoon, select } from "./state.js";
import { cost } from "./words.js";

const OFFER_SECONDS = 30;

let countdown = null;

function changesFor(worker, job) {
  const pinPath = ["jobs", job, "pin"];
  const costChange = (title, value) => ({
    title,
    method: "PATCH",
    path: ["workers", worker],
    body: { costs: Object.fromEntries([[job, value]]) },
  });
  return {
    pin: { title: `Pinned ${job} to ${worker}`, method: "PUT", path: pinPath, body: { worker } },
    offer: { title: `Offered ${job} to ${worker}`, method: "PUT", path: pinPath, body: { worker, ttl: OFFER_SECONDS } },
    unpin: { title: `Freed ${job}`, method: "DELETE", path: pinPath },
    decline: { title: `${worker} declined ${job}`, method: "DELETE", path: pinPath, query: { decline: true } },
    forbid: costChange(`Forbade ${job} for ${worker}`, null),
    clear: { title: "The usual cost counts again", method: "DELETE", path: ["workers", worker, "costs", job] },
    setCost: ({ cost: value }) => costChange(`Set the cost of ${job} for ${worker}`, value),
  };
}

/** A pin that another dispatcher has made since this revision is not overwritten. */
async function saveUnlessPinned(change) {
  try {
    await save({ ...change, headers: { "If-None-Match": "*" } });
  } catch (error) {
    throw error.reason === "stale" ? new Error("Someone else has just pinned this job.") : error;
  }
}

function pinButtons(job, worker, changes) {
  if (job.pin === worker && job.offerEnd) {
    return [
      button("Accept", () => save(changes.pin), "primary"),
      button("Decline", () => save(changes.decline)),
      button("Take back", () => save(changes.unpin)),
    ];
  }
  if (job.pin === worker) return [button("Unpin", () => save(changes.unpin))];
  const isFree = job.pin === null;
  const make = isFree ? saveUnlessPinned : save;
  return [
    button(isFree ? "Pin" : "Pin here instead", () => make(changes.pin), "primary"),
    button(`Offer for ${OFFER_SECONDS} s`, () => make(changes.offer)),
    job.pair?.worker !== worker && button("Preview the pin", () => preview(changes.pin)),
  ];
}

function statusOf(mirror, job, worker) {
  if (job.pair?.worker !== worker)
    return job.pair ? `Not matched: ${job.id} is with ${job.pair.worker}.` : `Not matched: ${job.id} waits.`;
  const price = cost(mirror, job.pair.cost);
  if (job.offerEnd) return `Offered, with ${mirror.secondsLeft(job)} s left. It costs ${price}.`;
  return `${job.pin === null ? "Matched" : "Pinned"}. It costs ${price}.`;
}

export function pairView(mirror, worker, jobId, answerBox) {
  const changes = changesFor(worker, jobId);
  const status = element("p", { className: "status" });
  const actions = element("div", { className: "actions" });
  const ends = element(
    "div",
    { className: "chips" },
    button(`Edit ${worker}`, () => select({ worker })),
    button(`Edit ${jobId}`, () => select({ job: jobId })),
  );
  const forbid = async () => {
    if (await confirmed(`Forbid ${jobId} for ${worker}? The pair loses its cost.`, "Forbid"))
      await save(changes.forbid);
  };
  const otherButtons = [
    mirror.settings.metric && button(mirror.settings.network ? "Use travel time" : "Use distance", () => save(changes.clear)),
    button("Forbid", forbid, "danger apart"),
  ];
  const form = new Form([costField(mirror)], changes.setCost, { verb: "Set cost", otherButtons });
  Object.assign(form.element, { id: "edit", className: "section" });
  return {
    children: [status, answerBox, actions, form.element, ends],
    update() {
      const job = mirror.jobs.get(jobId);
      const isMatched = job.pair?.worker === worker;
      setText(status, statusOf(mirror, job, worker));
      fill(actions, [job.pin, Boolean(job.offerEnd), isMatched], () => pinButtons(job, worker, changes));
      form.show({ cost: isMatched ? job.pair.cost : null });
      clearTimeout(countdown);
      if (job.offerEnd) countdown = setTimeout(drawSoon, 500);
      return isMatched
        ? null
        : { path: ["jobs", jobId, "why-not", worker], explain: (answer) => whyNot(mirror, answer, worker, jobId) };
    },
  };
}
