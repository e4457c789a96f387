"""Which source and which criterion are in place. The settings decide that, and no other part needs to ask."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from reassign.array_types import JOBS, WORKERS, Floats, Integers
from reassign.costs.table import CostTable
from reassign.history import History
from reassign.linear.engine import Engine
from reassign.model.pipeline.criteria import Blend, CostsAlone, CostsAndRanks
from reassign.model.pipeline.distances import Distances
from reassign.model.pipeline.given import LineValues
from reassign.model.pipeline.matrix_room import require_room_for
from reassign.model.pipeline.ranks import RankTable, gives_ranks
from reassign.model.pipeline.roads import Profiles
from reassign.model.pipeline.sources import GivenCosts
from reassign.model.pipeline.timetable import Timetable, Timing
from reassign.model.roster import Roster
from reassign.networks.network import Network
from reassign.schema.columns import FieldColumns
from reassign.schema.fields import LineFields
from reassign.schema.settings import Settings

_BEARS_ON_BLENDS = ("criterion", "rank_weight", "sense", "max_cost", "metric", "network", "now", "travel_cost")


def changes_costs(before: Settings, after: Settings) -> bool:
    return any(getattr(before, name) != getattr(after, name) for name in _BEARS_ON_BLENDS)


class CostPipeline:
    def __init__(self, history: History, engine: Engine, workers: Roster, jobs: Roster) -> None:
        self._history = history
        self._engine = engine
        self._rosters = (workers, jobs)
        self.criterion = CostsAlone(engine, self._rosters)
        self.timetable = Timetable(history)
        self._unwritten: tuple[list[int], list[int]] | None = None  # By side, while timings are written in bulk.
        self.profiles = Profiles(history, workers)
        self.source = GivenCosts(
            history, self._rosters, Settings(), self.criterion.raw_costs, self.timetable, self.profiles
        )

    @property
    def is_direct(self) -> bool:
        """Whether the engine holds the costs just as they were given."""
        return self.source.settings.metric is None and not self.criterion.blends

    def set_final_shape(self, shape: tuple[int, int] | None) -> None:
        for table in (self._engine.costs, *self.criterion.own_tables):
            table.final_shape = shape

    def load_fields(self, workers: FieldColumns, jobs: FieldColumns) -> None:
        """Take the timings and profiles of all the first lines of a problem, before their locations."""
        source = self.source
        self.timetable.load(workers, jobs)
        if source.settings.metric:
            self.timetable.write_all(source.output, source.settings)
        self.profiles.load(workers.unusual("profile"), source.network, source.output)

    # One line

    def change_line(self, roster: Roster, id: str, line: LineValues | None, fields: LineFields, replace: bool) -> None:
        """Take a line's checked costs and fields."""
        slot = roster.slot_of[id]
        with_new_costs = self.source.change_line(roster.side, slot, line, fields, replace)
        ranks = self.criterion.ranks
        if ranks is None:
            if not (fields and gives_ranks(fields)):
                return
            ranks = self.open_ranks()
        with_new_ranks = ranks.change_line(roster, id, fields, replace)
        if with_new_costs is None or with_new_ranks is None:
            self.criterion.refresh_line(roster.side, slot, None)
        else:
            self.criterion.refresh_line(roster.side, slot, np.union1d(with_new_costs, with_new_ranks))

    def set_timing(self, worker: int, timing: Timing) -> None:
        if self.timetable.set_timing(worker, timing):
            self._write_timing(WORKERS, worker)

    def set_ready_at(self, job: int, time: float | None) -> None:
        if self.timetable.set_ready_at(job, time):
            self._write_timing(JOBS, job)

    def _write_timing(self, side: int, slot: int) -> None:
        if self._unwritten:
            self._unwritten[side].append(slot)
        elif self.source.settings.metric:
            write = self.timetable.write_workers if side == WORKERS else self.timetable.write_jobs
            write(self.source.output, [slot])
            self.criterion.refresh_line(side, slot, None)

    @contextmanager
    def writing_timings_in_bulk(self) -> Iterator[None]:
        """This is for a whole state, which refreshes the criterion afterwards."""
        workers: list[int] = []
        jobs: list[int] = []
        try:
            self._unwritten = workers, jobs
            yield
        finally:
            self._unwritten = None
        if self.source.settings.metric:
            self.timetable.write_workers(self.source.output, workers)
            self.timetable.write_jobs(self.source.output, jobs)

    def is_new_profile(self, name: object) -> bool:
        """Whether the network has this profile, and no worker has used it yet."""
        network = self.source.network
        if not network or name not in network.profiles:
            return False
        return not self.source.output.locations.profiles_of_jobs >> network.profiles.index(name) & 1

    def set_profile(self, worker: int, name: str | None) -> None:
        if name != self.profiles.of_worker(worker):
            self.profiles.set(worker, name, self.source.network, self.source.output)
            self.criterion.refresh_line(WORKERS, worker, None)

    def clear_cost(self, worker: int, job: int) -> None:
        self.source.clear_cost(worker, job)
        self.criterion.refresh_line(WORKERS, worker, np.array([job], np.int64))

    def vacate(self, side: int, slot: int) -> None:
        """Forget a line, apart from what the engine holds."""
        self.source.vacate(side, slot)
        self.criterion.vacate(side, slot)

    def move(self, side: int, slots: Integers, locations: Floats) -> None:
        self.source.move(side, slots, locations)
        if self.criterion.ranks:
            for slot in slots.tolist():
                self.criterion.refresh_line(side, slot, None)

    # Changing the criterion

    def _set_criterion(self, criterion: CostsAlone) -> None:
        self._history.assign(self, "criterion", criterion)
        self._history.assign(self.source, "output", criterion.raw_costs)
        criterion.extend()
        self._engine.note_all_jobs()

    def _new_table(self, pairs: int) -> CostTable:
        table = CostTable(self._history, self._engine.costs.claim_memory)
        table.final_shape = self._engine.costs.final_shape
        workers, jobs = self._rosters
        table.extend(len(workers.id_at), len(jobs.id_at), pairs)
        return table

    def open_ranks(self, pairs: int = 0) -> RankTable:
        """Start again with no rank given. The caller refreshes the engine."""
        ranks = RankTable(self._history, self._rosters, self._new_table(pairs))
        if self.criterion.blends:
            self._set_criterion(
                Blend(self._engine, self._rosters, ranks, self.criterion.raw_costs, self.source.settings)
            )
        else:
            self._set_criterion(CostsAndRanks(self._engine, self._rosters, ranks))
        return ranks

    def close_ranks(self) -> None:
        if self.criterion.ranks:
            self._set_criterion(CostsAlone(self._engine, self._rosters))

    def _start_blending(self, ranks: RankTable, settings: Settings) -> None:
        require_room_for(self._engine.costs, settings.max_cost, f'the criterion "{settings.criterion}"')
        raw_costs = self._new_table(self._engine.costs.size)
        self.source.transfer_to(raw_costs)
        self._set_criterion(Blend(self._engine, self._rosters, ranks, raw_costs, settings))
        self.criterion.refresh_all()

    def _stop_blending(self, ranks: RankTable) -> None:
        self.source.transfer_to(self._engine.costs)
        self._set_criterion(CostsAndRanks(self._engine, self._rosters, ranks))

    # Changing the source

    def _set_source(self, settings: Settings) -> None:
        before = self.source
        if bool(settings.metric) == bool(before.settings.metric):
            settings_before = before.settings
            self._history.assign(before, "settings", settings)
            before.follow_settings(settings_before)
            return
        before.stop()
        kind = Distances if settings.metric else GivenCosts
        source = kind(self._history, self._rosters, settings, before.output, self.timetable, self.profiles)
        self._history.assign(self, "source", source)
        source.start()

    def configure(self, settings: Settings, network: Network | None) -> None:
        """A blend is taken out while the costs change, and is then made anew."""
        before = self.source.settings
        are_costs_new = changes_costs(before, settings) or network is not self.source.network
        ranks = self.criterion.ranks
        if are_costs_new and ranks and self.criterion.blends:
            self._stop_blending(ranks)
        if settings.sense != before.sense:
            self._engine.negate()
        self._engine.set_rules(None if settings.blends else settings.max_cost, settings.switch_cost)
        self.timetable.set_now(settings.now)
        self._set_source(settings)
        self.source.set_network(network)
        if settings.criterion != "cost":
            ranks = ranks or self.open_ranks()
            if are_costs_new and settings.blends:
                self._start_blending(ranks, settings)
