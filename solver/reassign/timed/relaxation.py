"""The linear problem that is left of an instance when its pairs are given plain values."""

import math
import sys
from itertools import pairwise

import numpy as np

from reassign.array_types import JOBS, NONE, WORKERS, Floats, Integers
from reassign.costs.intake import Findings, examine
from reassign.linear.engine import Engine
from reassign.stopping import stop_if_told
from reassign.timed.instance import Instance


class Relaxation:
    """The linear problem on an instance's pairs, for any values. Each solve repairs the one before."""

    def __init__(self, instance: Instance, prices: Floats | None = None) -> None:
        """Without `prices`, every job is required."""
        self._instance = instance
        self._prices = prices
        self._engine = Engine()
        self._is_loaded = False

    def _load(self, values: Floats) -> None:
        instance = self._instance
        engine = self._engine
        shape = len(instance.places), len(instance.pins)
        findings = Findings(*examine(values, 1.0, sys.float_info.max))
        is_full = len(values) == shape[0] * shape[1]
        table = values.reshape(shape) if is_full else instance.pairs._replace(costs=values)
        stop_if_told()
        engine.costs.load(*shape, table, findings.finite)
        for capacity in np.unique(instance.places).tolist():
            engine.set_lines(WORKERS, np.flatnonzero(instance.places == capacity), capacity, 0.0)
        is_free = instance.pins == NONE
        engine.set_lines(JOBS, np.flatnonzero(~is_free), 0, math.inf)
        engine.set_lines(JOBS, np.flatnonzero(is_free), 1, math.inf)
        if self._prices is not None:
            for job in np.flatnonzero(is_free & (self._prices < math.inf)).tolist():
                engine.set_line(JOBS, job, 1, float(self._prices[job]))
        stop_if_told()
        engine.finish_load(findings.has_negatives, findings.has_fractions)
        self._is_loaded = True

    def _rewrite(self, values: Floats) -> None:
        self._engine.commit()
        pairs = self._instance.pairs
        bounds = np.searchsorted(pairs.rows, np.arange(len(self._instance.places) + 1)).tolist()
        for worker, (start, stop) in enumerate(pairwise(bounds)):
            stop_if_told()
            self._engine.costs.write(WORKERS, worker, pairs.columns[start:stop], values[start:stop], False)

    def solve(self, values: Floats) -> Integers:
        """The indices in `pairs` of a matching of the most required jobs, with the least sum of these values."""
        if self._is_loaded:
            self._rewrite(values)
        else:
            self._load(values)
        stop_if_told()
        self._engine.repair()
        return self._instance.find(self._engine.partners()[: len(self._instance.pins)])

    def slacks(self, values: Floats) -> tuple[Floats, Floats]:
        """After a solve: at least how much is lost by using each pair, and by leaving each job waiting.

        That is infinite where fewer required jobs could then be assigned.
        """
        pairs = self._instance.pairs
        unit = self._engine.unit
        workers = self._engine.potentials_at(WORKERS, np.arange(len(self._instance.places)))
        jobs = self._engine.potentials_at(JOBS, np.arange(len(self._instance.pins)))
        of_pairs = values - (workers.remainders[pairs.rows] + jobs.remainders[pairs.columns]) * unit
        of_pairs[workers.levels[pairs.rows] + jobs.levels[pairs.columns] < 0] = math.inf
        return of_pairs, np.where(jobs.levels == 1, -jobs.remainders * unit, math.inf)
