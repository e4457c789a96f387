// The two forms: questions and changes about one pair, and about one worker or job.

import { number } from "./dom.js";
import { pathOf, read, send } from "./service.js";

const REASONS = {
  matched: "This pair is in the matching.",
  tie: "It would be just as good.",
  forbidden: "This pair is forbidden: it has no cost.",
  max_cost: "This pair costs more than the maximum cost.",
  pinned: "The job is pinned to another worker.",
  capacity: "The worker has no place that a pin does not take.",
  assigned: "This job is not waiting.",
};

function moves(alternative) {
  if (!alternative) return [];
  const assigned = alternative.assigned.map((pair) => `${pair.job} would go to ${pair.worker}, for ${number(pair.cost)}`);
  return [...assigned, ...alternative.released.map((job) => `${job} would wait`)];
}

function reasonFor({ reason, alternative, jobs, places, break_even }) {
  if (reason === "shortage") return `It is one of ${jobs.length} jobs whose workers have ${places} places.`;
  if (reason === "price") return `Serving it costs more than its skip cost; above ${number(break_even)} it would be served.`;
  if (reason !== "worse") return REASONS[reason];
  return alternative.more_waiting
    ? `With this pair, ${alternative.more_waiting} more of the required jobs would wait.`
    : `The best matching with this pair is worse by ${number(alternative.worse_by)}.`;
}

/** Without a worker, why the job waits. */
export async function why(problem, { worker, job }) {
  const answer = await read(pathOf(problem, "jobs", job, ...(worker ? ["why-not", worker] : ["why-waiting"])));
  return [reasonFor(answer), ...moves(answer.alternative)].join("\n");
}

export function changePair(problem, action, { worker, job, cost }) {
  if (action === "cost") return send("PATCH", pathOf(problem, "workers", worker), { costs: { [job]: cost === "" ? null : Number(cost) } });
  return action === "pin" ? send("PUT", pathOf(problem, "jobs", job, "pin"), { worker }) : send("DELETE", pathOf(problem, "jobs", job, "pin"));
}

function parsed(text, what) {
  if (!text.trim() || !Number.isFinite(Number(text))) throw new Error(`“${text.trim()}” is no number. ${what}`);
  return Number(text);
}

function costsIn(text) {
  return Object.fromEntries(text.split("\n").filter((line) => line.trim()).map((line) => {
    const at = line.lastIndexOf("=");
    if (at < 0) throw new Error("Write each cost as name = number.");
    const value = line.slice(at + 1).trim();
    return [line.slice(0, at).trim(), ["", "-", "x"].includes(value) ? null : parsed(value, "Write each cost as name = number.")];
  }));
}

export async function changeLine(live, action, { kind, line, rule, location, costs }) {
  const path = pathOf(live.id, `${kind}s`, line);
  if (action === "remove") return send("DELETE", path);
  const body = {};
  if (rule) body[kind === "worker" ? "capacity" : "skip_cost"] = Number(rule);
  if (!live.settings.metric) body.costs = costsIn(costs);
  else if (location.trim()) body.location = location.split(",").map((part) => parsed(part, "A location is two numbers and a comma."));
  return send("PATCH", path, body).catch((error) => (error.status === 404 ? send("PUT", path, body) : Promise.reject(error)));
}
