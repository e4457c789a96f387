"""The default search: ever longer rounds of annealing, with branch and bound between them while a proof is in reach.

Where workers have room to spare, a round over all the jobs leaves some cluster or other in a poor state. Most of the
time then goes to annealing clusters, one at a time, and keeping what gains.

All work is counted in moves. A round cools from its starting temperature to the cold one, in stages. Its heat says
where it starts, on a logarithmic scale from 0 for cold to 1 for hot.
"""

import math
from typing import NamedTuple

import numpy as np

from reassign.array_types import Floats
from reassign.interactions.annealing import anneal, new_annealing
from reassign.interactions.clusters import focus_on_cluster
from reassign.interactions.incumbent import Incumbent
from reassign.interactions.placements.objective import WAITING_COLUMNS
from reassign.interactions.placements.placement import Placement, place_all
from reassign.timed.clock import Clock, now

_HOT_ACCEPTANCE = 0.15
_COLD_ACCEPTANCE = 0.001
"""Annealing is useful between the temperatures at which these shares of the moves are rises that are accepted."""
_BOILING = 1e300
"""At this temperature every move is accepted."""

_FIRST_ROUND_MOVES_PER_OPTION = 20
_EXTRA_MOVES = 2000
"""These are added to a number of moves for each option, so that a tiny problem gets enough."""
_LAST_ROUND_STAGES = 32
"""The last round is to end with the time, so it measures what is left this many times."""
_LIVE_HEATS = (0.25, 0.55, 0.4, 0.8)
"""A live problem's rounds take these heats in turn, to stay near its last placement."""

_SHARE_BEFORE_CLUSTERS = 0.15
_SMALLEST_CLUSTER = 8
_LARGEST_CLUSTER = 64
_CLUSTER_MOVES_PER_OPTION = 30
_CLUSTER_HEAT_RANGE = (0.8, 1.2)
_SHARE_OF_UNPROMPTED_CLUSTERS = 0.4
"""On a live problem, this share of the clusters is chosen without regard to what has changed."""

_MOVES_PER_OPTION_OF_A_NODE = 2
"""A node of the branch and bound takes about as long as this many moves for each option."""
_OPTIMISM = 30
"""The first children are the largest, so the share of the tree that is done is guessed about this much too low."""
_BRANCHING_IN_REACH = 8
_BRANCHING_OUT_OF_REACH = 0.05
"""After a round, branching gets this many times the round's work, by whether a proof is in reach."""

_SLICE_SECONDS = 0.002
_SMALLEST_SLICE = 16
_CELLS_PER_SLICE = 1 << 25
"""An accepted move may update every marginal cost. This limits a slice whose speed is not yet known."""


class Temperatures(NamedTuple):
    hot: float
    cold: float


