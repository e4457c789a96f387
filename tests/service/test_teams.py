"""Teams and quotas through the service: its answers, its watches, and what it stores."""

import csv
import io
import json
import uuid
from contextlib import ExitStack

import numpy as np
import orjson
import pytest

from reassign.hosting import Change, HostedProblem, SetMatrix
from reassign_service.client import Client, ServiceError
from reassign_service.client.watching import MatchingWatch
from reassign_service.live.recorded import recorded_in
from reassign_service.live.replica.replica import bytes_beside_tables
from reassign_service.wire import packed
from tests.support.processes import Service, command_line, path_of, receive, wait_until
from tests.support.teams import Calls, Plan

MOVERS = {
    "workers": [{"id": "ann", "group": "red"}, {"id": "bo", "group": "red"}, "cy", "di"],
    "jobs": [{"id": "sofa", "demand": 2}, "lamp"],
    "costs": [[1, 9], [2, 10], [4, 11], [9, 1]],
}


@pytest.fixture
def client(service):
    with Client(service.url) as client:
        yield client


@pytest.fixture
def movers(client):
    """The id of a problem in which ann and bo have the sofa, di has the lamp, and cy is idle."""
    return client.create(uuid.uuid4().hex, **MOVERS)["id"]


def ids_of(pairs):
    return [(pair["worker"], pair["job"]) for pair in pairs]


def refusal_of(write, *arguments, **keywords):
    with pytest.raises(ServiceError) as refusal:
        write(*arguments, **keywords)
    return refusal.value.status, str(refusal.value)


# Seeded histories


class Subscriber:
    """The client's mirror, on a socket of the test's own, so that it can be read up to a given revision."""

    def __init__(self, workers=(), jobs=(), detail=None):
        self.workers, self.jobs = set(workers), set(jobs)
        self.watch = MatchingWatch("http://localhost", "p", workers, jobs, 0, detail, None)

    def connect(self, service, id):
        return service.watch(id, f"?{self.watch.url.partition('?')[2]}")

    def read_to(self, socket, revision):
        """A narrowed watch skips revisions, so a heartbeat must say that nothing more will come."""
        while True:
            self.watch.take(text := socket.recv(20))
            if json.loads(text)["revision"] == revision:
                return

    def covers(self, worker, job):
        return not (self.workers or self.jobs) or worker in self.workers or job in self.jobs

    def check(self, matching):
        mirror = self.watch.state
        pairs = [pair for pair in matching["pairs"] if self.covers(pair["worker"], pair["job"])]
        assert sorted(mirror.assignments, key=str) == sorted(pairs, key=str)
        assert mirror.pins == {job: worker for job, worker in matching["pins"].items() if self.covers(worker, job)}
        assert mirror.demands == {job: n for job, n in matching.get("demands", {}).items() if self.covers(None, job)}
        pinned = [(w, job) for job, workers in matching.get("team_pins", {}).items() for w in workers]
        seen = [(w, job) for job, workers in mirror.team_pins.items() for w in workers]
        assert sorted(seen) == sorted(pair for pair in pinned if self.covers(*pair))
        if mirror.settings or not (self.workers or self.jobs):
            assert set(mirror.waiting_jobs) == {job for job in matching["waiting_jobs"] if self.covers(None, job)}
            assert set(mirror.idle_workers) == {w for w in matching["idle_workers"] if self.covers(w, None)}


def make_call(client, id, plan, call):
    """Returns the plan after the call, which both must take or both refuse."""
    name, arguments, keywords = call
    after = plan.after(*call)
    if not after.is_valid():
        assert refusal_of(getattr(client, name), id, *arguments, **keywords)[0] in (409, 422)
        return plan
    tried = getattr(client, name)(id, *arguments, **keywords, dry_run=True)
    diff = getattr(client, name)(id, *arguments, **keywords)
    assert tried["objective"] == diff["objective"]
    pairs = ids_of(client.matching(id)["pairs"])
    after.check(pairs, diff["objective"])
    after.previous = set(pairs)
    return after


def check_reads(client, id, plan):
    matching = client.matching(id)
    pairs = ids_of(matching["pairs"])
    assert set(pairs) == plan.previous
    assert set(matching["waiting_jobs"]) == plan.waiting_jobs(pairs)
    assert set(matching["idle_workers"]) == plan.workers.keys() - {worker for worker, _ in pairs}
    assert matching.get("demands", {}) == {job: plan.demand(job) for job in plan.jobs if plan.demand(job) > 1}
    team_pins = {(worker, job) for job, workers in matching.get("team_pins", {}).items() for worker in workers}
    assert team_pins == {pair for pair in plan.pins if plan.demand(pair[1]) > 1}
    assert client.problem(id)["pair_count"] == len(pairs)
    jobs = client.jobs(id)["jobs"]
    assert {job["id"] for job in jobs if job["state"] == "waiting"} == plan.waiting_jobs(pairs)
    assert {(worker, job["id"]) for job in jobs for worker in job["partners"]} == set(pairs)
    for state, count in client.stats(id)["jobs"].items():
        assert count == sum(job["state"] == state for job in jobs)
    return matching


