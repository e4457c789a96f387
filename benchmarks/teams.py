"""Reviewers to papers, where each paper needs several."""

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array

from benchmarks import peers, solvers
from benchmarks.memory import in_fresh_process, peak_bytes
from benchmarks.tables import duration, header, megabytes, ratio, row, solved, timed, with_mean_seconds

TOPICS = 25
CHANGES = 40
PAPERS_AT_ONCE = 500


class Conference(NamedTuple):
    scores: str
    reviewers: int
    papers: int
    demand: int
    capacity: int
    candidates: int | None = None
    """Each paper has costs for so many of its best reviewers, or for None all."""

    def __str__(self):
        return f"{self.scores} {self.reviewers:,}×{self.papers:,}, {self.demand} reviews, at most {self.capacity} each"

    def _blocks_of_costs(self):
        """A few papers at a time. With `topics`, some subjects are in fashion, and some reviewers suit every paper."""
        rng = np.random.default_rng(0)
        fashion = 0.6 / np.sqrt(1 + np.arange(TOPICS))
        expertise = rng.dirichlet(np.full(TOPICS, 0.2), self.reviewers) * rng.uniform(0.5, 1, (self.reviewers, 1))
        for first in range(0, self.papers, PAPERS_AT_ONCE):
            shape = self.reviewers, min(PAPERS_AT_ONCE, self.papers - first)
            if self.scores == "topics":
                yield 1 - expertise @ rng.dirichlet(fashion, shape[1]).T
            elif self.scores == "bids":
                yield rng.choice([1.0, 2.0, 3.0], shape, p=[0.005, 0.015, 0.98])
            else:
                yield rng.random(shape)

    def costs(self):
        if self.candidates is None:
            return np.hstack(list(self._blocks_of_costs()))
        rows = []
        costs = []
        for block in self._blocks_of_costs():
            best = np.argpartition(block, self.candidates, axis=0)[: self.candidates]
            rows.append(best.T.ravel())
            costs.append(np.take_along_axis(block, best, axis=0).T.ravel())
        columns = np.repeat(np.arange(self.papers), self.candidates)
        return coo_array((np.concatenate(costs), (np.concatenate(rows), columns)), (self.reviewers, self.papers))

    def solved(self, costs):
        reviewers = [{"id": id, "capacity": self.capacity} for id in range(self.reviewers)]
        return solved(costs, reviewers, [{"id": id, "demand": self.demand} for id in range(self.papers)])

    def peer(self, problem, costs):
        pairs = coo_array(costs)
        capacities = np.full(self.reviewers, self.capacity)
        network = solvers.network_of(pairs.row.astype(int), pairs.col, pairs.data, capacities, self.papers, self.demand)
        return peers.fastest_of({name: partial(solve, network) for name, solve in peers.ON_NETWORKS.items()}, problem)


CONFERENCES = [
    *(Conference(scores, 700, 500, 4, most) for scores in ("uniform", "topics", "bids") for most in (3, 6)),
    *(Conference("uniform", 10_000, 10_000, 3, most, 200) for most in (3, 4)),
    Conference("topics", 10_000, 10_000, 3, 6, 200),
]


def seconds_of_changes(problem):
    """The means for a conflict with one of a paper's reviewers, and for a reviewer who leaves. Each is undone."""
    pairs = problem.matching.assignments
    conflicts = []
    departures = []
    for index in np.random.default_rng(1).integers(len(pairs), size=CHANGES):
        reviewer, paper, _ = pairs[index]
        with problem.transaction() as transaction:
            conflicts.append(timed(problem, problem.set_cost, reviewer, paper, None))
            transaction.undo()
            departures.append(timed(problem, problem.remove_worker, reviewer))
            transaction.undo()
    return np.mean(conflicts), np.mean(departures)


def _peak_of_process(conference):
    conference.solved(conference.costs())
    return peak_bytes()


def teams():
    header("input", "peer", "cold solve; times faster", "a conflict", "a reviewer leaves", "process")
    for conference in CONFERENCES:
        costs = conference.costs()
        problem, cold = with_mean_seconds(conference.solved, costs)
        peer = conference.peer(problem, costs)
        cells = [f"{duration(ours)}; {ratio(peer.seconds / ours)}" for ours in (cold, *seconds_of_changes(problem))]
        row(conference, peer, *cells, megabytes(in_fresh_process(_peak_of_process, conference)))
