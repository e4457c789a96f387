"""A problem in its users' terms: ids, fields, rules and revisions, on top of the engine's slots. Internal.

`Parts` holds what the problem is, `Editor` changes that, and `Revisions` solves it. `Model` puts the three together.
"""

from collections.abc import Callable, Mapping
from contextlib import nullcontext
from typing import TypeVar

from reassign.changes import Change
from reassign.history import Transaction
from reassign.memory import ClaimMemory
from reassign.model.editor import Editor
from reassign.model.parts import Parts
from reassign.model.revisions import Revisions
from reassign.results import Diff, Matching, Verdict

Result = TypeVar("Result")


class Model:
    """A change that is refused may have been half made, so the caller holds a transaction or drops the model."""

    def __init__(self, claim_memory: ClaimMemory = nullcontext) -> None:
        self.parts = Parts(claim_memory)
        self.engine = self.parts.engine
        self.revisions = Revisions(self.parts)
        self._editor = Editor(self.parts)

    def transaction(self) -> Transaction:
        return Transaction(self.parts.history, self.revisions)

    def ask(self, question: Callable[["Model"], Result]) -> Result:
        """A question may need a repair, which is undone if it is interrupted."""
        return self.parts.history.run_atomically(self.revisions, question, self)

    def apply(self, change: Change) -> None:
        self.revisions.note_change()
        change.apply(self._editor)

    @property
    def is_solved(self) -> bool:
        return self.revisions.is_solved

    def repair(self, most_cells: int | None = None) -> bool:
        return self.revisions.repair(most_cells)

    def solve(self) -> Diff:
        return self.revisions.solve()

    def adopt(self, moves: Mapping[str, str | None], verdict: Verdict | None = None) -> Diff:
        return self.revisions.adopt(moves, verdict)

    def verify(self) -> None:
        self.revisions.verify()

    def matching(self) -> Matching:
        return self.revisions.matching()