@pytest.mark.long
@pytest.mark.parametrize(("seed", "costs"), [(0, "whole"), (1, "locations")])
def test_histories_agree_with_a_linear_program_and_survive_a_kill(tmp_path, store_url, seed, costs):
    calls = Calls(seed, costs)
    plan = Plan(calls.settings())
    subscribers = [
        Subscriber(),
        Subscriber(["w1", "w4"], ["j2"]),
        Subscriber(["w3"], ["j0", "j5"], "full"),
    ]
    with Service(tmp_path, store_url, snapshot_after=50_000, heartbeat_seconds=0.02) as service:
        for _ in range(3):
            with Client(service.url) as client, ExitStack() as stack:
                if not plan.workers:
                    first = client.create("p", **plan.settings)
                check_reads(client, "p", plan)
                sockets = [stack.enter_context(subscriber.connect(service, "p")) for subscriber in subscribers]
                for _ in range(35):
                    revision = client.problem("p")["revision"]
                    plan = make_call(client, "p", plan, calls.next(plan))
                    matching = check_reads(client, "p", plan)
                    for subscriber, socket in zip(subscribers, sockets, strict=True):
                        if matching["revision"] > revision:
                            subscriber.read_to(socket, matching["revision"])
                            subscriber.check(matching)
            before = [service.read("p", part) for part in ("matching", "matrix")]
            has_snapshot = service.metric("reassign_snapshots_total")
            service.restart()
            assert [service.read("p", part) for part in ("matching", "matrix")] == before
        assert has_snapshot

        # One newcomer starts with a snapshot, and the other with every diff from the store.
        for cursor in ("", first["cursor"]):
            newcomer = Subscriber(["w0", "w2", "w5"], ["j1"])
            newcomer.watch.state.cursor = cursor
            with newcomer.connect(service, "p") as socket:
                newcomer.read_to(socket, matching["revision"])
            newcomer.check(matching)


@pytest.mark.long
def test_a_second_replica_and_an_import_have_the_same_teams(tmp_path, store_url):
    with Service(tmp_path / "a", store_url) as one, Service(tmp_path / "b", store_url) as other:
        one.create("p", **MOVERS, groups={"red": {"capacity": 2}})
        with other.watch("p", "?worker=bo") as watch:
            assert ids_of(receive(watch)["pairs"]) == [("bo", "sofa")]
            one.send("p", [{"op": "pin", "job": "sofa", "worker": "cy"}]).raise_for_status()
            assert receive(watch)["released"] == ["sofa"]
        other.send("p", [{"op": "pin", "job": "sofa", "worker": "di"}]).raise_for_status()
        matching = one.read("p", "matching")
        assert matching == other.read("p", "matching")
        assert matching["team_pins"] == {"sofa": ["cy", "di"]}
        for command in (("export", "p", tmp_path / "export"), ("import", tmp_path / "export", "--id", "copy")):
            command_line(*command, store=store_url).check_returncode()
        assert one.read("copy", "matching") | {"cursor": ""} == matching | {"cursor": ""}
        assert one.read("copy")["groups"] == {"red": {"capacity": 2}}


# Answers


def test_every_answer_lists_a_job_once_for_each_worker(client, movers):
    pairs = [("ann", "sofa"), ("bo", "sofa"), ("di", "lamp")]
    for matching in (client.matching(movers), client.solve(**MOVERS), client.create(f"{movers}2", **MOVERS)):
        assert ids_of(matching["pairs"]) == pairs
        assert (matching["waiting_jobs"], matching["idle_workers"], matching["demands"]) == ([], ["cy"], {"sofa": 2})
    sofa = client.job(movers, "sofa")
    assert (sofa["worker"], sofa["workers"], sofa["team_pins"], sofa["state"]) == ("ann", ["ann", "bo"], [], "planned")

    assert client.patch_job(movers, "sofa", demand=5, skip_cost=10)["demands"] == {"sofa": 5}
    assert [job["id"] for job in client.jobs(movers, state="waiting")["jobs"]] == ["sofa"]
    rows = list(csv.reader(io.StringIO(client.matching_file(movers).decode("utf-8-sig"))))
    assert [row[0] for row in rows if row[1] == "sofa"] == ["ann", "bo", "cy", ""]


def test_a_problem_without_teams_says_nothing_of_them(client, city):
    for answer in (client.pin(city, "j1", "bo"), client.remove_job(city, "j1"), client.matching(city)):
        assert not {"demands", "team_pins"} & answer.keys()


