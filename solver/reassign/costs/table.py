"""A table of costs by slots. It reserves room, lets the layout follow the density, and undoes its writes."""

import sys
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from copy import deepcopy

import numpy as np

from reassign._jit import LANES
from reassign.array_types import JOBS, NO_CELLS, WORKERS, Cells, Floats, Integers
from reassign.costs import layouts, measuring, writes
from reassign.costs.locations import Locations
from reassign.costs.side import CostSides, Layout, empty_side, read_cell, read_cells
from reassign.costs.storage.distances import Geometry
from reassign.costs.storage.labels import Labeller, LineLabels, new_line_labels
from reassign.costs.undo_log import UndoLog
from reassign.costs.writer import Writer
from reassign.costs.writes import Stored
from reassign.history import History
from reassign.memory import ClaimMemory

_SAMPLED_LINES = 256
_LISTED = Stored.LISTED.value
_OVERWRITTEN = Stored.OVERWRITTEN.value


class CostTable:
    def __init__(self, history: History, claim_memory: ClaimMemory = nullcontext, writer: Writer | None = None) -> None:
        self._history = history
        self.claim_memory = claim_memory
        self._claim: object = None
        self.final_shape: tuple[int, int] | None = None
        """If set, the most slots to come. To spare memory they are reserved at once, in the smaller layout."""
        self._writer = writer or Writer()
        self._writer.attach((empty_side(False), empty_side(True)))
        self.locations = Locations(history, self._writer, self._enlarge_labels)
        self._log = UndoLog(history, claim_memory)

    @property
    def _sides(self) -> CostSides:
        # Only the writer holds them, so that no interrupt can leave the two with different ones.
        return self._writer.cost_sides

    @property
    def is_sparse(self) -> bool:
        """Whether it takes room only for the costs that were written to it."""
        return self._sides[WORKERS].header.layout != Layout.BLOCK

    @property
    def is_measuring(self) -> bool:
        return layouts.has_points(self._sides[WORKERS])

    @property
    def shape(self) -> tuple[int, int]:
        """The reserved slots."""
        return len(self._sides[WORKERS].changes.slots), len(self._sides[JOBS].changes.slots)

    @property
    def size(self) -> int:
        """How many cells, edges or overrides are in use."""
        workers, jobs = self._sides
        return workers.edges.pool.edges if self.is_sparse else workers.header.extent * jobs.header.extent

    # Room

    def has_slots(self, workers: int, jobs: int) -> bool:
        rows, columns = self.shape
        return workers <= rows and jobs <= columns

    def reserve(self, workers: int, jobs: int, pairs: int = 0) -> None:
        """Have slots for so many lines, which will have at least so many costs."""
        if self.has_slots(workers, jobs):
            return
        pairs = max(pairs, layouts.count_pairs(self._sides))
        if self.is_measuring:
            self._lay_out_points(self._shape_for(workers, jobs), pairs)
        else:
            self._lay_out_for(workers, jobs, self._contents(), pairs)

    def extend(self, workers: int, jobs: int, pairs: int = 0) -> None:
        """Reserve slots and put them in use. This is for a table without a solver, which would open them one by one."""
        self.reserve(workers, jobs, pairs)
        for side, count in zip(self._sides, (workers, jobs), strict=True):
            side.header.extent = max(side.header.extent, count)

    def _shape_for(self, workers: int, jobs: int) -> tuple[int, int]:
        rows, columns = self.shape
        if self.final_shape:
            rows = max(rows, layouts.padded_count(self.final_shape[WORKERS]))
            columns = max(columns, layouts.padded_count(self.final_shape[JOBS]))
        return layouts.slots_to_reserve(rows, workers), layouts.slots_to_reserve(columns, jobs)

    def _lay_out_for(self, workers: int, jobs: int, costs: Floats | Cells, pairs: int) -> None:
        shape = self._shape_for(workers, jobs)
        is_sparse = layouts.suits_edges(workers * jobs, pairs) or self._must_keep_edges(shape, pairs)
        self._lay_out(shape, costs, pairs if is_sparse else None)

    def _must_keep_edges(self, shape: tuple[int, int], pairs: int) -> bool:
        if self.final_shape is None:
            return False
        return 2 * self._bytes_for(shape, Layout.EDGES, pairs) < self._bytes_for(shape, Layout.BLOCK, pairs)

    def _bytes_for(self, shape: tuple[int, int], layout: Layout, pairs: int) -> int:
        return layouts.bytes_for(shape, layout, pairs) + self._writer.extra_bytes(shape, layout)

    def _lay_out(self, shape: tuple[int, int], costs: Floats | Cells, pairs: int | None) -> None:
        """Hold these costs: in edge lists with room for so many pairs, or for None in a block."""
        claim = self.claim_memory(self._bytes_for(shape, Layout.BLOCK if pairs is None else Layout.EDGES, pairs or 0))
        if pairs is None and self.final_shape is None:
            sides = layouts.with_both_blocks(self._sides, shape, costs)
        elif pairs is None:
            sides = layouts.with_block(self._sides, layouts.as_matrix(costs, shape))
        else:
            cells = costs if isinstance(costs, Cells) else layouts.finite_cells(costs)
            sides = layouts.with_edges(self._sides, shape, cells, pairs)
        self._writer.attach(sides)
        self._claim = claim

    def _claim_for_points(self, shape: tuple[int, int], overrides: int, labels: Sequence[LineLabels | None]) -> object:
        size = self._bytes_for(shape, Layout.NETWORK if any(labels) else Layout.POINTS, overrides)
        for one in filter(None, labels):
            size += one.nbytes + self._writer.extra_bytes_for_labels(len(one.hubs), len(one.time_by_hub))
        return self.claim_memory(size)

    def _lay_out_points(self, shape: tuple[int, int], overrides: int, is_undo: bool = False) -> None:
        """Undo must not be refused, so it claims nothing."""
        labels = layouts.labels_with_room(self._sides, shape)
        claim = self._claim if is_undo else self._claim_for_points(shape, overrides, labels)
        self._writer.attach(layouts.with_same_edges(self._sides, shape, overrides, labels))
        self._claim = claim

    def _enlarge_labels(self, is_undo: bool) -> None:
        self._lay_out_points(self.shape, self.size, is_undo)

    def _contents(self) -> Floats | Cells:
        return layouts.cells_of(self._sides) if self.is_sparse else layouts.rows_of(self._sides)

    def _edges_with_shortfall(self) -> int:
        return self.size + max(side.edges.pool.shortfall for side in self._sides)

    def _enlarge_pools(self) -> None:
        rows, columns = self.shape
        pairs = self._edges_with_shortfall()
        if self.is_measuring:
            self._lay_out_points(self.shape, pairs)
            return
        has_outgrown = layouts.has_outgrown_edges(rows * columns, self.size)
        is_sparse = not has_outgrown or self._must_keep_edges(self.shape, pairs)
        self._lay_out(self.shape, self._contents(), pairs if is_sparse else None)

    # Writing

    def load(self, workers: int, jobs: int, costs: Floats | Cells, pairs: int) -> None:
        """Give a table without lines slots for so many, and these costs, of which so many are finite."""
        if isinstance(costs, Cells) and pairs < len(costs.costs):
            costs = costs.only(costs.costs < np.inf)
        self._log.record_between_writes(self._forbid_all)
        self._lay_out_for(workers, jobs, costs, pairs)

    def borrow(self, costs: Floats, pairs: int) -> None:
        """As `load`, for a table that will never change. The caller's array may serve as the rows."""
        rows, columns = costs.shape
        if min(rows, columns) < LANES or layouts.suits_edges(costs.size, pairs):
            self.load(rows, columns, costs, pairs)
        else:
            self._writer.attach(layouts.with_block(self._sides, costs))

    def write(self, side: int, slot: int, far_slots: Integers, costs: Floats, replace: bool) -> None:
        """Set costs of one line, each far slot at most once. With `replace`, drop its others.

        While the table is measuring, these are overrides, and a dropped one leaves its pair to the distance.
        """
        while True:
            log = self._log.part_for_writing(self._undo_writes)
            outcome = self._writer.write_line(side, slot, far_slots, costs, replace, log)
            if outcome == _LISTED:
                return
            if outcome == _OVERWRITTEN:
                self._log.drop_if_repeated()
                return
            if outcome == Stored.NO_ROOM:
                self._enlarge_pools()
            else:
                self._log.make_room(self.shape[1 - side])

    def negate(self) -> None:
        """Turn the sign of every cost."""
        was_negated = self._sides[WORKERS].header.is_negated
        self._log.record_between_writes(self._set_negated, was_negated)
        self._set_negated(not was_negated)

    def _set_negated(self, is_negated: bool) -> None:
        self._writer.expect_all_costs_to_change()
        writes.set_negated(*self._sides, is_negated)

    def _forbid_all(self) -> None:
        self._writer.expect_all_costs_to_change()
        writes.forbid_all(*self._sides)

    # Measuring distances

    def start_measuring(self, is_sphere: bool, sign: float) -> None:
        """From now on a pair costs its distance times the sign. The costs that the table holds become overrides."""
        claim = self._claim_for_points(self.shape, layouts.count_pairs(self._sides), ())
        self._log.record_between_writes(self._drop_points, self._claim)
        self._add_points(Geometry.new(is_sphere=is_sphere, sign=sign), claim)

    def set_network(self, labeller: Labeller | None, profiles: Mapping[int, int]) -> None:
        """Measure on a network, or for None in straight lines. Workers that are not listed have its first profile."""
        bits = np.ones(self.shape[WORKERS], np.int64)
        bits[list(profiles)] <<= np.array(list(profiles.values()), np.int64)
        before = self.locations.labeller, self._sides[WORKERS].labels.profiles.copy()
        self._log.record_between_writes(self._store_network, *before, True)
        self._store_network(labeller, bits, False)
        self._writer.note_new_distances(are_unrelated=bool(labeller) != bool(before[0]))

    def _store_network(self, labeller: Labeller | None, profiles: Integers, is_undo: bool) -> None:
        labels = [new_line_labels(slots, 0, labeller.hub_count) if labeller else None for slots in self.shape]
        if of_workers := labels[WORKERS]:
            of_workers.profiles[: len(profiles)] = profiles
        claim = self._claim if is_undo else self._claim_for_points(self.shape, self.size, labels)
        self._writer.attach(layouts.with_same_edges(self._sides, self.shape, self.size, labels))
        self._claim = claim
        self.locations.labeller = labeller
        self.locations.profiles_of_jobs = int(np.bitwise_or.reduce(profiles, initial=1))
        if labeller:
            self.locations.relabel_all(WORKERS, is_undo)
            self.locations.relabel_all(JOBS, is_undo)

    def stop_measuring(self) -> None:
        """The overrides become the costs. None may forbid its pair, and there may be no location and no network."""
        geometry = self._sides[WORKERS].points.geometry.duplicate()
        self._log.record_between_writes(self._add_points, geometry, self._claim)
        rows, columns = self.shape
        self._lay_out(
            self.shape, self._contents(), self.size if layouts.suits_edges(rows * columns, self.size) else None
        )

    def _add_points(self, geometry: Geometry, claim: object) -> None:
        self._writer.attach(layouts.with_no_points(self._sides, self.shape, geometry, layouts.cells_of(self._sides)))
        self._claim = claim

    def _drop_points(self, claim: object) -> None:
        if not self.is_measuring:
            return
        rows, columns = self.shape
        cells = layouts.cells_of(self._sides)
        if layouts.suits_edges(rows * columns, self.size):
            self._writer.attach(layouts.with_edges(self._sides, self.shape, cells, self.size))
        else:
            self._writer.attach(layouts.with_block(self._sides, layouts.as_matrix(cells, self.shape)))
        self._claim = claim

    def overrides_of(self, side: int, slot: int) -> tuple[Integers, Floats]:
        slots, overrides = layouts.listed_line(self._sides[side].edges, slot)
        return slots, layouts.with_infinity(overrides)

    def overrides(self) -> Cells:
        cells = layouts.cells_of(self._sides)
        return cells._replace(costs=layouts.with_infinity(cells.costs))

    # Undo

    def _undo_writes(self, log: Floats, height: int, claim: object) -> None:
        while not self._writer.undo_writes(log, height):
            # Undo must not be refused, so it claims nothing.
            self._writer.attach(layouts.with_same_edges(self._sides, self.shape, self._edges_with_shortfall()))

    # Reading

    def copy(self) -> "CostTable":
        """A table with the same costs, which claims its own memory. Of a block only the rows are copied at once."""
        table = CostTable(History(), self.claim_memory)
        table._claim = self.claim_memory(sum(side.nbytes for side in self._sides))
        if self.is_sparse:
            table._writer.attach(deepcopy(self._sides))
        else:
            table._writer.attach(layouts.with_block(self._sides, layouts.rows_of(self._sides).copy()))
        return table

    def cost(self, worker: int, job: int) -> float:
        return float(read_cell(*self._sides, worker, job))

    def costs_at(self, workers: Integers, jobs: Integers) -> Floats:
        """The cost of the first worker for the first job, and so on."""
        costs = np.empty(len(workers))
        read_cells(*self._sides, workers, jobs, costs)
        return costs

    def pairs_of(self, side: int, slot: int, most: float = sys.float_info.max) -> tuple[Integers, Floats]:
        """The far slots for which a line has a cost of at most so much, in order, and those costs."""
        return layouts.line_of(self._sides[side], self._sides[1 - side], slot, most)

    def count_pairs(self, most: float = sys.float_info.max) -> int:
        """About how many costs `cells` would give."""
        workers, jobs = self._sides
        if not self.is_measuring:
            return self.size
        if most == sys.float_info.max:
            return workers.header.extent * jobs.header.extent
        sample = range(0, workers.header.extent, 1 + workers.header.extent // _SAMPLED_LINES)
        return sum(len(self.pairs_of(WORKERS, worker, most)[0]) for worker in sample) * sample.step

    def _measured_cells(self, workers: Integers, most: float) -> Cells:
        rows = [NO_CELLS]
        for worker in workers.tolist():
            jobs, costs = self.pairs_of(WORKERS, worker, most)
            rows.append(Cells(np.full(len(jobs), worker), jobs, costs))
        return Cells._make(map(np.concatenate, zip(*rows, strict=True)))

    def cells(self, workers: Integers, jobs: Integers, most: float = sys.float_info.max) -> Cells:
        """Every cost, by the indices of its lines in these lists of all the slots in use.

        Those above `most` may be left out.
        """
        row_of, column_of = (np.zeros(slots, np.int64) for slots in self.shape)
        row_of[workers] = np.arange(len(workers))
        column_of[jobs] = np.arange(len(jobs))
        cells = self._measured_cells(workers, most) if self.is_measuring else layouts.cells_of(self._sides)
        return Cells(row_of[cells.rows], column_of[cells.columns], cells.costs)

    def matrix(self, workers: Integers, jobs: Integers) -> Floats:
        """Every cost, with a row and a column for each entry of these lists of all the slots in use."""
        if self.is_measuring:
            return self._measured_matrix(workers, jobs)
        if self.is_sparse:
            return layouts.as_matrix(self.cells(workers, jobs), (len(workers), len(jobs)))
        rows = layouts.rows_of(self._sides)
        matrix = np.empty((len(workers), len(jobs)))
        for index, worker in enumerate(workers.tolist()):
            rows[worker].take(jobs, out=matrix[index], mode="clip")
        return matrix

    def _measured_matrix(self, workers: Integers, jobs: Integers) -> Floats:
        matrix = np.empty((len(workers), len(jobs)))
        line = np.empty(self._sides[JOBS].header.extent)
        for index, worker in enumerate(workers.tolist()):
            measuring.measure_line(*self._sides, worker, line)
            line.take(jobs, out=matrix[index], mode="clip")
        return matrix
