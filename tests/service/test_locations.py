"""Problems with a metric: moves in bulk, long bodies, the limits, and how locations are stored."""

import json
import sqlite3
import uuid
from contextlib import closing

import numpy as np
import orjson
import pytest

from reassign import InputError, Pair, Problem, stored_forms
from reassign.hosting import Configure, HostedProblem, JournalForm, MoveWorkers, SetMatrix, from_journal, to_journal
from reassign.results import Diff, Work
from reassign_service.api.body import item_stream
from reassign_service.api.body.matrix_stream import LOCATIONS, MatrixStream
from reassign_service.client import Client
from reassign_service.config import Config
from reassign_service.errors import Refusal
from reassign_service.live import recorded
from reassign_service.live.documents import encoded_diff
from reassign_service.store.base import NO_HEAD
from tests.support.processes import ALWAYS_COMPACT, AS_USUAL, Service, path_of, receive, wait_until

AWKWARD_IDS = ['a"],', "b\\", '\\"}', '},{"worker":', '],"released":', '"assigned":[', "é,{["]


def located(points, prefix=""):
    return [{"id": f"{prefix}{number}", "location": point} for number, point in enumerate(np.asarray(points).tolist())]


def pairs_in(matching):
    return {pair["job"]: pair["worker"] for pair in matching["pairs"]}


def move(service, id, query="", **sides):
    return service.http.post(path_of(id, "locations") + query, json=sides)


@pytest.fixture
def street(service):
    """The id of a problem in which w0 has j0, and w1 has j1."""
    id = uuid.uuid4().hex
    service.create(id, metric="euclidean", workers=located([[0, 0], [10, 0]], "w"), jobs=located([[1, 0], [9, 0]], "j"))
    return id


def test_both_sides_move_as_one_revision(service, street):
    with service.watch(street) as watch:
        receive(watch)
        diff = move(service, street, workers={"w0": [20, 0]}, jobs={"j1": [22, 0]}).json()
        assert receive(watch) == {"type": "diff", **diff}
    assert (diff["revision"], diff["total_cost"]) == (2, 11)
    assert move(service, street).json()["assigned"] == []


def test_overrides_and_fields_stay(service, street):
    service.http.patch(path_of(street, "workers", "w0"), json={"costs": {"j1": 0}, "capacity": 2}).raise_for_status()
    move(service, street, workers={"w0": [1, 1]}).raise_for_status()
    worker = service.read(street, "workers", "w0")
    assert (worker["overrides"], worker["capacity"], worker["location"]) == ({"j1": 0}, 2, [1, 1])


@pytest.mark.parametrize(
    ("jobs", "kind", "named"),
    [
        ({"j7": [0, 0]}, "unknown-id", "jobs: there is no job 'j7'"),
        ({"j0": [0]}, "invalid", "jobs.j0"),
        ({"j0": None}, "invalid", "jobs.j0"),
        ({"j0": [0, "1"]}, "invalid", "jobs.j0[1]"),
        ({"j0": [True, 1]}, "invalid", "jobs.j0[0]"),
        ([[0, 0]], "invalid", "jobs"),
    ],
)
def test_a_bad_move_is_named_and_nobody_moves(service, street, jobs, kind, named):
    failure = move(service, street, workers={"w0": [5, 5]}, jobs=jobs).json()
    assert (failure["status"], failure["type"]) == (422, f"urn:reassign:{kind}")
    assert named in failure["detail"]
    assert service.read(street, "workers", "w0")["location"] == [0, 0]
    assert service.read(street)["revision"] == 1


def test_the_metric_decides_what_a_location_is(service, street, city):
    assert "metric" in move(service, city, workers={"ann": [0, 0]}).json()["detail"]
    service.http.patch(path_of(street), json={"metric": "haversine"}).raise_for_status()
    assert "latitude of 'w1'" in move(service, street, workers={"w0": [0, 0], "w1": [91, 0]}).json()["detail"]


def test_the_options_of_a_write(service, street):
    sides = {"workers": {"gone": [0, 0], "w0": [1, 0]}, "jobs": {"done": [0, 0]}}
    tried = move(service, street, "?unknown=ignore&dry_run=true", **sides).json()
    assert (tried["ignored"], tried["total_cost"]) == ([{"worker": "gone"}, {"job": "done"}], 1)
    assert service.read(street)["total_cost"] == 2
    path = path_of(street, "locations") + "?unknown=ignore"
    assert service.http.post(path, json=sides, headers={"If-Match": '"1-0"'}).status_code == 412
    first, again = (service.http.post(path, json=sides, headers={"Idempotency-Key": "k"}).json() for _ in range(2))
    assert first == again
    assert service.read(street)["revision"] == 2


