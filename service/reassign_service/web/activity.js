// The feed of recent revisions. The service's events say what happened. For the revisions that this page has seen, the
// watch adds the edits and the moves of the plan, which are not events.

import { $, element, fill, keepChildren, on, setText } from "./dom.js";
import { Following } from "./following.js";
import { moveList } from "./parts.js";
import { pathOf } from "./service.js";
import { addView, drawNow, state } from "./state.js";
import { counted, listed, number } from "./words.js";

/** @typedef {import("api").Schemas["CloudEvent"]} CloudEvent */
/** @typedef {import("./mirror.js").Mirror} Mirror */
/** @typedef {import("./mirror.js").Revision} Revision */
/** @typedef {{revision: number, events: CloudEvent[], seen?: Revision, gap?: import("./mirror.js").Gap}} Entry */

const FIRST_EVENTS = 100;
const MOST_EVENTS = 1000;
const MOST_SENTENCES = 4;

/** @type {Record<string, (names: {worker?: string, job?: string}) => string>} */
const SENTENCES = {
  "job.added": ({ job }) => `Job ${job} was added.`,
  "job.removed": ({ job }) => `Job ${job} was removed.`,
  "worker.added": ({ worker }) => `Worker ${worker} was added.`,
  "worker.removed": ({ worker }) => `Worker ${worker} was removed.`,
  "worker.paused": ({ worker }) => `${worker} was paused.`,
  "worker.resumed": ({ worker }) => `${worker} resumed work.`,
  "offer.made": ({ worker, job }) => `${job} was offered to ${worker}.`,
  "offer.accepted": ({ worker, job }) => `${worker} accepted ${job}.`,
  "offer.declined": ({ worker, job }) => `${worker} declined ${job}.`,
  "offer.lapsed": ({ worker, job }) => `${worker} did not answer the offer of ${job} in time.`,
  "offer.withdrawn": ({ worker, job }) => `The offer of ${job} to ${worker} was withdrawn.`,
  "job.pinned": ({ worker, job }) => `${job} was pinned to ${worker}.`,
  "job.freed": ({ worker, job }) => `${job} is no longer pinned to ${worker}.`,
  "settings.changed": () => "The settings changed.",
  "state.replaced": () => "All workers and jobs were loaded.",
};

/** @type {Record<string, string>} */
const CAUSES = { expired: "time ran out", repaired: "repair", clock: "clock", offered: "automatic" };

/** @type {Following<import("api").Schemas["EventPage"]>} */
const following = new Following(300);
/** @type {Mirror | null} */
let shownMirror = null;
let eventLimit = FIRST_EVENTS;

/** @param {string} name */
function spaced(name) {
  return name.replaceAll("_", " ");
}

/**
 * @param {CloudEvent} event
 * @param {Revision} [seen]
 */
function describeEvent({ type, data }, seen) {
  const name = type.replace("reassign.", "");
  if (name === "settings.changed" && seen?.settings.length) {
    return `Settings changed: ${listed(seen.settings.map(spaced))}.`;
  }
  return SENTENCES[name]?.(data) ?? `${name}.`;
}

/** @param {import("./mirror.js").Edit} edit */
function describeEdit({ id, fields }) {
  const changes = Object.entries(fields).map(([name, value]) => {
    if (name.endsWith("_at") || (value !== null && typeof value === "object")) return `new ${spaced(name)}`;
    if (value === null) return `no ${spaced(name)}`;
    return `${spaced(name)} ${typeof value === "number" ? number(value) : value}`;
  });
  return `${id}: ${changes.join(", ")}.`;
}

/** @param {import("./mirror.js").Gap} gap */
function describeGap({ first, last }) {
  const missed = first === last ? `revision ${first}` : `revisions ${first} to ${last}`;
  return `This page missed ${missed}. Events from then are listed, but edits and moves are not.`;
}