def test_a_patch_replaces_all_the_groups(client, movers):
    assert ids_of(client.configure(movers, groups={"red": {"per_job": 1}})["assigned"]) == [
        ("ann", "sofa"),
        ("cy", "sofa"),
    ]
    assert client.configure(movers, groups={"blue": {"capacity": 0}})["total_cost"] == 4
    assert client.problem(movers)["groups"] == {"blue": {"capacity": 0}}


def test_pins_are_added_and_freed_one_by_one(client, movers):
    start = client.events(movers)["next"]
    assert client.pin(movers, "sofa", "cy")["team_pins"] == {"sofa": ["cy"]}
    assert client.job(movers, "sofa")["state"] == "planned"
    assert client.pin(movers, "sofa", "bo")["team_pins"] == {"sofa": ["bo", "cy"]}
    assert client.job(movers, "sofa")["state"] == "pinned"
    assert client.unpin(movers, "sofa", "bo", decline=True)["team_pins"] == {"sofa": ["cy"]}
    assert client.job(movers, "sofa")["costs"].keys() == {"ann", "cy", "di"}
    client.changes(movers, [{"op": "pin", "job": "sofa", "worker": w} for w in ("ann", "ann")])
    assert client.changes(movers, [{"op": "unpin", "job": "sofa", "worker": "cy"}])["team_pins"] == {"sofa": ["ann"]}
    client.pin(movers, "sofa", "di")
    diff = client.remove_job(movers, "sofa")
    assert (diff["team_pins"], diff["pins"], diff["demands"]) == ({"sofa": []}, {"sofa": None}, {"sofa": 1})

    events = client.events(movers, start)["events"]
    assert [f"{event['type'].rpartition('.')[2]} {event['data'].get('worker')}" for event in events] == [
        *("pinned cy", "pinned bo", "freed bo", "pinned ann", "freed cy", "pinned di"),
        *("freed ann", "freed di", "removed None"),
    ]


def test_a_whole_state_keeps_teams_in_every_form(service, client, movers):
    client.changes(movers, [{"op": "pin", "job": "sofa", "worker": worker} for worker in ("cy", "di")])
    expected = client.matching(movers) | {"cursor": "", "revision": 0}
    rows = client.matrix(movers)
    state = SetMatrix(np.array(rows["costs"]), rows["workers"], rows["jobs"])
    writes = [
        lambda id: client.put_matrix(id, **rows),
        lambda id: client.put_matrix(id, **client.matrix(movers, "pairs")),
        lambda id: service.http.put(
            path_of(id, "matrix"), content=packed.pack(state, {}), headers={"Content-Type": packed.MEDIA_TYPE}
        ),
    ]
    for write in writes:
        write(copy := client.create(uuid.uuid4().hex)["id"])
        assert client.matching(copy) | {"cursor": "", "revision": 0} == expected
    assert client.put_npy(movers, client.npy(movers))["assigned"] == []
    assert client.matrix(movers) == rows
    freed = client.put_matrix(movers, **MOVERS | {"jobs": [{"id": "sofa", "demand": 2, "team_pins": []}, "lamp"]})
    assert freed["team_pins"] == {"sofa": []}


def test_a_pinned_worker_sees_the_job_and_nothing_of_the_team(service, client, movers):
    client.pin(movers, "sofa", "ann")
    watch = client.watch_worker(movers, "cy")
    assert next(watch)["pinned"] == []
    client.pin(movers, "sofa", "cy")
    assert next(watch)["pinned"] == [{"id": "sofa", "location": None, "data": None, "cost": 4}]
    client.unpin(movers, "sofa", "ann")
    client.pin(movers, "sofa", "bo")
    client.patch_job(movers, "sofa", data="third floor")
    assert next(watch)["pinned"][0]["data"] == "third floor"
    client.unpin(movers, "sofa", "cy")
    assert next(watch)["pinned"] == []
    watch.close()


@pytest.mark.long
def test_the_command_line_pins_and_prints_a_team(tmp_path):
    file = tmp_path / "movers.json"
    file.write_text(json.dumps(MOVERS | {"jobs": [{"id": "sofa", "demand": 5}, "lamp"]}))
    result = command_line("solve", file, "--pin", "sofa=cy", "--pin", "sofa=di", "--pin", "lamp=ann")
    assert "waiting jobs: sofa (has 3 of 5)\ntotal cost 24, optimal" in result.stdout, result.stderr


# Refusals


