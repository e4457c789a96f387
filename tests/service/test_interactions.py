import pytest

from tests.support.interacting import InteractingChanges, InteractingMirror
from tests.support.processes import Service, path_of

PLANT = {"costs": [[0, 1], [1, 0]], "flows": [[0, 1], [0, 0]], "distances": [[0, 9], [1, 0]], "time_limit": 50}


def test_solve_takes_interactions(service):
    answer = service.http.post("/v1/solve", json=PLANT).json()
    assert [answer[name] for name in ("total_cost", "objective", "optimal")] == [2, 3, True]
    conflicts = [{"pairs": [["0", "1"], ["1", "0"]], "penalty": 50}]
    assert service.http.post("/v1/solve", json=PLANT | {"conflicts": conflicts}).json()["objective"] == 9


def test_a_live_problem_agrees_with_exhaustive_search_across_kills(tmp_path):
    with Service(tmp_path, snapshot_after=30_000) as service:
        changes, mirror = InteractingChanges(1, "whole", most=4), InteractingMirror()
        service.create("p", time_limit=50)
        for step in range(70):
            mirror.apply(change := changes.one(mirror) if step % 25 else changes.matrix(mirror))
            mirror.follow(service.send("p", [change]).raise_for_status().json())
        matching, state = (service.read("p", part) for part in ("matching", "matrix"))
        assert service.metric("reassign_snapshots_total")
        service.restart()
        assert [service.read("p", part) for part in ("matching", "matrix")] == [matching, state]
        answer = service.http.put(path_of("p", "matrix"), json=state).json()
        assert (answer["assigned"], service.read("p", "matrix")) == ([], state)


@pytest.mark.parametrize(
    "change",
    [
        {"op": "set_flow", "from_job": "j1", "to_job": "gone", "flow": 1},
        {"op": "set_conflict", "pairs": [["ann", "j1"], ["bo", "gone"]], "penalty": 1},
        {"op": "set_separation", "jobs": ["j1", "gone"], "exactly": 1, "penalty": 1},
    ],
)
def test_an_interaction_may_race_with_a_removal(service, city, change):
    assert "changes[0]: there is no job 'gone'" in service.send(city, [change]).json()["detail"]
    assert service.send(city, [change], params={"unknown": "ignore"}).json()["ignored"] == [{"job": "gone"}]