/** @param {Entry} entry */
function sentencesOf({ revision, events, seen }) {
  if (revision === 1) return ["The problem was created."];
  const first = [
    ...events.slice(0, MOST_SENTENCES).map((event) => describeEvent(event, seen)),
    ...(seen?.edits ?? []).map(describeEdit),
  ].slice(0, MOST_SENTENCES);
  const left = events.length + (seen?.editCount ?? 0) - first.length;
  if (left) return [...first, `And ${counted(left, "more change")}.`];
  if (first.length) return first;
  return [seen?.cause === "clock" ? "The clock moved on." : "Costs or other details changed."];
}

/** @param {Entry} entry */
function childrenOf(entry) {
  const { revision, events, seen, gap } = entry;
  if (gap) return [describeGap(gap)];
  const time = seen?.time ?? events[0]?.time;
  const cause = CAUSES[seen?.cause ?? events[0]?.data.cause ?? ""];
  const moves = seen?.handovers ?? [];
  return [
    element(
      "p",
      { className: "when" },
      element("span", {}, `Revision ${revision}`, cause && ` · ${cause}`),
      element("span", {}, time && new Date(time).toLocaleTimeString()),
    ),
    ...sentencesOf(entry).map((text) => element("p", {}, text)),
    moves.length > 0 && moveList(moves, false, 3),
  ];
}

/**
 * The entries of the revisions from `first` to `last`, the newest first.
 * @param {Mirror} mirror
 * @param {CloudEvent[]} events
 * @param {number} first
 * @param {number} last
 * @returns {Entry[]}
 */
function entriesOf(mirror, events, first, last) {
  const eventsAt = Map.groupBy(events, (event) => event.data.revision);
  const seenAt = new Map(mirror.revisions.map((seen) => [seen.revision, seen]));
  const revisions = [...new Set([...eventsAt.keys(), ...seenAt.keys()])];
  return [
    ...mirror.gaps.map((gap) => ({ revision: gap.last, events: [], gap })),
    ...revisions.map((revision) => ({ revision, events: eventsAt.get(revision) ?? [], seen: seenAt.get(revision) })),
  ]
    .filter(({ revision }) => first <= revision && revision <= last)
    .sort((one, other) => other.revision - one.revision);
}

/**
 * Says what the feed lacks.
 * @param {Mirror} mirror
 * @param {Entry[]} entries
 * @param {boolean} isCut Whether there may be earlier events.
 */
function footnote(mirror, entries, isCut) {
  const oldest = entries.at(-1)?.revision;
  if (oldest === undefined) return "Nothing has happened yet.";
  const firstSeen = mirror.revisions.at(-1)?.revision ?? mirror.head.revision + 1;
  const notes = [
    Math.max(oldest, 2) < firstSeen && `Up to revision ${firstSeen - 1}, edits and moves are not listed.`,
    isCut && `Revision ${oldest} and earlier ones may have more events.`,
  ];
  return notes.filter(Boolean).join(" ");
}

addView((mirror) => {
  if (!mirror || state.tab !== "activity") return;
  if (mirror !== shownMirror) eventLimit = FIRST_EVENTS;
  shownMirror = mirror;
  const path = `${pathOf(mirror.id, "events")}?latest=true&limit=${eventLimit}`;
  const { answer, revision, error } = following.latest(mirror, path);
  const events = answer?.events ?? [];
  const isCut = events.length >= eventLimit;
  const entries = entriesOf(mirror, events, isCut ? events[0].data.revision : 0, revision);
  const items = keepChildren(
    $("#feed"),
    entries.map((entry) => `${entry.gap ? "gap" : "revision"} ${entry.revision}`),
    (_, position) => element("li", { className: entries[position].gap ? "gap" : "revision" }),
  );
  for (const [position, entry] of entries.entries()) {
    const description = [mirror.id, entry.events[0]?.id, entry.events.length, entry.seen?.time, entry.gap];
    fill(items[position], description, () => childrenOf(entry));
  }
  setText($("#feed-error"), error);
  setText($("#feed-note"), answer ? footnote(mirror, entries, isCut) : "");
  $("#earlier").hidden = !isCut || eventLimit === MOST_EVENTS;
});

on("#earlier", "click", () => {
  eventLimit = Math.min(MOST_EVENTS, 3 * eventLimit);
  drawNow();
});
