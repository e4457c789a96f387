"""Read the `pairs` of a JSON body as they arrive, keeping each id once."""

from array import array
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import orjson

from reassign.hosting import LARGEST_COST, Cells
from reassign_service.api.body.json.scanner import Scanner
from reassign_service.api.body.table_limits import check_pair_count
from reassign_service.config import Config
from reassign_service.errors import Reason, Refusal
from reassign_service.wire.tables import HOW_TO_FORBID, PAIRS, PAIRS_FORM, NamedCells

_COST_TYPES = {int, float, type(None)}
_LONGEST_PAIR = 1 << 16
_BYTES_PER_PAIR = 40
_BYTES_PER_ID = 200


class _Pairs(NamedTuple):
    workers: tuple[str, ...]
    jobs: tuple[str, ...]
    costs: tuple[float | None, ...]


def _pairs_in(text: bytearray) -> _Pairs | None:
    """Returns None unless the text is pairs of the right form, with commas between them."""
    try:
        workers, jobs, costs = zip(*orjson.loads(b"[" + text + b"]"), strict=True)
        "".join(workers + jobs)  # This is the quickest check that all are strings.
    except (ValueError, TypeError):
        return None
    return _Pairs(workers, jobs, costs) if set(map(type, costs)) <= _COST_TYPES else None


class PairStream:
    """It starts after the list's opening bracket."""

    def __init__(self, config: Config, claim_memory: Callable[[int], object]) -> None:
        self._config = config
        self._claim_memory = claim_memory
        self._row_of: dict[str, int] = {}
        self._column_of: dict[str, int] = {}
        self._rows = array("q")
        self._columns = array("q")
        self._costs = array("d")

    def read(self, scanner: Scanner) -> bool:
        """Take bytes up to the end of the list. False if more are needed first."""
        marks, end = scanner.scan().up_to_closing()
        pair_ends = (marks.positions[(marks.steps < 0) & (marks.depths == 0)] + 1).tolist()
        if pair_ends:
            text = scanner.take(pair_ends[-1])
            if not self._add(text):
                for start, stop in pairwise([0, *pair_ends]):  # One by one, so that the error names the pair.
                    if not self._add(text[start:stop]):
                        raise self._refusal()
        if end is not None:
            if scanner.next_symbol() != ord("]"):
                raise self._refusal()
            scanner.take(1)
            return True
        if len(scanner.pending) > _LONGEST_PAIR:
            raise self._refusal()
        return False

    def cut_off(self) -> Refusal:
        """A pair of the wrong form looks unfinished until the body ends, so this is about the form."""
        return self._refusal()

    def result(self) -> NamedCells:
        rows = np.frombuffer(self._rows, np.int64)
        columns = np.frombuffer(self._columns, np.int64)
        return NamedCells(Cells(rows, columns, np.frombuffer(self._costs)), list(self._row_of), list(self._column_of))

    def _add(self, text: bytearray) -> bool:
        """Add the next pairs, or return False if the text has the wrong form."""
        if self._costs:
            space, _, text = text.partition(b",")
            if space.strip(b" \t\r\n"):
                return False
        pairs = _pairs_in(text)
        if pairs is None:
            return False
        workers, jobs, given_costs = pairs
        costs = np.array(given_costs, np.float64)
        is_too_large = np.abs(costs) > LARGEST_COST
        if is_too_large.any():
            raise Refusal(Reason.INVALID, HOW_TO_FORBID, f"{PAIRS}[{len(self._costs) + is_too_large.argmax()}]")
        check_pair_count(len(self._costs) + len(costs), self._config)
        ids_before = len(self._row_of) + len(self._column_of)
        self._rows.extend([self._row_of.setdefault(id, len(self._row_of)) for id in workers])
        self._columns.extend([self._column_of.setdefault(id, len(self._column_of)) for id in jobs])
        costs[np.isnan(costs)] = np.inf  # numpy made NaN of each null.
        self._costs.frombytes(costs.tobytes())
        new_ids = len(self._row_of) + len(self._column_of) - ids_before
        self._claim_memory(len(costs) * _BYTES_PER_PAIR + new_ids * _BYTES_PER_ID)
        return True

    def _refusal(self) -> Refusal:
        return Refusal(Reason.INVALID, f"{PAIRS_FORM}: {HOW_TO_FORBID}", f"{PAIRS}[{len(self._costs)}]")
