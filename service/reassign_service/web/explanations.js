// The service's reasons, as sentences for a dispatcher.

import { counted, listed, objective, quoted } from "./words.js";

/** @typedef {import("api").Schemas} Schemas */
/** @typedef {import("./mirror.js").Mirror} Mirror */
/** @typedef {import("./mirror.js").Job} Job */

/** @type {Record<string, string>} The causes of a shortage in which no other job is to blame. */
const WHY_NOBODY = {
  no_workers: "The problem has no workers.",
  no_places: "No worker can take it: those who could are paused, or full with pinned jobs.",
  forbidden: "No worker can take it: each one in reach has declined it, or is forbidden.",
  max_cost: "No worker can take it: each costs more than the problem's highest cost allows.",
  no_location: "No worker can take it: the job has no location, or no worker has one.",
  too_few_allowed: "It already has every worker who may do it.",
};

/** @param {{groups: string[]}} answer */
function fullGroups({ groups }) {
  if (!groups.length) return "";
  const names = listed(groups.map(quoted));
  return groups.length === 1 ? ` The group ${names} is at its quota.` : ` The groups ${names} are at their quotas.`;
}

/** @param {{missing_skills: string[]}} answer */
function skills(answer) {
  return listed(answer.missing_skills.map(quoted));
}

/** @param {Schemas["WhyWaiting"]} answer */
function shortage(answer) {
  if (answer.cause === "quota") return "A quota keeps out the workers who could take it.";
  if (answer.cause && answer.cause in WHY_NOBODY) return WHY_NOBODY[answer.cause];
  if (!answer.places) return "No worker can take it: each is ruled out, paused, or full with pinned jobs.";
  const workers = answer.workers.length <= 3 ? listed(answer.workers) : counted(answer.workers.length, "worker");
  const room = answer.places === answer.workers.length ? "" : `, with room for ${counted(answer.places, "job")}`;
  return `${counted(answer.jobs.length, "job")} compete for ${workers}${room}, so one must wait.`;
}

/**
 * @param {Mirror} mirror
 * @param {Schemas["WhyWaiting"]} answer
 * @param {Job} job
 */
function tooDear(mirror, answer, job) {
  if (answer.break_even === null) return "No worker can take it without leaving a required job waiting.";
  const skipCost = job.fields.skip_cost ?? mirror.settings.skip_cost;
  const leaving = skipCost === null ? "is no worse" : `costs only ${objective(mirror, skipCost)}`;
  return `Serving it would make the plan worse by ${objective(mirror, answer.break_even)}, and leaving it out ${leaving}.`;
}

/**
 * @param {Mirror} mirror
 * @param {Schemas["WhyWaiting"]} answer
 * @param {Job} job
 */
export function whyWaiting(mirror, answer, job) {
  const lack = job.fields.demand > 1 && answer.missing ? `It needs ${counted(answer.missing, "more worker")}. ` : "";
  return lack + causeOfWaiting(mirror, answer, job) + fullGroups(answer);
}

/**
 * @param {Mirror} mirror
 * @param {Schemas["WhyWaiting"]} answer
 * @param {Job} job
 */
function causeOfWaiting(mirror, answer, job) {
  const others = answer.missing_skills.length ? ` Other workers lack ${skills(answer)}.` : "";
  switch (answer.reason) {
    case "assigned":
      return "It has a worker now.";
    case "skills":
      return `It needs ${skills(answer)}, and no worker in reach has ${answer.missing_skills.length > 1 ? "all of that" : "that"}.`;
    case "priority":
      return `${shortage(answer)} ${answer.jobs.length > 2 ? "The others have" : "The other has"} a higher priority.${others}`;
    case "min_load":
      return `Serving it would leave ${listed(answer.workers)} below the minimum load.`;
    case "price":
      return tooDear(mirror, answer, job);
    default:
      return shortage(answer) + others;
  }
}

/**
 * @param {Mirror} mirror
 * @param {Schemas["Alternative"]} alternative
 */
export function loss(mirror, alternative) {
  if (alternative.more_waiting > 0) return `${counted(alternative.more_waiting, "more job")} would wait`;
  return alternative.worse_by ? `worse by ${objective(mirror, alternative.worse_by)}` : "just as good";
}

/**
 * @param {Mirror} mirror
 * @param {Schemas["WhyNot"]} answer
 * @param {string} worker
 * @param {string} job
 */
export function whyNot(mirror, answer, worker, job) {
  return causeOfNoPair(mirror, answer, worker, job) + fullGroups(answer);
}

/**
 * @param {Mirror} mirror
 * @param {Schemas["WhyNot"]} answer
 * @param {string} worker
 * @param {string} job
 */
function causeOfNoPair(mirror, answer, worker, job) {
  switch (answer.reason) {
    case "matched":
      return `${worker} has ${job}.`;
    case "tie":
      return "This pair would be just as good. Nobody is moved without a gain.";
    case "forbidden":
      if (answer.cause === "no_location") return `${worker} or ${job} has no location, so the pair has no cost.`;
      return "This pair is forbidden: it has no cost, or its offer was declined.";
    case "max_cost":
      return "This pair costs more than the problem's highest cost allows.";
    case "skills":
      return `${worker} lacks ${skills(answer)}, which ${job} needs.`;
    case "pinned":
      return `${job} is pinned to another worker.`;
    case "quota":
      return `The group of ${worker} has no room: its quota is 0, or pins fill it.`;
    case "capacity":
      if (answer.cause === "paused") return `${worker} is paused.`;
      return `${worker} has no room: the capacity is 0, or pinned jobs fill it.`;
    case "priority":
      return `It is possible, but then ${listed(answer.jobs)} would wait in spite of a priority.`;
    case "min_load":
      return `It is possible, but then ${listed(answer.workers)} would get less than the minimum load.`;
    default:
      if (!answer.alternative) return "This pair is not in the best plan.";
      if (answer.alternative.more_waiting > 0) return `It is possible, but then ${loss(mirror, answer.alternative)}.`;
      return `The best plan with this pair is ${loss(mirror, answer.alternative)}.`;
  }
}

/** @param {Schemas["WhyBelowMinimum"]} answer */
export function whyBelowMinimum(answer) {
  if (answer.reason === "met") return "The minimum load is met now.";
  const shortfall = `${counted(answer.missing, "job")} short of the minimum`;
  if (answer.reason === "quota") return `This worker is ${shortfall}.${fullGroups(answer)}`;
  if (!answer.jobs.length) return `This worker is ${shortfall}, and may take no other job.${fullGroups(answer)}`;
  const supply = `there ${answer.jobs.length === 1 ? "is" : "are"} only ${counted(answer.jobs.length, "job")}`;
  return `This worker is ${shortfall}: ${supply} for ${listed(answer.workers)}.${fullGroups(answer)}`;
}

/**
 * @param {import("./mirror.js").Move} move
 * @param {boolean} [isProposed] It is for what has not happened.
 */
export function describeMove({ job, from, to, isGone }, isProposed) {
  if (isGone)
    return from ? `${from} ${isProposed ? "would no longer have" : "no longer has"} ${job}` : `${job} is gone`;
  if (to === null)
    return `${job} ${isProposed ? "would wait" : "waits"}${from ? `, and ${isProposed ? "leave" : "leaves"} ${from}` : ""}`;
  return `${job} ${isProposed ? "would go" : "goes"}${from ? ` from ${from}` : ""} to ${to}`;
}
