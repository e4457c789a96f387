"""Random walks through every kind of change, judged by an oracle at each step."""

from copy import copy as shallow_copy

import numpy as np
import pytest

import reassign
from reassign.stored import snapshots as state
from tests.support.changes import COSTS, WHOLE, Changes, apply_to_problem, as_json


class Walk:
    """A problem, a follower that only adopts its diffs, and their mirror."""

    def __init__(self, changes, tolerance):
        self.changes, self.tolerance = changes, tolerance
        self.problem, self.follower, self.mirror = reassign.Problem(), reassign.Problem(), changes.new_mirror()
        self.step([changes.settings(self.mirror)])
        self.step([changes.matrix(self.mirror)])

    def change(self, change):
        self.mirror.apply(change)
        apply_to_problem(self.problem, change)
        return change

    def some_changes(self):
        count = self.changes.rng.choice([1, 1, 1, 1, 2, 3, 8])
        for _ in range(count):
            change = self.changes.any(self.mirror)
            if self.mirror.breaks_a_pin(change):
                with pytest.raises(reassign.PinError):
                    apply_to_problem(self.problem, change)
            else:
                yield change

    def solve(self):
        diff = self.problem.solve()
        self.mirror.follow(as_json(diff), self.tolerance)
        self.check(self.problem)
        return diff

    def check(self, problem):
        problem.verify()
        assert problem.pins == self.mirror.pins
        assert (problem.workers, problem.jobs) == (list(self.mirror.workers), list(self.mirror.jobs))
        assert problem.matching.pairs == {job: worker for job, (worker, _) in self.mirror.pairs.items()}

    def step(self, changes):
        for change in changes:
            apply_to_problem(self.follower, self.change(change))
        diff = self.solve()
        moves = dict.fromkeys(diff.released) | {pair.job: pair.worker for pair in diff.assigned}
        assert self.follower._model.adopt(moves, state.verdict_in(as_json(diff))).objective == diff.objective
        assert self.follower._model.is_solved
        self.check(self.follower)
        self.check(self.restored())

    def try_and_undo(self, depth=0):
        rng, mirror, costs = self.changes.rng, self.mirror.copy(), self.problem.to_matrix()
        revision = self.problem.revision
        with self.problem.transaction() as transaction:
            for _ in range(rng.randint(0, 3)):
                for change in self.some_changes():
                    self.change(change)
                if rng.random() < 0.3 and depth < 2:
                    self.try_and_undo(depth + 1)
                if rng.random() < 0.7:
                    self.solve()
            transaction.undo()
        self.mirror = mirror
        assert self.problem.revision == revision
        assert np.array_equal(self.problem.to_matrix(), costs)

    def restored(self):
        copy = shallow_copy(self.follower)  # A new problem would build a model only to have it replaced.
        copy._model = state.restore(state.dump(self.problem._model))
        assert copy._model.is_solved
        assert (copy.revision, copy.matching) == (self.problem.revision, self.problem.matching)
        return copy

    def restart(self):
        self.problem = self.restored()

    def run(self, steps):
        for _ in range(steps):
            luck = self.changes.rng.random()
            if luck < 0.15:
                (self.try_and_undo if luck < 0.12 else self.restart)()
                self.check(self.problem)
            self.step(self.some_changes())


@pytest.mark.sampled("strategy", "costs")
@pytest.mark.parametrize("costs", COSTS)
def test_small_problems_agree_with_exhaustive_search(costs, strategy, seeds):
    for seed in seeds(2):
        Walk(Changes(f"{strategy} {seed}", costs, most=5), 0 if costs in WHOLE else 2**-44).run(60)


@pytest.mark.sampled("costs")
@pytest.mark.parametrize("costs", ["ties", "whole"])
def test_larger_problems_agree_with_scipy(costs, strategy, seeds):
    for seed in seeds(2):
        Walk(Changes(f"{strategy} {seed}", costs, most=40), 0).run(40)
