"""Small problems that together call every kernel. To add one, write a function and list it at the end of this file.

Exercises run side by side, each in one process, so several short ones compile sooner than a long one.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from reassign.linear.engine import Engine
from reassign.networks.network import Network
from reassign.networks.through_traffic import entry_delays
from reassign.problem import Problem
from reassign.schema.fields import ListedJob, ListedWorker
from reassign.schema.state import SeparationEntry
from reassign.scipy_like import linear_sum_assignment, solve_by_engine
from reassign.stored import snapshots

Exercise: TypeAlias = Callable[[], None]

_COSTS = [[0, 3, 9], [9, 0, 4], [2, 9, 0]]
_RANKS = [[3, 1, 2], [2, 3, 1], [1, 2, 3]]
_NO_TIME_LIMIT = 1e6


def _changes_of_a_matrix() -> None:
    problem = Problem.from_matrix([[0.5, 0.25], [0.75, 1.0]])
    for cost in (-1e15, 0.125):  # This goes to a coarser unit, and back.
        problem.set_cost("0", "0", cost)
        problem.solve()
    with problem.transaction() as transaction:
        problem.configure(sense="max")
        problem.patch_worker("0", capacity=2, ranks=["1"])
        problem.patch_worker("0", ranks=["0"])
        problem.remove_job("0")
        problem.solve()
        transaction.undo()
    snapshots.restore(snapshots.dump(problem._model))


def _changes_of_locations() -> None:
    problem = Problem.from_matrix([[0.5, 0.25], [0.75, 1.0]])
    problem.configure(metric="euclidean")
    problem.put_job("2", location=(0, 0))
    problem.pin("0", "0")
    problem.solve()
    problem.best_pairs()
    problem.configure(max_cost=9)
    with problem.transaction() as transaction:
        problem.move_workers(["0"], [(1, 1)])
        transaction.undo()
    problem.set_matrix(problem.to_matrix(), [{"id": "0", "location": (0, 1)}, "1"], problem.jobs)
    problem.solve()
    problem.verify()
    problem.best_pairs()
    problem.configure(criterion="weighted", rank_weight=1)
    problem.solve()
    Problem.from_locations([(0, 0)], [(1, 1)]).solve()
    snapshots.restore(snapshots.dump(problem._model))


def _edge_lists() -> None:
    Problem.from_pairs([(id, id, 1) for id in range(1024)])  # So many lines with so few pairs take edge lists.


def _one_shot() -> None:
    linear_sum_assignment([[0.1, 1e18]])


def _near_ties() -> None:
    solve_by_engine(np.array([[0.1, 1e18]]), maximize=False)


def _dispatch_rules() -> None:
    workers: list[ListedWorker] = [{"id": "0", "skills": ["van"], "speed": 2, "min_load": 1}]
    jobs: list[ListedJob] = [{"id": id, "needs": ["van"], "priority": id + 1, "ready_at": 9} for id in range(5)]
    problem = Problem.from_locations([(0, 0)], [(1, 1)] * len(jobs), workers, jobs)
    problem.patch_job(0, needs=["crane"])
    problem.verify()
    problem.configure(criterion="weighted", rank_weight=1)


def _replay_of_a_tie() -> None:
    problem = Problem()
    with problem.transaction() as transaction:
        problem.set_matrix([[1], [1]])
        problem._model.adopt({"0": "1"})
        transaction.undo()


def _compromise() -> None:
    Problem.from_matrix(_COSTS, ranks=_RANKS, criterion="compromise", time_limit=_NO_TIME_LIMIT).solve()


def _interactions() -> None:
    for method in (None, "layered_dijkstra", "greedy"):
        Problem.from_matrix(_COSTS, flows=_COSTS, distances=_RANKS, method=method, time_limit=_NO_TIME_LIMIT).solve()
    jobs = range(24)  # That is enough to be annealed in clusters.
    ring: list[SeparationEntry] = [{"jobs": (job, jobs[job - 1]), "more_than": 9, "penalty": 1} for job in jobs]
    workers: list[ListedWorker] = [{"id": id, "capacity": None} for id in "abc"]
    costs = [[cost] * len(jobs) for cost in range(len(workers))]
    problem = Problem.from_matrix(costs, workers, distances=_COSTS, separations=ring)
    problem.configure(iterations=30_000, time_limit=_NO_TIME_LIMIT)
    problem.solve()


def _preparing_a_network() -> None:
    star = Network.from_edges([(0, 0), (1, 0), (0, 1), (1, 1)], [0, 0, 0, 1, 2, 3], [1, 2, 3, 0, 0, 0], [1] * 6)
    star.times([(0, 0)], [(1, 1)])
    entry_delays(np.array([0, 1, 1]), np.array([1, 0, 2]), np.ones(3), np.array([False, False, True]), node_count=3)


def _solving_on_a_network() -> None:
    street = Network.from_edges([(0, 0), (1, 0)], [0, 1], [1, 0], [1, 1])
    problem = Problem.from_locations([(0, 0)], [(1, 1)], network=street)
    problem.solve()
    problem.verify()
    problem.configure(sense="max")
    problem.patch_worker("0", profile=street.profiles[0])
    problem.solve()


def _teams() -> None:
    jobs: list[ListedJob] = [{"id": id, "demand": 2} for id in range(3)]
    Problem.from_matrix(_COSTS, jobs=jobs).solve()


ESSENTIALS: list[Exercise] = [
    _changes_of_a_matrix,
    _one_shot,
    Engine.warm_up_speed_ups,
    _changes_of_locations,
    _dispatch_rules,
    _near_ties,
    _edge_lists,
    _replay_of_a_tie,
]
"""What ordinary linear problems need. The service is ready after these.

While the first compiles the repair, which most others wait for, the next two keep a second core busy.
"""

FEATURES: dict[str, list[Exercise]] = {
    "teams": [_teams],
    "timed searches": [_compromise, _interactions],
    "networks": [_preparing_a_network, _solving_on_a_network],
}
"""What only some problems need, by name. The service compiles these in this order, once it is ready."""