def test_moves_in_a_batch(service, street):
    arrival = {"op": "put_job", "id": "j2", "location": [50, 0]}
    moves = {"op": "move_jobs", "ids": ["j2", "j3"], "points": [[0, 0], [1, 1]]}
    assert "changes[1].ids: there is no job 'j3'" in service.send(street, [arrival, moves]).json()["detail"]
    for wrong, message in (({"ids": ["j2"]}, "1 ids need 1 rows"), ({"ids": ["j2", "j2"]}, "more than once")):
        assert message in service.send(street, [arrival, moves | wrong], params={"unknown": "ignore"}).json()["detail"]
    diff = service.send(street, [arrival, moves], params={"unknown": "ignore"}).json()
    assert (diff["total_cost"], diff["ignored"]) == (1, [{"job": "j3"}])


def test_the_client_does_as_the_library_does(service):
    rng = np.random.default_rng(0)
    worker_points, job_points, moved = rng.random((3, 3000, 2)) * [[[80]], [[60]], [[80]]]
    workers = [{"id": 0, "capacity": 3}, *range(1, 2999), {"id": 2999}]
    given = (worker_points, job_points[:300])
    problem = Problem.from_locations(*given, workers=workers, metric="haversine")
    problem.move_workers(np.arange(3000), moved)
    problem.move_jobs([5], [(1, 2)])
    problem.move_jobs([6], [(3, 4)])
    with Client(service.url) as client:
        client.from_locations("globe", *given, workers=workers, metric="haversine")
        client.move_workers("globe", np.arange(3000), moved)
        client.move_jobs("globe", [5], [(1, 2)])
        diff = client.changes("globe", [{"op": "move_jobs", "ids": np.array([6]), "points": np.array([[3, 4]])}])
        assert diff["total_cost"] == pytest.approx(problem.solve().total_cost)
        for ids, points in (([1, "1"], moved[:2]), ([1], moved[:2]), ([1], [[np.inf, 0]]), ([1], [1, 2])):
            with pytest.raises(InputError):
                client.move_workers("globe", ids, points)


def test_a_long_list_may_mix_every_form_of_line(service):
    workers = located(np.random.default_rng(0).random((4000, 2)))
    workers[1500] = "bare"
    workers[2500] |= {"capacity": 2}
    workers[3500] = {"id": "lost", "location": None}
    service.create("mixed", metric="euclidean", workers=workers, jobs=located([[0, 0]]), pairs=[["bare", "0", -1]])
    assert pairs_in(service.read("mixed", "matching")) == {"0": "bare"}
    assert service.read("mixed", "preview")["workers"] == [*workers[:3500], "lost", *workers[3501:]]
    workers[3000]["location"] = [1]
    failure = service.http.put(path_of("mixed", "matrix"), json={"workers": workers}).json()
    assert failure["errors"][0]["field"] == "workers[3000].location"


def streamed(text, step, *members):
    stream = MatrixStream(Config(), int, *members)
    for start in range(0, len(text), step):
        stream.feed(text[start : start + step].encode())
    return stream.finish()


@pytest.mark.parametrize("step", [1, 2, 7, 1000])
def test_a_body_may_be_cut_anywhere(monkeypatch, step):
    monkeypatch.setattr(item_stream, "PIECE_BYTES", 8)
    points = {id: [number, 0.5] for number, id in enumerate(AWKWARD_IDS)}
    lines = [{"location": point, "id": id} for id, point in points.items()]
    with_a_repeat = (
        json.dumps({"jobs": points}).replace("{", '{"b\\\\": [9, 9], ', 2).replace('"b\\\\": [9, 9], ', "", 1)
    )
    for side in (
        streamed(json.dumps({"jobs": lines}, indent=1), step)["jobs"],
        streamed(with_a_repeat, step, LOCATIONS)["jobs"],
    ):
        assert dict(zip(side.lines, side.points.tolist(), strict=True)) == points
    for wrong in ('["a long id", "b",]', '[          , "a"]', '["a long id",, "b"]', '["a long id", "b"}', '["a", "b"'):
        with pytest.raises(Refusal):
            streamed(f'{{"jobs": {wrong}}}', step)


