// The day's figures, from the service's statistics.

import { $, element, fill, setText } from "./dom.js";
import { Following } from "./following.js";
import { pathOf, serviceNow } from "./service.js";
import { addView, state } from "./state.js";
import { number, seconds } from "./words.js";

/** @typedef {import("api").Schemas["Stats"]} Stats */

/** @type {Following<Stats>} The service reads all the day's events for an answer, so it is asked seldom. */
const following = new Following(5000);

/** @param {Stats} stats */
function figuresOf({ events, acceptance_seconds: waits }) {
  /** @param {string} type */
  const count = (type) => number(events[`reassign.${type}`] ?? 0);
  /** @param {number | null} wait */
  const duration = (wait) => (wait === null ? "–" : seconds(wait));
  return {
    "Jobs added": count("job.added"),
    "Jobs removed": count("job.removed"),
    Offers: count("offer.made"),
    Accepted: count("offer.accepted"),
    Declined: count("offer.declined"),
    Unanswered: count("offer.lapsed"),
    "Median wait": duration(waits.median),
    "Longest wait": duration(waits.max),
  };
}

addView((mirror) => {
  if (!mirror || state.tab !== "activity") return;
  const midnight = new Date(serviceNow()).setHours(0, 0, 0, 0);
  const { answer } = following.latest(mirror, `${pathOf(mirror.id, "stats")}?since=${midnight / 1000}`);
  const figures = Object.entries(answer ? figuresOf(answer) : {});
  fill($("#figures dl"), figures, () =>
    figures.map(([name, value]) => element("div", {}, element("dt", {}, name), element("dd", {}, value))),
  );
  const caveat = answer?.complete ? "" : ", without events that are no longer kept";
  setText($("#figures .count"), answer ? `up to revision ${answer.revision}${caveat}` : "");
});
