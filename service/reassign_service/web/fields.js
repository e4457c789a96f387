// The fields and settings that the forms offer, in a dispatcher's words. `empty` is what an empty control stands for.

import { costUnit } from "./words.js";

function inCostUnit(mirror, label) {
  const unit = costUnit(mirror);
  return unit && mirror.settings.criterion === "cost" ? `${label} (${unit})` : label;
}

export function fieldsOf(mirror, side) {
  const { metric, network } = mirror.settings;
  const isGlobe = metric === "haversine";
  const location = metric && {
    name: "location",
    label: isGlobe ? "Latitude, longitude" : "Location x, y",
    kind: "point",
    isWide: true,
  };
  const own = {
    worker: [
      { name: "capacity", label: "Capacity", kind: "number", isWhole: true, least: 0, hint: "no limit" },
      { name: "skills", label: "Skills", kind: "names", hint: "none" },
      network && { name: "profile", label: "Profile", kind: "text", hint: "the network's first" },
      metric && {
        name: "speed",
        label: network ? "Speed (times the profile's)" : isGlobe ? "Speed (m/s)" : "Speed",
        kind: "number",
        least: 1e-6,
        empty: 1,
        isRare: true,
      },
      metric && { name: "delay", label: inCostUnit(mirror, "Delay"), kind: "number", least: 0, empty: 0, isRare: true },
      { name: "min_load", label: "Minimum load", kind: "number", isWhole: true, least: 0, empty: 0, isRare: true },
      { name: "load_cost", label: inCostUnit(mirror, "Load cost"), kind: "number", least: 0, empty: 0, isRare: true },
      { name: "default_rank", label: "Rank of unranked jobs", kind: "number", hint: "last", isRare: true },
    ],
    job: [
      { name: "priority", label: "Priority", kind: "number", isWhole: true, least: 1, hint: "none" },
      { name: "needs", label: "Needs", kind: "names", hint: "no skills" },
      {
        name: "skip_cost",
        label: inCostUnit(mirror, "Skip cost"),
        kind: "number",
        hint: "the problem's",
        isRare: true,
      },
    ],
  }[side];
  const shared = [
    { name: "ttl", label: "Remove after silence (s)", kind: "number", least: 0.001, hint: "never", isRare: true },
    { name: "data", label: "Data", kind: "json", hint: "any JSON", isWide: true },
  ];
  return [location, ...own, ...shared].filter(Boolean);
}

export function costField(mirror) {
  const unit = costUnit(mirror);
  return {
    name: "cost",
    label: `Give this pair another cost${unit && ` (${unit})`}`,
    kind: "number",
    isRequired: true,
    isWide: true,
  };
}

export function settingsOf(mirror) {
  const choice = (name, label, choices, more) => ({ name, label, kind: "choice", choices, isWide: true, ...more });
  const measure = mirror.settings.network ? "travel times" : "distances";
  return [
    choice("metric", "Costs are", {
      "": "given for each pair",
      haversine: `${measure} between latitudes and longitudes`,
      euclidean: `${measure} on a plane`,
    }),
    { name: "network", label: "Road network", kind: "text", hint: "none, for straight lines", isWide: true },
    choice("sense", "The total should be", { min: "as low as possible", max: "as high as possible" }),
    { name: "switch_cost", label: inCostUnit(mirror, "Least gain for a switch"), kind: "number", least: 0, empty: 0 },
    { name: "max_cost", label: inCostUnit(mirror, "Highest cost of a pair"), kind: "number", hint: "no limit" },
    {
      name: "skip_cost",
      label: inCostUnit(mirror, "Cost of leaving a job out"),
      kind: "number",
      hint: "every job is required",
      isWide: true,
    },
    choice(
      "criterion",
      "Preferences count",
      {
        cost: "not at all",
        weighted: "at a price for each rank",
        product: "as cost times rank",
        compromise: "as much as cost, in a compromise",
      },
      { isRare: true },
    ),
    { name: "rank_weight", label: "Price of one rank", kind: "number", least: 0, isRare: true },
    { name: "time_limit", label: "Time for a search (s)", kind: "number", least: 0, empty: 1, isRare: true },
    {
      name: "iterations",
      label: "Most steps of a search",
      kind: "number",
      isWhole: true,
      least: 0,
      hint: "no limit",
      isRare: true,
    },
    { name: "seed", label: "Seed of a search", kind: "number", isWhole: true, least: 0, empty: 0, isRare: true },
    choice(
      "method",
      "Method of a search",
      {
        "": "the default",
        uzawa: "Uzawa",
        layered_dijkstra: "layered Dijkstra",
        greedy: "greedy",
        ordered_greedy: "ordered greedy",
        one_neighbourhood: "1-neighbourhood",
        two_neighbourhood: "2-neighbourhood",
      },
      { isRare: true },
    ),
  ];
}
