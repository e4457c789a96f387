"""The best placement so far, and what is proved about it."""

import math

from reassign.array_types import Integers
from reassign.interactions import bounding
from reassign.interactions.placements.evaluators import Evaluator
from reassign.results import Verdict
from reassign.timed.clock import Clock
from reassign.timed.outcome import Outcome

_ROUNDING = 2.0**-40
"""The error of a bound, relative to the sums that it is made of."""
_LARGEST_EXACT_SUM = 2**52


class Incumbent:
    """It owns the tree of the branch and bound, whose root gives the lower bound and whose end gives a proof."""

    def __init__(self, evaluator: Evaluator, column_of: Integers, time_limit: float) -> None:
        self.column_of = column_of
        self.objective = evaluator.total(column_of)
        self.is_proved = False
        self._evaluator = evaluator
        self._has_whole_totals = evaluator.has_whole_totals()
        self._tree = bounding.new_tree(evaluator.placement.empty_copy(), time_limit)
        self._lower_bound = -math.inf
        self._search(most_nodes=1)
        self._lower_bound = self._tree.path[0].bound - self._tolerance

    @property
    def _tolerance(self) -> float:
        """By how much rounding may have moved a bound."""
        magnitude = abs(self.objective) + 4 * self._tree.state.negative_total
        is_exact = self._has_whole_totals and magnitude * len(self.column_of) < _LARGEST_EXACT_SUM
        return 0.0 if is_exact else _ROUNDING * magnitude

    @property
    def limit(self) -> float:
        """The greatest objective that counts as an improvement."""
        if tolerance := self._tolerance:
            return self.objective - 2 * tolerance
        return self.objective - (1 if self._has_whole_totals else math.ulp(0))

    @property
    def nodes_opened(self) -> int:
        return self._tree.state.nodes_opened

    @property
    def share_searched(self) -> float:
        """A guess at how much of the tree is done, from 0 to 1."""
        return self._tree.state.share_searched

    def offer(self, column_of: Integers) -> None:
        """Keep a copy of a full placement if it is an improvement."""
        objective = self._evaluator.total(column_of)
        if objective <= self.limit:
            self.column_of = column_of.copy()
            self.objective = objective
            if self._lower_bound > self.limit:
                self.is_proved = True

    def _search(self, most_nodes: int) -> None:
        self._tree.state.limit = self.limit
        outcome = bounding.search(self._tree, most_nodes)
        if outcome is Outcome.EXHAUSTED:
            self.is_proved = True
        elif outcome is Outcome.FOUND:
            self.offer(self._tree.placement.column_of)

    def branch(self, most_nodes: int, clock: Clock) -> None:
        """Go on with the branch and bound, unless the problem is too large for it."""
        if not bounding.can_branch(self._tree.placement):
            return
        last_node = self.nodes_opened + most_nodes
        for nodes in clock.slices(first=2):
            if self.is_proved or self.nodes_opened >= last_node:
                break
            self._search(min(nodes, last_node - self.nodes_opened))

    def verdict(self) -> Verdict:
        lower_bound = None if self.is_proved else min(self._lower_bound, self.objective)
        return Verdict(self.objective, self.is_proved, lower_bound)
