import math
import random

import pytest

from reassign import InputError, PinError, Problem, UnknownIdError, hosting
from reassign.hosting import HostedProblem
from reassign.model.changes import (
    Decline,
    ExpireOffer,
    PatchWorker,
    Pin,
    PutWorker,
    RemoveJob,
    RemoveWorker,
    SetCost,
    Unpin,
)

SECOND = 1_000_000


def nested(levels):
    return [nested(levels - 1)] if levels else 0


def test_data_is_copied_and_keeps_its_types():
    p = Problem()
    data = {"doors": [1]}
    p.put_job("j", data=data)
    data["doors"].append(2)
    p.job("j")["data"]["doors"].append(3)
    assert p.job("j")["data"] == {"doors": [1]}
    for value in (1, True, 1.0, [0], [False], nested(10), None):
        p.patch_job("j", data=value)
        assert repr(p.job("j")["data"]) == repr(value)


@pytest.mark.parametrize(
    "data", [math.nan, [math.inf], {1: 2}, {3}, 2**64, "\ud800", "x" * 16384, nested(11)], ids=type
)
def test_bad_data_is_refused(data):
    p = Problem()
    with pytest.raises(InputError, match="the data of 'w'") as refusal:
        p.put_worker("w", data=data)
    assert refusal.value.field == "data"
    assert not p.workers


def test_the_library_refuses_a_ttl():
    with pytest.raises(InputError, match="ttl"):
        Problem().put_worker("w", ttl=5)
    with pytest.raises(InputError, match="ttl"):
        Problem.from_matrix([[1]], jobs=[{"id": "j", "ttl": 5}])


@pytest.mark.parametrize("settings", [{}, {"criterion": "weighted", "rank_weight": 1}, {"sense": "max"}])
def test_clearing_a_cost_brings_the_distance_back(settings):
    p = Problem.from_locations([[0, 0]], [[3, 4], [6, 8]], **settings)
    before = p.matching
    p.patch_worker("0", {"0": None, "1": None})
    p.clear_cost("0", "0")
    assert p.matching.costs == {"0": 5}
    assert p.worker("0")["partners"] == ["0"]
    p.clear_cost("0", "1")
    assert p.matching == before
    p.verify()


def test_without_a_metric_clearing_forbids_but_keeps_a_pin():
    p = Problem.from_matrix([[1, 2]])
    p.pin("0", "0")
    with pytest.raises(PinError):
        p.clear_cost("0", "0")
    with pytest.raises(UnknownIdError):
        p.clear_cost("0", "9")
    p.unpin("0")
    p.clear_cost("0", "0")
    assert p.matching.pairs == {"1": "0"}


def test_deadlines_follow_changes_undo_and_snapshots():
    rng = random.Random(0)
    problem = HostedProblem()
    due = {}
    for time in range(0, 1500 * SECOND, SECOND):
        id = str(rng.randrange(8))
        ttl = rng.choice([None, 2, 9, 30])
        with problem.transaction() as transaction:
            problem.apply(PutWorker(id, None, {"ttl": ttl}), time)
            problem.commit()
            if rng.random() < 0.3:
                transaction.undo()
            else:
                due[id] = math.inf if ttl is None else time + ttl * SECOND
        expiries = problem.changes_due("expired", time)
        assert sorted(change.id for change in expiries) == sorted(id for id in due if due[id] <= time)
        for change in expiries:
            problem.apply(change, time)
            del due[change.id]
        problem.commit()
        if rng.random() < 0.02:
            problem = HostedProblem(snapshot=problem.snapshot())
        assert problem.next_deadline() == min(due.values(), default=math.inf)


@pytest.fixture
def offered():
    problem = HostedProblem()
    problem.apply(hosting.SetMatrix([[1], [2]], ["a", "b"], ["j"]))
    problem.apply(Pin("j", "a", 5))
    problem.commit()
    return problem


@pytest.mark.parametrize(
    "change",
    [
        Pin("j", "a"),
        Pin("j", "b"),
        Unpin("j"),
        Decline("j"),
        RemoveWorker("a"),
        RemoveJob("j"),
        hosting.SetMatrix([[2]], ["b"], ["j"]),
    ],
)
def test_what_cancels_an_offer(offered, change):
    assert offered.changes_due("expired", 5 * SECOND - 1) == []
    assert offered.changes_due("expired", 5 * SECOND) == [ExpireOffer("j")]
    offered.apply(change)
    assert offered.next_deadline() == math.inf


def test_renewals_take_no_more_memory(offered):
    offered.apply(PatchWorker("b", None, {"ttl": 60}))
    size = offered.unclaimed_bytes
    for time in range(2000):
        offered.apply(SetCost("b", "j", 2), time)
    assert offered.unclaimed_bytes == size
    for time in range(2000):
        offered.apply(Pin("j", "a", 3000 - time), time)
    assert offered.unclaimed_bytes < 40 * size
