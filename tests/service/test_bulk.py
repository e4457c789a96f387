"""Whole states as .npy and as pairs."""

import io
import json
import uuid

import numpy as np
import pytest

from reassign_service.api.body.json.matrix_stream import MatrixStream
from reassign_service.config import Config
from tests.support.processes import Service, path_of, wait_until


def saved(array):
    np.save(file := io.BytesIO(), array)
    return file.getvalue()


def put_npy(service, id, body):
    return service.http.put(path_of(id, "matrix"), content=body, headers={"Content-Type": "application/x-npy"})


@pytest.mark.parametrize("kind", ["<f8", ">f4", "u1", "<i8"])
@pytest.mark.parametrize("order", "CF")
def test_npy_keeps_the_ids_and_their_fields(service, city, kind, order):
    service.http.patch(path_of(city, "workers", "ann"), json={"capacity": 3})
    costs = np.array([[1, 2, 3], [9, 9, 9]], kind, order=order)
    assert put_npy(service, city, saved(costs)).json()["total_cost"] == 6
    for options in ({"params": {"form": "npy"}}, {"headers": {"Accept": "application/x-npy"}}):
        assert np.array_equal(np.load(io.BytesIO(service.http.get(path_of(city, "matrix"), **options).content)), costs)


def test_npy_fills_an_empty_problem(service):
    service.create(id := uuid.uuid4().hex)
    costs = np.where(np.eye(300), 2.0, np.inf)
    assert put_npy(service, id, saved(costs)).json()["total_cost"] == 600
    assert service.read(id, "jobs", "299")["worker"] == "299"


@pytest.mark.parametrize(
    ("body", "status", "message"),
    [
        (saved(np.array([[{}] * 3] * 2, object)), 422, "matrix of numbers"),
        (saved(np.ones(3)), 422, "matrix of numbers"),
        (saved(np.ones((3, 3))), 422, "2 workers and 3 jobs"),
        (saved(np.full((2, 3), np.nan)), 422, "not a number"),
        (saved(np.ones((2, 3)))[:-1], 400, "announces 48 bytes"),
        (saved(np.ones((2, 3))) + b"x", 400, "announces 48 bytes"),
        (saved(np.ones((2, 3))).replace(b"(2, 3), }          ", b"(200000, 200000), }"), 422, "REASSIGN_MAX_CELLS"),
        (saved(np.ones((2, 3))).replace(b"{", b"["), 400, "numpy.save"),
        (b"", 400, "numpy.save"),
    ],
    ids=range(9),
)
def test_a_bad_npy_changes_nothing(service, city, body, status, message):
    response = put_npy(service, city, body)
    assert (response.status_code, service.read(city)["revision"]) == (status, 1)
    assert message in response.json()["detail"]


@pytest.mark.parametrize("step", [1, 7, 1000])
def test_pairs_are_read_however_the_body_is_cut(step):
    pairs = [['a"],[', "é\\", 1e-3], ["b", "é\\", None], ['a"],[', "]", -2]]
    text, stream = json.dumps({"pairs": pairs, "id": "x"}, indent=1).encode(), MatrixStream(Config(), int)
    for start in range(0, len(text), step):
        stream.feed(text[start : start + step])
    document = stream.finish()
    cells, workers, jobs = document["pairs"]
    read = [
        [workers[row], jobs[column], cost if cost < np.inf else None] for row, column, cost in zip(*cells, strict=True)
    ]
    assert (read, document["id"]) == (pairs, "x")


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ({"pairs": [["a", "x", 1], ["a", "x"]]}, "pairs[1]: pairs are a list"),
        ({"pairs": [["a", "x", "1"]]}, "pairs[0]"),
        ({"pairs": [["a", "x", 1], ["b", "x", 1e16]]}, "pairs[1]: a cost is a number"),
        ({"pairs": [["a", "x", 1], ["a", "x", 2]]}, "more than one cost"),
        ({"pairs": [["a", "x", 1]], "workers": ["b"]}, "'a' is not in the list"),
        ({"pairs": [["", "x", 1]]}, "is not a valid id"),
        ({"pairs": [], "costs": []}, "either"),
        ({"pairs": {}}, "pairs are a list"),
    ],
)
def test_bad_pairs_are_named(service, body, message):
    response = service.http.post("/v1/solve", json=body)
    assert response.status_code == 422
    assert message in response.json()["detail"]


def test_a_sparse_problem_passes_the_limit_on_cells_and_survives_a_kill(tmp_path):
    pairs = [[f"w{k}", f"j{k + shift}", (k * shift) % 7] for k in range(3000) for shift in range(3)]
    with Service(tmp_path, max_cells=100_000, snapshot_after=1) as service:
        service.create("p", pairs=pairs)
        for cost in range(5):
            service.http.put(path_of("p", "matrix"), json={"pairs": [*pairs, ["w0", "j9", -cost]]}).raise_for_status()
        wait_until(lambda: service.metric("reassign_snapshots_total"))
        service.http.put(path_of("p", "workers", "new"), json={"costs": {"j5": -9}}).raise_for_status()
        matching = service.read("p", "matching")
        service.restart()
        assert service.read("p", "matching") == matching
        assert "?form=pairs" in service.http.get(path_of("p", "matrix")).json()["detail"]
        state = service.http.get(path_of("p", "matrix"), params={"form": "pairs"}).json()
        assert sorted(state["pairs"]) == sorted([*pairs, ["w0", "j9", -4], ["new", "j5", -9]])
        assert service.http.put(path_of("p", "matrix"), json=state).json()["assigned"] == []
