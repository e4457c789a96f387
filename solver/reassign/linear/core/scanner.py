"""What the engine asks of a layout of costs. Each layout has a `Scanner` in `linear.scan` that answers.

A scanner reads a line's pairs. To skip most of them it may keep bounds on the potentials, so it hears of each change
to those. Kernels call the functions here, and Python calls the methods of `Scanner`.
"""

from typing import cast

from reassign._jit import Implementation, Interface, Record, Records
from reassign.array_types import Floats, Integers
from reassign.costs.side import CostSides
from reassign.linear.core.side import Side

SCANNING = Interface("scanner")

# Every scanner implements these.


@SCANNING.operation
def highest_potential(near: Side, far: Side, x: int, top: int) -> int:
    """The highest potential, up to `top`, that leaves none of the pairs of x with a negative slack."""


@SCANNING.operation
def highest_level(near: Side, far: Side, x: int, top: int) -> int:
    """The highest level, up to `top`, that the pairs of x allow it."""


@SCANNING.operation
def scan(near: Side, far: Side, x: int) -> None:
    """Offer the far lines a path through a line that has just been entered.

    Pairs with much slack may be put off, by lowering `Progress.next_scan` to the distance at which they may matter.
    """


@SCANNING.operation
def follow_potential(side: Side, x: int) -> None:
    """A line has a new potential, or a job has left or regained its previous partner."""


@SCANNING.operation
def follow_all_lines(side: Side) -> None:
    """Any of the lines may have a new potential or level, or new skills. None of them counts as closed any more."""


# A scanner implements those of these that it needs.


@SCANNING.operation
def scan_further(near: Side, far: Side) -> None:
    """The search has reached `Progress.next_scan`."""


@SCANNING.operation
def review(near: Side, far: Side) -> None:
    """The far lines have their potentials, and the near ones are about to be priced."""


@SCANNING.operation
def cells_to_price_in_threads(near: Side, far: Side, lines: int) -> int:
    """About how long so many near lines take to price, or 0 if threads cannot share that."""


@SCANNING.operation
def prepare_search(near: Side, far: Side, most_cells: int) -> bool:
    """Returns True if it must be called again, because so many cells have been read."""


@SCANNING.operation
def count_other_ends(near: Side, far: Side, level: int) -> int:
    """A search starts from its ends only once it has entered more lines than there are. This adds to their count."""


@SCANNING.operation
def begin_two_ends(near: Side, far: Side) -> None:
    """A search is about to start from its other end too."""


@SCANNING.operation
def finish_search(near: Side, far: Side, length: int) -> None:
    """A search is about to be cleared. The length is that of its path, or UNREACHED."""


@SCANNING.operation
def is_too_slow(near: Side, far: Side, cells: float) -> bool:
    """Whether starting over from a guess is quicker than searches that read so many cells."""


@SCANNING.operation
def follow_closing(far: Side, y: int) -> None:
    """No scan of this search need reach y any more."""


@SCANNING.operation
def follow_pricing(near: Side, far: Side, x: int) -> None:
    """A stale line has just been priced, so its costs are in the cache."""


@SCANNING.operation
def follow_traits(side: Side, x: int) -> None:
    """A line has a new level or speed, or new skills or needs."""


@SCANNING.operation
def follow_costs(near: Side, far: Side, x: int, count: int) -> None:
    """So many costs of x have been stored. Unless they are most of the line, they are in `far.costs.changes`."""


@SCANNING.operation
def place(side: Side, x: int, first: float, second: float) -> None:
    """Store a line's location. NaN stands for none."""


class Scanner(Implementation):
    interface = SCANNING

    @classmethod
    def for_costs(cls, costs: CostSides) -> tuple["Scanner", "Scanner"]:
        """One for each side, which knows of no line yet."""
        raise NotImplementedError

    @classmethod
    def bytes_for(cls, shape: tuple[int, int]) -> int:
        """What the two take, for so many slots."""
        raise NotImplementedError

    def is_unrelated(self, near: Side, far: Side) -> bool:
        """After a batch that changed most near lines, whether the old potentials mislead more than they help."""
        raise NotImplementedError

    def list_near_ties(self, workers: Side, jobs: Side, most: int, found: Records["NearTie"]) -> int:
        """List the pairs with at most so much slack, as far as they fit, and count them. This is for given costs."""
        raise NotImplementedError

    def place_all(self, side: Side, slots: Integers, locations: Floats) -> None:
        """As `place`, for many lines. This is for costs that are measured."""
        raise NotImplementedError

    def prepare_for_threads(self, near: Side, far: Side) -> None:
        """After this, and until a far line changes, pricing a near line must write to nothing but scratch."""

    def with_own_scratch(self, far: Side) -> Side:
        """The far side for one of several threads that price near lines."""
        return far

    def expect_traits(self, workers: Side, jobs: Side) -> None:
        """Lines may have come to differ in their levels, skills or speeds."""

    def expect_all_to_change(self, workers: Side, jobs: Side) -> None:
        """Every cost or potential is about to change."""

    def finish_cold_solve(self, workers: Side, jobs: Side) -> None:
        """The first revision after a load has been made."""


class NearTie(Record):
    worker: int
    job: int
    cost: float
    slack: int


def scanner_of(side: Side) -> Scanner:
    return cast(Scanner, side.scanner)
