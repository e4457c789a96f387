"""One check for each promise, made from the clients' histories alone."""

import bisect
import itertools

from tests.faults.clients import MARKER
from tests.support.mirror import Mirror


def _sightings(history):
    """(when, document) for every answer and message."""
    calls = [*history.writes.values(), *history.reads]
    return [(call.ended, call.answer) for call in calls if call.answer] + list(itertools.chain(*history.watches))


def _write_in(document):
    pairs = document.get("assigned", []) + document.get("pairs", [])
    return next((int(pair["cost"]) for pair in pairs if pair["job"] == MARKER), None)


def _writes_by_revision(history):
    return {seen["revision"]: _write_in(seen) for _, seen in _sightings(history) if _write_in(seen) is not None}


def no_acknowledged_write_is_lost(history):
    cursors, writes = {}, _writes_by_revision(history)
    for _, seen in _sightings(history):
        assert cursors.setdefault(seen["revision"], seen["cursor"]) == seen["cursor"], "a revision was written twice"
    for number, call in history.writes.items():
        assert call.answer is None or writes[call.answer["revision"]] == number, "an acknowledged write was replaced"
    assert history.reads[-1].answer["revision"] == max(cursors), "the last revisions are gone"


def no_write_is_doubled_and_no_refused_one_is_stored(history):
    numbers = list(_writes_by_revision(history).values())
    assert len(numbers) == len(set(numbers)), "a write made two revisions"
    assert all(history.writes[number].may_be_stored for number in numbers), "a refused write was stored"


def no_read_is_stale(history):
    sightings = sorted((when, seen["revision"]) for when, seen in _sightings(history))
    known = [0, *itertools.accumulate((revision for _, revision in sightings), max)]
    for call in [*history.reads, *history.writes.values()]:
        if call.answer:
            least = known[bisect.bisect_left(sightings, (call.started,))] + (call.changes is not None)
            assert call.answer["revision"] >= least, "an answer is older than one seen before it was asked for"


def every_watch_is_ordered_without_gaps(history):
    for seen in history.watches:
        assert seen[0][1]["type"] == "snapshot"
        for (_, before), (_, message) in itertools.pairwise(seen):
            step = message["revision"] - before["revision"]
            assert {"diff": step == 1, "heartbeat": step == 0, "snapshot": step >= 0}[message["type"]], "out of order"


def _as_applied(change, mirror):
    own, others = (mirror.workers, mirror.jobs) if change["op"].endswith("worker") else (mirror.jobs, mirror.workers)
    if change["op"].startswith("remove") and change["id"] not in own:
        return []
    return [change | {"costs": {id: cost for id, cost in change.get("costs", {}).items() if id in others}}]


def every_revision_is_optimal(history):
    documents, writes, mirror = {}, _writes_by_revision(history), Mirror()
    for _, seen in _sightings(history):
        documents.setdefault(seen["revision"], []).append(seen)
    for revision in range(2, max(documents) + 1):
        diffs = [seen for seen in documents.get(revision, []) if "assigned" in seen]
        assert diffs, f"nobody saw the diff of revision {revision}"
        assert all(
            (diff["assigned"], diff["released"]) == (diffs[0]["assigned"], diffs[0]["released"]) for diff in diffs
        )
        for change in history.writes[writes[revision]].changes:
            for applied in _as_applied(change, mirror):
                mirror.apply(applied)
        mirror.follow(diffs[0])
        for whole in (seen for seen in documents[revision] if "pairs" in seen):
            assert {pair["job"]: (pair["worker"], pair["cost"]) for pair in whole["pairs"]} == mirror.pairs
    assert history.last_matrix["costs"] == [[mirror.cost(one, job) for job in mirror.jobs] for one in mirror.workers]


def check(history):
    """Returns a summary."""
    no_acknowledged_write_is_lost(history)
    no_write_is_doubled_and_no_refused_one_is_stored(history)
    no_read_is_stale(history)
    every_watch_is_ordered_without_gaps(history)
    every_revision_is_optimal(history)
    writes = history.writes.values()
    return {
        "revisions": history.reads[-1].answer["revision"],
        "acknowledged": sum(call.answer is not None for call in writes),
        "in doubt": sum(call.answer is None and call.may_be_stored for call in writes),
        "refused": sum(not call.may_be_stored for call in writes),
        "reads": len(history.reads),
        "messages": sum(map(len, history.watches)),
    }
