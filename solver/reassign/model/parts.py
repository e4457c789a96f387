"""What a problem consists of."""

from reassign.array_types import JOBS, WORKERS
from reassign.errors import InputError
from reassign.fields import AnyFields, SideName, checked_fields
from reassign.history import History
from reassign.interactions.terms import Terms
from reassign.linear.engine import Engine
from reassign.memory import ClaimMemory
from reassign.model.matrix_room import require_room_for
from reassign.model.pipeline import CostPipeline
from reassign.model.rules import Rules
from reassign.model.stored_fields import StoredFields
from reassign.roster import Roster
from reassign.settings import Settings


class Parts:
    def __init__(self, claim_memory: ClaimMemory) -> None:
        self.history = History()
        self.engine = Engine(self.history, claim_memory)
        self.workers = Roster("worker", WORKERS, self.history)
        self.jobs = Roster("job", JOBS, self.history)
        self.rosters: dict[SideName, Roster] = {"worker": self.workers, "job": self.jobs}
        self.fields = StoredFields(self.history)
        self.rules = Rules(self.history, self.engine, self.workers, self.jobs, self.fields)
        self.costs = CostPipeline(self.history, self.engine, self.workers, self.jobs)
        self.terms = Terms(self.history, self.workers, self.jobs, claim_memory)
        self.settings = Settings()

    def other(self, roster: Roster) -> Roster:
        return self.jobs if roster is self.workers else self.workers

    @property
    def has_interactions(self) -> bool:
        return bool(self.terms) or self.settings.method not in (None, "uzawa")

    @property
    def is_linear(self) -> bool:
        """If not, a timed search chooses the pairs. The engine goes on with the plain costs, and is not asked."""
        settings = self.settings
        return settings.criterion != "compromise" and settings.method is None and not self.terms

    def checked_fields(self, side: SideName, id: str, fields: AnyFields) -> AnyFields:
        """Check all but the ranks, which need the ids of the other side as they will be."""
        checked = checked_fields(fields, side, id)
        if "location" in checked:
            checked["location"] = self.costs.source.checked_location(checked["location"], id)
        return checked

    def heed_fields(self, roster: Roster, id: str) -> None:
        """Call this when a line's stored fields have changed."""
        self.rules.update(roster, id)
        if roster is self.workers:
            fields = self.fields.of_workers.get(id, {})
            self.costs.set_speed(roster.slot_of[id], fields.get("speed", 1.0), fields.get("delay", 0.0))

    def reserve(self, workers: list[str], jobs: list[str], pairs: int = 0) -> None:
        """Have slots for these ids beside the present ones, and room for so many costs."""
        self.engine.costs.reserve(self.workers.slots_needed(workers), self.jobs.slots_needed(jobs), pairs)

    def add(self, roster: Roster, ids: list[str]) -> None:
        """Give new ids their slots, which must have been reserved."""
        self.rules.open(roster, roster.add_all(ids))
        self.costs.criterion.extend()

    def remove(self, roster: Roster, id: str) -> None:
        slot = roster.slot_of[id]
        self.rules.free_pins_on(roster, id)
        if self.fields.unusual(roster.kind, id):
            self.fields.forget(roster.kind, id)
            self.heed_fields(roster, id)
        self.terms.forget(roster, id)
        self.costs.vacate(roster.side, slot)
        self.engine.vacate(roster.side, slot)
        roster.remove(id)

    def set_pin(self, job: str, worker: str | None) -> None:
        """The caller checks the pin, once all else that goes with it has changed."""
        before = self.rules.pins.get(job)
        self.rules.set_pin(job, worker)
        if before is not None:
            self.costs.criterion.refresh_pair(self.workers.slot_of[before], self.jobs.slot_of[job], is_pinned=False)

    def check_pins(self, jobs: list[str]) -> None:
        """Refuse what breaks these jobs' pins. The engine gets their costs even where max_cost has held them back."""
        for job in jobs:
            self.costs.criterion.refresh_pair(
                self.workers.slot_of[self.rules.pins[job]], self.jobs.slot_of[job], is_pinned=True
            )
        self.rules.check_pins(jobs)

    def check_combination(self) -> None:
        """Refuse settings, fields and interactions that are each valid, but cannot go together."""
        if self.settings.criterion == "compromise":
            if self.rules.has_skip_costs:
                raise InputError(
                    'the criterion "compromise" fills as many jobs as it can, and takes no skip_cost; use "weighted"'
                )
            if self.has_interactions:
                raise InputError('the criterion "compromise" cannot be combined with interactions; use "weighted"')
        if self.has_interactions and self.settings.sense == "max":
            raise InputError('interactions, and their methods, need sense "min"; give the values as negative costs')
        if not self.is_linear:
            self.rules.refuse_linear_rules("interactions" if self.has_interactions else 'the criterion "compromise"')
            require_room_for(self.engine.costs, self.settings.max_cost, "a timed search", 128)
        if self.terms.function and (self.terms.flows.count or self.terms.penalties):
            raise InputError(
                "a placement cost cannot be combined with flows, conflicts or separations; add those to it"
            )
