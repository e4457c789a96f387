// The fields and settings that the forms offer, in a dispatcher's words. Their bounds are in the OpenAPI document.

import { costUnit } from "./words.js";

/** @typedef {import("./mirror.js").Mirror} Mirror */
/** @typedef {import("./values.js").Field} Field */

/**
 * @param {Mirror} mirror
 * @param {string} label
 */
function inCostUnit(mirror, label) {
  const unit = costUnit(mirror);
  return unit && mirror.settings.criterion === "cost" ? `${label} (${unit})` : label;
}

/**
 * @param {Field["schema"]} schema
 * @param {(Field | false)[]} fields Those that do not apply to the problem are false.
 * @returns {Field[]}
 */
function ofSchema(schema, fields) {
  return fields.filter((field) => field !== false).map((field) => ({ schema, ...field }));
}

/**
 * @param {Mirror} mirror
 * @returns {(Field | false)[]}
 */
function workerFields(mirror) {
  const hasPlaces = Boolean(mirror.settings.metric);
  const hasRoads = Boolean(mirror.settings.network);
  const speedUnit = hasRoads ? " (times the profile's)" : mirror.settings.metric === "haversine" ? " (m/s)" : "";
  return [
    { name: "capacity", label: "Capacity", kind: "number", hint: "no limit" },
    { name: "skills", label: "Skills", kind: "names", hint: "none" },
    { name: "paused", label: "Paused", kind: "flag", choices: { no: "no", yes: "yes" } },
    { name: "group", label: "Group", kind: "text", hint: "none" },
    hasRoads && { name: "profile", label: "Profile", kind: "text", hint: "the network's first" },
    hasPlaces && { name: "free_at", label: "Free at", kind: "time", isWide: true, isRare: true },
    hasPlaces && { name: "free_location", label: "Free at this location", kind: "point", isWide: true, isRare: true },
    hasPlaces && { name: "speed", label: `Speed${speedUnit}`, kind: "number", isRare: true },
    hasPlaces && { name: "delay", label: inCostUnit(mirror, "Delay"), kind: "number", isRare: true },
    { name: "min_load", label: "Minimum load", kind: "number", isRare: true },
    { name: "load_cost", label: inCostUnit(mirror, "Load cost"), kind: "number", isRare: true },
    { name: "default_rank", label: "Rank of unranked jobs", kind: "number", hint: "last", isRare: true },
  ];
}

/**
 * @param {Mirror} mirror
 * @returns {(Field | false)[]}
 */
function jobFields(mirror) {
  return [
    { name: "priority", label: "Priority", kind: "number", hint: "none" },
    { name: "needs", label: "Needs", kind: "names", hint: "no skills" },
    Boolean(mirror.settings.metric) && { name: "ready_at", label: "Ready at", kind: "time", isWide: true },
    { name: "demand", label: "Workers needed", kind: "number", hint: "1" },
    { name: "skip_cost", label: inCostUnit(mirror, "Skip cost"), kind: "number", hint: "the problem's", isRare: true },
  ];
}

/**
 * @param {Mirror} mirror
 * @param {import("./mirror.js").Side} side
 */
export function fieldsOf(mirror, side) {
  const { metric, on_silence: onSilence } = mirror.settings;
  const place = metric === "haversine" ? "Latitude, longitude" : "Location x, y";
  const silence = `${side === "worker" && onSilence === "pause" ? "Pause" : "Remove"} after silence (s)`;
  return ofSchema(side === "worker" ? "Worker" : "Job", [
    Boolean(metric) && { name: "location", label: place, kind: "point", isWide: true },
    ...(side === "worker" ? workerFields(mirror) : jobFields(mirror)),
    { name: "ttl", label: silence, kind: "number", hint: "never", isRare: true },
    { name: "data", label: "Data", kind: "json", hint: "any JSON", isWide: true },
  ]);
}

/**
 * @param {Mirror} mirror
 * @returns {Field}
 */
export function costField(mirror) {
  const unit = costUnit(mirror);
  const label = `Cost of this pair${unit && ` (${unit})`}`;
  return { name: "cost", label, kind: "number", schema: "CostChange", isRequired: true, isWide: true };
}

/**
 * @param {string} name
 * @param {string} label
 * @param {Record<string, string>} choices
 * @returns {Field}
 */
function choice(name, label, choices, isRare = false) {
  return { name, label, kind: "text", choices, isWide: true, isRare };
}

const CRITERIA = {
  cost: "not at all",
  weighted: "at a price for each rank",
  product: "as cost times rank",
  compromise: "as much as cost, in a compromise",
};
const METHODS = {
  "": "the default",
  uzawa: "Uzawa",
  layered_dijkstra: "layered Dijkstra",
  greedy: "greedy",
  ordered_greedy: "ordered greedy",
  one_neighbourhood: "1-neighbourhood",
  two_neighbourhood: "2-neighbourhood",
};

/** @param {Mirror} mirror */
export function settingsOf(mirror) {
  const measure = mirror.settings.network ? "travel times" : "distances";
  const offers = { no: "by a dispatcher", yes: "automatically" };
  const skipLabel = inCostUnit(mirror, "Cost of leaving a job out");
  return ofSchema("Settings", [
    choice("metric", "Costs are", {
      "": "given for each pair",
      haversine: `${measure} between latitudes and longitudes`,
      euclidean: `${measure} on a plane`,
    }),
    { name: "network", label: "Road network", kind: "text", hint: "none, for straight lines", isWide: true },
    choice("sense", "The total should be", { min: "as low as possible", max: "as high as possible" }),
    { name: "switch_cost", label: inCostUnit(mirror, "Least gain for a switch"), kind: "number" },
    { name: "max_cost", label: inCostUnit(mirror, "Highest cost of a pair"), kind: "number", hint: "no limit" },
    { name: "skip_cost", label: skipLabel, kind: "number", hint: "every job is required", isWide: true },
    { name: "auto_offer", label: "Offers are made", kind: "flag", choices: offers, isWide: true },
    { name: "ttl", label: "Time to answer (s)", kind: "number", schema: "AutoOffer", hint: "if automatic" },
    { name: "lead", label: "Notice before leaving (s)", kind: "number", schema: "AutoOffer", hint: "if automatic" },
    { name: "groups", label: "Most jobs for each group", kind: "quotas", hint: "north = 5, 2 per job", isWide: true },
    choice("on_silence", "A silent worker is", { remove: "removed", pause: "paused" }, true),
    choice("criterion", "Preferences count", CRITERIA, true),
    { name: "rank_weight", label: "Price of one rank", kind: "number", isRare: true },
    { name: "time_limit", label: "Time for a search (s)", kind: "number", isRare: true },
    { name: "iterations", label: "Most steps of a search", kind: "number", hint: "no limit", isRare: true },
    { name: "seed", label: "Seed of a search", kind: "number", isRare: true },
    choice("method", "Method of a search", METHODS, true),
  ]);
}