def test_bad_values_name_their_cause_and_change_nothing(client, movers):
    client.configure(movers, groups={"red": {"per_job": 1}})
    client.pin(movers, "sofa", "ann")
    client.pin(movers, "lamp", "di", ttl=600)
    before = client.matching(movers)

    def batch(*changes):
        return refusal_of(client.changes, movers, [{"job": "sofa", **change} for change in changes])

    cy = {"op": "pin", "worker": "cy"}
    team = [{"id": "sofa", "demand": 2}, {"id": "lamp", "demand": 2}]
    refusals = [
        (422, "demand", refusal_of(client.patch_job, movers, "sofa", demand=0)),
        (422, "group", refusal_of(client.patch_worker, movers, "cy", group="")),
        (422, "groups.red.per_job", refusal_of(client.configure, movers, groups={"red": {"per_job": -1}})),
        (422, "groups.red.size", refusal_of(client.configure, movers, groups={"red": {"size": 1}})),
        (422, "no worker 'ed'", refusal_of(client.unpin, movers, "sofa", "ed")),
        (409, "capacity of 0", refusal_of(client.configure, movers, groups={"red": {"capacity": 0}})),
        (409, "per_job", refusal_of(client.pin, movers, "sofa", "bo")),
        (409, "demand of 2", batch(cy, {"op": "pin", "worker": "bo"})),
        (409, "an offer needs a demand of 1", batch(cy | {"ttl": 60})),
        (409, "if_unpinned needs a demand of 1", batch(cy | {"if_unpinned": True})),
        (409, "needs a demand of 1", refusal_of(client.accept, movers, "sofa", "ann")),
        (409, "needs a demand of 1", refusal_of(client.decline, movers, "sofa", "ann")),
        (409, "under offer", refusal_of(client.patch_job, movers, "lamp", demand=2)),
        (409, "under offer", refusal_of(client.put_matrix, movers, **MOVERS | {"jobs": team})),
    ]
    for expected, cause, (status, message) in refusals:
        assert cause in message
        assert status == expected, message
    assert client.matching(movers) == before
    client.accept(movers, "lamp", "di")
    assert client.patch_job(movers, "lamp", demand=2)["team_pins"] == {"lamp": ["di"]}


def test_automatic_offers_skip_teams(client, movers):
    client.configure(movers, auto_offer={"ttl": 600}, groups={"red": {"capacity": 1}})
    wait_until(lambda: client.matching(movers)["pins"])
    assert client.matching(movers)["pins"] == {"lamp": "di"}
    client.patch_job(movers, "sofa", demand=1)
    wait_until(lambda: client.matching(movers)["pins"] == {"lamp": "di", "sofa": "ann"})


@pytest.mark.long
def test_teams_with_a_metric_count_against_the_limit_on_cells(tmp_path):
    lines = {side: [{"id": str(k), "location": [k, 0]} for k in range(11)] for side in ("workers", "jobs")}
    with Service(tmp_path, max_cells=100) as service, Client(service.url) as client:
        client.create("p", metric="euclidean", **lines)
        refusals = [
            refusal_of(client.patch_job, "p", "0", demand=2),
            refusal_of(client.put_job, "p", "new", demand=2),
            refusal_of(client.configure, "p", groups={"red": {"capacity": 1}}),
            refusal_of(client.put_matrix, "p", **lines | {"jobs": [job | {"demand": 2} for job in lines["jobs"]]}),
        ]
        assert all(status == 422 and "MAX_CELLS" in message for status, message in refusals), refusals
        client.configure("p", max_cost=1)
        assert client.patch_job("p", "0", demand=2)["demands"] == {"0": 2}


# The parts of the server


def test_the_first_team_and_the_end_of_the_last_are_left_to_a_thread():
    """The first may have to compile kernels, and the other takes a whole solve."""
    problem = HostedProblem()
    problem.apply(SetMatrix(np.ones((3, 1)), ["ann", "bo", "cy"], ["sofa"]))
    problem.commit()
    sizes = []
    for demand, is_quick in ((2, False), (3, True), (2, True), (1, False)):
        problem.apply(Change.of("patch_job", id="sofa", demand=demand))
        assert problem.repair(10**9) == is_quick
        problem.commit()
        assert problem.further_pair_count == demand - 1
        sizes.append(bytes_beside_tables(problem))
    assert sizes[3] < sizes[0] == sizes[2] < sizes[1]


def test_a_long_diff_is_read_whatever_its_teams_are_called():
    workers = [f"{number:0100}" for number in range(10_000)]
    diff = {"total_cost": 0, "objective": 0, "optimal": True, "team_pins": {"assigned": ["a"], "released": []}}
    diff |= {"assigned": [{"worker": worker, "job": "assigned", "cost": 0} for worker in workers], "released": ["j"]}
    recorded = recorded_in(orjson.dumps(diff))
    assert (recorded.moves, recorded.teams) == ({"j": None, "assigned": workers[0]}, {"assigned": workers})