class Search:
    def __init__(self, placement: Placement, incumbent: Incumbent, clock: Clock, seed: int, moves: int | None) -> None:
        """With a number of moves, the search's course does not depend on the clock unless that runs out."""
        self._placement = placement
        self._incumbent = incumbent
        self._clock = clock
        self._annealing = new_annealing(placement, seed)
        self._rng = np.random.default_rng(seed)
        self._job_count = len(placement.column_of)
        self._option_count = len(placement.options.column)
        self._move_budget = moves
        self._moves_spent = 0
        self._seconds_spent = 1e-9
        self._slice_moves = 1000
        """How many moves one call of the kernel tries."""

    def run(self, temperatures: Temperatures | None, change_weights: Floats | None) -> Temperatures | None:
        """Improve the incumbent, and return the temperatures that were used.

        Given the temperatures of an earlier search, it stays near the placement that it starts from. `change_weights`
        say how much each job has been affected by the changes since then.
        """
        is_warm = temperatures is not None
        if self._moves_left >= 1:
            self._descend()
        if not is_warm and self._moves_left >= 1:
            temperatures = self._calibrate()

        heats = _LIVE_HEATS if is_warm else (1.0,)
        has_clusters = self.has_clusters
        moves = float(_FIRST_ROUND_MOVES_PER_OPTION * self._option_count + _EXTRA_MOVES)
        round_count = 0
        while self._moves_left >= _LAST_ROUND_STAGES:
            are_clusters_due = is_warm or self._moves_spent + moves > _SHARE_BEFORE_CLUSTERS * self._moves_left
            if has_clusters and temperatures and are_clusters_due:
                self._anneal_a_cluster(temperatures, change_weights)
            else:
                self._anneal_all(moves, temperatures or Temperatures(1, 1), heats[round_count % len(heats)])
                round_count += 1
                moves *= 2 ** (1 / len(heats))  # The rounds double in length with each pass through the heats.
        return temperatures

    @property
    def has_clusters(self) -> bool:
        """Whether there are several clusters, and the room that it takes to rearrange one alone."""
        places = self._placement.capacity[:-WAITING_COLUMNS].sum()
        return bool(self._job_count >= 3 * _SMALLEST_CLUSTER and places >= 2 * self._job_count)

    def excess_costs(self) -> Floats:
        """What each job pays in the incumbent, beyond its least cost."""
        self._return_to_incumbent()
        placement = self._placement
        paid = placement.marginal_costs[np.arange(self._job_count), placement.column_of]
        excess: Floats = np.abs(paid - placement.objective.own_costs.min(axis=1))
        return excess

    @property
    def _moves_left(self) -> float:
        if self._clock.is_up or self._incumbent.is_proved:
            return 0
        if self._move_budget is not None:
            return self._move_budget - self._moves_spent
        if not self._moves_spent:
            return math.inf
        return self._clock.left * self._moves_spent / self._seconds_spent

    def _return_to_incumbent(self) -> None:
        place_all(self._placement, self._incumbent.column_of)
        self._annealing.best_column_of[:] = self._incumbent.column_of
        self._annealing.state.current = self._annealing.state.best = self._incumbent.objective

    def _run_slice(self, moves: int, cooling: float) -> None:
        """Call the kernel once, and size the next slice by how long this one took."""
        started = now()
        anneal(self._placement, self._annealing, moves, cooling)
        seconds = now() - started + 1e-6
        self._moves_spent += moves
        self._seconds_spent += seconds
        fitting_moves = int(moves * _SLICE_SECONDS / seconds)
        self._slice_moves = max(_SMALLEST_SLICE, min(fitting_moves, 4 * self._slice_moves))

    def _run_stage(self, moves: int, start: float, end: float) -> float:
        """Anneal from one temperature to another. Returns the share of the moves that were accepted rises."""
        state = self._annealing.state
        if start > 2 * state.temperature:
            # More moves will be accepted, and one of those can take a thousand times as long as one that is not.
            safe_moves = _SMALLEST_SLICE + _CELLS_PER_SLICE // self._placement.marginal_costs.size
            self._slice_moves = min(self._slice_moves, safe_moves)
        state.temperature = start
        state.accepted_rises = 0
        best_before = state.best
        cooling = 1.0 if end == start else (end / start) ** (1 / moves)
        moves_to_go = moves
        while moves_to_go and not self._clock.is_up:
            slice_moves = min(moves_to_go, self._slice_moves)
            self._run_slice(slice_moves, cooling)
            moves_to_go -= slice_moves
        if state.best < best_before and state.best <= self._incumbent.limit:
            self._incumbent.offer(self._annealing.best_column_of)
        return state.accepted_rises / moves

    def _descend(self) -> None:
        """Take the easy gains first, at a temperature of 0."""
        self._return_to_incumbent()
        moves = min(4 * self._option_count, max(self._moves_left / 8, 1))
        self._run_stage(int(moves), 0.0, 0.0)

    def _calibrate(self) -> Temperatures | None:
        """Halve the temperature from where every move is accepted to where none is. Returns None if no move rises."""
        state = self._annealing.state
        moves = int(max(min(2 * self._option_count + _EXTRA_MOVES, self._moves_left / 200), 50))
        self._return_to_incumbent()
        self._run_stage(moves, _BOILING, _BOILING)
        temperature = hot = cold = state.largest_rise
        while temperature > max(state.least_rise / 16, hot * 1e-18) and self._moves_left > 0:
            acceptance = self._run_stage(moves, temperature, temperature)
            if acceptance > _HOT_ACCEPTANCE:
                hot = temperature
            if acceptance > _COLD_ACCEPTANCE:
                cold = temperature
            is_frozen = acceptance == 0 and temperature < 4 * state.least_rise
            if is_frozen:
                break
            temperature /= 2
        return Temperatures(hot, min(cold / 2, hot / 4)) if hot else None

    def _run_round(self, moves: float, temperatures: Temperatures, heat: float) -> None:
        """Anneal from the incumbent. A round that has no fewer moves than are left takes exactly what is left."""
        self._return_to_incumbent()
        start_over_cold = (temperatures.hot / temperatures.cold) ** heat
        is_last = moves >= self._moves_left
        stage_count = _LAST_ROUND_STAGES if is_last else 2
        for stages_left in range(stage_count, 0, -1):
            stage_moves = self._moves_left / stages_left if is_last else min(moves / stage_count, self._moves_left)
            if stage_moves >= 1:
                start = temperatures.cold * start_over_cold ** (stages_left / stage_count)
                end = temperatures.cold * start_over_cold ** ((stages_left - 1) / stage_count)
                self._run_stage(int(stage_moves), start, end)

    def _branch(self, round_moves: float) -> None:
        """Give the branch and bound its turn after a round of so many moves."""
        incumbent = self._incumbent
        moves_per_node = self._option_count * _MOVES_PER_OPTION_OF_A_NODE
        nodes_before = incumbent.nodes_opened
        is_in_reach = nodes_before * moves_per_node < _OPTIMISM * incumbent.share_searched * self._moves_left
        moves = round_moves * (_BRANCHING_IN_REACH if is_in_reach else _BRANCHING_OUT_OF_REACH)
        incumbent.branch(int(min(moves, self._moves_left) / moves_per_node), self._clock)
        if self._move_budget is not None:
            self._moves_spent += (incumbent.nodes_opened - nodes_before) * moves_per_node

    def _anneal_all(self, moves: float, temperatures: Temperatures, heat: float) -> None:
        is_last = self._moves_left < 3 * moves  # What is left would not hold this round and one twice as long.
        self._run_round(math.inf if is_last else moves, temperatures, heat)
        self._branch(moves)

    def _choose_cluster_centre(self, change_weights: Floats | None) -> int:
        """Draw a job, favouring those that changes have affected, or else those that pay much."""
        if change_weights is not None and change_weights.any() and self._rng.random() >= _SHARE_OF_UNPROMPTED_CLUSTERS:
            weights = change_weights
        else:
            excess = self.excess_costs()
            weights = excess + excess.mean()
        running_totals = np.cumsum(weights)
        return int(np.searchsorted(running_totals, self._rng.random() * running_totals[-1]))

    def _anneal_a_cluster(self, temperatures: Temperatures, change_weights: Floats | None) -> None:
        centre = self._choose_cluster_centre(change_weights)
        size = int(np.exp(self._rng.uniform(np.log(_SMALLEST_CLUSTER), np.log(_LARGEST_CLUSTER))))
        focus_on_cluster(self._placement.objective, self._annealing, centre, size)
        moves = _CLUSTER_MOVES_PER_OPTION * self._annealing.state.focus_size * self._option_count / self._job_count
        self._run_round(moves, temperatures, heat=self._rng.uniform(*_CLUSTER_HEAT_RANGE))
        self._branch(moves)
