// The service's refusals, as sentences for a dispatcher. They are chosen by an error's code and type.

import { quoted, sentence } from "./words.js";

/** @type {Record<string, (about: Record<string, string>) => string>} */
const BY_CODE = {
  "unknown-problem": ({ id }) => `There is no problem ${quoted(id)}.`,
  "unknown-network": ({ id }) => `There is no road network ${quoted(id)}.`,
  "unknown-worker": ({ id }) => `There is no worker ${quoted(id)}.`,
  "unknown-job": ({ id }) => `There is no job ${quoted(id)}.`,
  "unclear-file": ({ question }) => sentence(question),
  "read-only-key": () => "This key can only read. To change anything, press Read-only and give another key.",
  "pin-forbidden": ({ job, worker }) => `${job} cannot be pinned to ${worker} while that pair is ruled out.`,
  "pin-skill": ({ job, worker, skill }) => `${job} cannot be pinned to ${worker} without the skill ${quoted(skill)}.`,
  "pin-capacity": ({ worker }) => `${worker} would have more pinned jobs than its capacity. Free a pin first.`,
  "pin-demand": ({ job }) => `${job} would have more pinned workers than it needs. Free a pin first.`,
  "pin-quota": ({ group }) => `The group ${quoted(group)} would have more pins than its quota. Free a pin first.`,
  "offer-ended": ({ job, worker }) => `${worker} no longer has the offer of ${job}. Nothing was changed.`,
  "offer-accepted": ({ job, worker }) => `${worker} has already accepted ${job}. Nothing was changed.`,
  "offer-of-team": ({ job }) => `${job} cannot both need several workers and be offered. Use pins for a team.`,
  "max-cost-with-max": () => "A highest cost of a pair works only when the total should be as low as possible.",
  "product-with-max": () => "Cost times rank works only when the total should be as low as possible.",
  "rank-weight": () => "Give a price of one rank if preferences count at a price, and otherwise leave it empty.",
  "compromise-with-switch-cost": () => "In a compromise, the least gain for a switch must be 0.",
  "method-for-criterion": () => "The Uzawa method, and no other, is for a compromise between cost and preferences.",
  "not-linear": () => "This cannot be worked out for a compromise, or where pairs affect each other's costs.",
  "not-for-teams": () => "This cannot be worked out for a problem with teams or quotas.",
};

const NOT_NOW = "The service cannot do this just now, and nothing was changed. Try again in a moment.";

/** @type {Record<string, string>} */
const BY_REASON = {
  unauthorized: "This service needs an API key.",
  stale: "Someone else has just changed this. Nothing was saved.",
  "no-room": "The service is busy just now. Try again in a moment.",
  "outcome-unknown": "The change may or may not have been stored. Look before you try it again.",
  internal: "The service failed. Its log says why.",
  unavailable: NOT_NOW,
  starting: NOT_NOW,
  stopping: NOT_NOW,
};

/**
 * A refusal that has no sentence here is shown in the service's own words.
 * @param {import("./failures.js").Failure} failure
 */
export function inPlainWords({ reason, code, about = {}, errors = [], detail }) {
  const worded = BY_CODE[code ?? ""]?.(about) ?? BY_REASON[reason ?? ""];
  const [first] = errors;
  if (!first) return worded ?? sentence(detail);
  const subject = first.field === "body" ? "" : `${first.field.replaceAll("_", " ")}: `;
  return worded ?? sentence(`${subject}${first.message}`);
}
