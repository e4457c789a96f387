"""The events of a hosted problem's revisions, and the states and ages of its jobs."""

import random
from collections import Counter
from contextlib import suppress

import numpy as np
import pytest

from reassign import InputError
from reassign.hosting import AcceptOffer, Change, Configure, DeclineOffer, HostedProblem, SetMatrix, format_of
from reassign.hosting.values import Event

SECOND = 1_000_000
OFFER = Change.of("pin", job="soup", worker="ann", ttl=30)
PIN = Change.of("pin", job="soup", worker="ann")
ACCEPT = AcceptOffer("soup", "ann")


def write(problem, *changes, at=1, cause=None):
    with problem.transaction():
        for change in changes:
            if resolved := problem.resolved(change, at * SECOND):
                problem.apply(resolved, at * SECOND, cause=cause)
        return list(problem.commit().events)


def whole_state(*jobs):
    return SetMatrix(np.ones((2, len(jobs))), ["ann", "bo"], list(jobs))


@pytest.fixture
def problem():
    problem = HostedProblem()
    assert write(problem, whole_state("soup", "pie", "tea")) == [Event("state.replaced")]
    return problem


@pytest.mark.parametrize(
    ("earlier", "change", "expected"),
    [
        ([], OFFER, ["offer.made soup ann"]),
        ([], PIN, ["job.pinned soup ann"]),
        ([PIN], PIN, []),
        ([PIN], ACCEPT, []),
        ([PIN], OFFER, ["job.freed soup ann", "offer.made soup ann"]),
        ([OFFER], PIN, ["offer.accepted soup ann"]),
        ([OFFER], ACCEPT, ["offer.accepted soup ann"]),
        ([OFFER], OFFER, ["offer.withdrawn soup ann", "offer.made soup ann"]),
        ([OFFER], Change.of("pin", job="soup", worker="bo"), ["offer.withdrawn soup ann", "job.pinned soup bo"]),
        ([OFFER], DeclineOffer("soup", "ann"), ["offer.declined soup ann"]),
        ([OFFER], Change.of("decline", job="soup"), ["offer.declined soup ann"]),
        ([PIN], Change.of("decline", job="soup"), ["job.freed soup ann"]),
        ([OFFER], Change.of("unpin", job="soup"), ["offer.withdrawn soup ann"]),
        ([], Change.of("unpin", job="soup"), []),
        ([OFFER], Change.of("remove_worker", id="ann"), ["offer.withdrawn soup ann", "worker.removed ann"]),
        ([PIN], Change.of("remove_job", id="soup"), ["job.freed soup ann", "job.removed soup"]),
        ([], Change.of("put_job", id="nuts"), ["job.added nuts"]),
        ([], Change.of("put_job", id="soup"), []),
        ([], Change.of("put_worker", id="cy", paused=True), ["worker.added cy", "worker.paused cy"]),
        ([Change.of("patch_worker", id="bo", paused=True)], Change.of("put_worker", id="bo"), ["worker.resumed bo"]),
        ([], Change.of("patch_worker", id="bo", paused=False), []),
        ([], Change.of("set_cost", worker="bo", job="tea", cost=0), []),
        ([], Configure({"skip_cost": 3}), ["settings.changed"]),
        ([], Configure({"skip_cost": None}), []),
        ([], Configure({"now": 100}), []),
        ([OFFER], whole_state("nuts"), ["state.replaced"]),
    ],
)
def test_the_events_of_each_change(problem, earlier, change, expected):
    write(problem, *earlier)
    events = write(problem, change, at=2)
    assert [" ".join(filter(None, event[:4])) for event in events] == expected


def test_an_offer_whose_time_has_run_out_can_only_lapse(problem):
    write(problem, OFFER)
    with pytest.raises(InputError, match="holds no offer"):
        write(problem, ACCEPT, at=31)
    lapse = write(problem, *problem.changes_due("expired", 31 * SECOND), at=31, cause="expired")
    assert lapse == [Event("offer.lapsed", "soup", "ann", "expired")]


def test_what_is_undone_leaves_no_event_and_no_time(problem):
    with problem.transaction() as transaction:
        write(problem, Change.of("remove_job", id="soup"), Change.of("put_job", id="soup"), at=5)
        assert problem.added_at("soup") == 5
        transaction.undo()
    with pytest.raises(InputError):
        write(problem, OFFER, AcceptOffer("soup", "bo"))
    assert write(problem, OFFER, ACCEPT, at=8) == [
        Event("offer.made", "soup", "ann"),
        Event("offer.accepted", "soup", "ann", waited=7),
    ]


def test_a_snapshot_keeps_the_times_in_the_released_format_and_may_lack_them(problem):
    write(problem, whole_state("nuts", "tea", "soup"), at=4)
    snapshot = problem.snapshot()
    assert format_of(snapshot) == 3
    assert list(map(HostedProblem(snapshot=snapshot).added_at, ("nuts", "tea", "soup"))) == [4, 1, 1]
    del snapshot.arrays["job_added_at"]
    older = HostedProblem(snapshot=snapshot)
    assert (older.added_at("soup"), older.job_counts().oldest_added_at) == (None, None)
    assert write(older, PIN) == [Event("job.pinned", "soup", "ann", waited=None)]


def random_change(rng):
    job = rng.choice("abcde")
    worker = rng.choice("xyz")
    return rng.choice(
        [
            Change.of("put_job", id=job),
            Change.of("put_worker", id=worker, capacity=2),
            *[Change.of("set_cost", worker=worker, job=job, cost=rng.random())] * 5,
            *[Change.of("pin", job=job, worker=worker, ttl=rng.choice([None, 20, 50]))] * 5,
            *[AcceptOffer(job, worker), DeclineOffer(job, worker)] * 2,
            Change.of(rng.choice(["unpin", "decline"]), job=job),
            rng.choice([Change.of("remove_job", id=job), Change.of("remove_worker", id=worker)]),
        ]
    )


@pytest.mark.parametrize("seed", range(3))
def test_the_events_alone_tell_the_state_and_the_age_of_every_job(seed):
    rng = random.Random(seed)
    problem = HostedProblem()
    added = {}
    held = {}
    for at in range(1, 400):
        events = write(problem, *problem.changes_due("expired", at * SECOND), at=at)
        with suppress(InputError):
            events += write(problem, *(random_change(rng) for _ in range(rng.choice([1, 1, 2]))), at=at)
        for kind, job, worker, *_ in events:
            if kind == "job.added":
                added[job] = at
            elif kind == "job.removed":
                del added[job]
            elif kind in ("offer.made", "job.pinned"):
                assert job not in held
                held[job] = ("offered" if kind == "offer.made" else "pinned", worker)
            elif job:
                assert held.pop(job) == ("pinned" if kind == "job.freed" else "offered", worker)
                if kind == "offer.accepted":
                    held[job] = ("pinned", worker)
        if at % 50 == 0:
            problem = HostedProblem(snapshot=problem.snapshot())
        matching = problem.matching()
        states = {job: "planned" if job in matching.pairs else "waiting" for job in added}
        states |= {job: state for job, (state, _) in held.items()}
        assert matching.pins == {job: worker for job, (_, worker) in held.items()}
        assert {job: (problem.job_state(job), problem.added_at(job)) for job in problem.ids("job")} == {
            job: (states[job], added[job]) for job in added
        }
        counts = problem.job_counts()
        assert Counter(counts.by_state) == Counter(states.values())
        assert counts.oldest_added_at == min((added[job] for job in added if states[job] != "pinned"), default=None)
