"""Where searches would take long, start over from a guess at the potentials. No guess bears on exactness."""

from collections.abc import Callable

from reassign.costs import layouts
from reassign.linear.core.outcome import Outcome
from reassign.linear.starts.auction import hold_auction, suits_auction
from reassign.linear.starts.coarse_to_fine import start_from_coarser
from reassign.linear.state import State


def start_over(state: State, repair_fully: Callable[[State], Outcome]) -> bool:
    """This answers the outcome TOO_SLOW. Returns False, with nothing changed, if the unit is too fine."""
    if layouts.has_points(state.jobs.costs) or not suits_auction(state.workers, state.jobs):
        return start_from_coarser(state, repair_fully)
    return hold_auction(state.workers, state.jobs)