def test_a_large_diff_is_read_back_in_pieces(monkeypatch):
    monkeypatch.setattr(recorded, "_PIECE_BYTES", 100)
    pairs = [Pair(id, f"{number}{id}", 1.5) for number in range(700) for id in AWKWARD_IDS]
    diff = Diff(
        revision=1, total_cost=0, objective=0, optimal=True, assigned=pairs, released=AWKWARD_IDS, work=Work(0, 0)
    )
    text = encoded_diff(diff, NO_HEAD)
    assert json.loads(text)["assigned"] == [pair._asdict() for pair in pairs]
    assert recorded.recorded_in(text).moves == dict.fromkeys(AWKWARD_IDS) | {pair.job: pair.worker for pair in pairs}


def test_the_limits_count_what_is_held(tmp_path):
    rng = np.random.default_rng(0)
    lines = {"workers": located(rng.random((3000, 2))), "jobs": located(rng.random((200, 2)))}
    with Service(tmp_path, max_cells=10_000, max_body="100KiB", max_workers=3001) as service:
        service.create("city", metric="euclidean", **lines)
        moved = dict(enumerate(rng.random((3000, 2)).tolist()))
        assert move(service, "city", workers=moved).json()["revision"] == 2
        service.http.put(path_of("city", "workers", "last"), json={"location": [0, 0]}).raise_for_status()
        for read in (["matching"], ["preview"], ["certificate"], ["jobs", "0"], ["jobs", "0", "why-not", "1"]):
            service.read("city", *read)
        assert service.http.get(path_of("city", "matrix"), params={"form": "pairs"}).json()["pairs"] == []
        assert "MAX_WORKERS" in service.http.put(path_of("city", "workers", "more"), json={}).text

        blend = {"criterion": "weighted", "rank_weight": 0.5}
        for refused in (
            service.http.get(path_of("city", "matrix")),
            service.http.get(path_of("city", "best-pairs")),
            service.http.patch(path_of("city"), json=blend),
            service.send("city", [{"op": "set_flow", "from_job": "0", "to_job": "1", "flow": 1}]),
            service.http.post("/v1/solve", json={"metric": "euclidean", **blend, **lines}),
        ):
            assert refused.status_code == 422
            assert "REASSIGN_MAX_CELLS" in refused.json()["detail"]
        assert service.http.patch(path_of("city"), json=blend | {"max_cost": 0.01}).json()["revision"] == 4


def test_a_move_is_journalled_as_patches_and_replayed_as_a_move():
    points = np.arange(10.0).reshape(5, 2)
    header, arrays = to_journal([MoveWorkers(list("abcde"), points), SetMatrix(np.ones((1, 1)), ["a"], ["j"])])
    header = orjson.loads(orjson.dumps(header))
    assert header[1] == {"op": "patch_worker", "id": "b", "location": [2, 3]}
    header[4] |= {"capacity": 2}
    moves, patch, state = from_journal(JournalForm(header, arrays))
    assert (moves.ids, moves.points.tolist()) == (list("abcd"), points[:4].tolist())
    assert (patch.fields, state.costs.tolist()) == ({"location": [8, 9], "capacity": 2}, [[1]])


def test_only_what_the_first_release_cannot_hold_is_compact(monkeypatch):
    monkeypatch.setattr(stored_forms, "MOST_LISTED_LOCATIONS", 3)
    problem = HostedProblem()
    problem.apply(Configure({"metric": "euclidean"}))
    for count, format in ((3, 1), (4, 2)):
        problem.apply(SetMatrix(workers=["w"], jobs=located(np.ones((count, 2)))))
        problem.commit()
        assert stored_forms.format_of(problem.snapshot().arrays) == format


@pytest.mark.parametrize(("launcher", "format"), [(AS_USUAL, 1), (ALWAYS_COMPACT, 2)], ids=["listed", "compact"])
def test_moves_outlive_a_restart(tmp_path, launcher, format):
    rng = np.random.default_rng(0)
    workers = ["nowhere", *located(rng.integers(40, size=(3000, 2)))]
    with Service(tmp_path, launcher=launcher, snapshot_after="1MiB") as service:
        for id, ticks in (("journal", 1), ("snapshot", 8)):
            service.create(id, metric="euclidean", workers=workers, jobs=located(rng.integers(40, size=(900, 2))))
            for _ in range(ticks):
                moved = dict(enumerate(rng.integers(40, size=(3000, 2)).tolist()))
                move(service, id, workers=moved).raise_for_status()
        wait_until(lambda: service.metric("reassign_snapshots_total"))
        reads = [(id, part) for id in ("journal", "snapshot") for part in ("matching", "preview")]
        before = [service.read(*read) for read in reads]
        service.restart()
        assert [service.read(*read) for read in reads] == before
    with closing(sqlite3.connect(tmp_path / "store.db")) as db:
        assert {body[4] for (body,) in db.execute("SELECT body FROM entries")} == {format}
