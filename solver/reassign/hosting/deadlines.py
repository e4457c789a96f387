"""When workers, jobs and offers expire. Nothing here reads a clock: times are given, in microseconds since 1970."""

import math
from typing import Literal, TypeAlias, cast, get_args

from reassign.errors import PinError, Rule
from reassign.hosting.due_times import DueTimes
from reassign.hosting.offers import Holder
from reassign.hosting.silence import is_from_worker
from reassign.model.changes import Change, ExpireOffer, PauseSilent, RemoveJob, RemoveWorker, WithdrawOffer
from reassign.model.parts import Parts
from reassign.schema.fields import SECONDS_TO_LIVE, SideName

Subject: TypeAlias = Literal["offer", "worker", "job"]
"""An offer goes by the id of its job."""
StoredDeadlines: TypeAlias = dict[Subject, dict[str, int]]

_SUBJECTS: tuple[Subject, ...] = get_args(Subject)


class Deadlines(DueTimes[Subject]):
    def __init__(self, parts: Parts, stored: StoredDeadlines | None = None) -> None:
        super().__init__(parts.history, {subject: (stored or {}).get(subject, {}) for subject in _SUBJECTS})
        self._parts = parts

    def stored(self) -> StoredDeadlines:
        return {subject: dict(times) for subject, times in self._due.items()}

    @property
    def offers(self) -> dict[str, int]:
        """This is no copy."""
        return self._due["offer"]

    def holder(self, job: str) -> Holder | None:
        worker = self._parts.rules.pins.get(job)
        return None if worker is None else Holder(worker, self.offers.get(job))

    # Following changes

    def offers_at_stake(self, change: Change) -> dict[str, str]:
        """The worker of each offer that a change may end. Ask this before it is applied."""
        pins = self._parts.rules.pins
        return {job: pins[job] for job in change.pins_at_stake(self._parts) if job in self.offers}

    def follow(self, change: Change, offers_at_stake: dict[str, str], time: int) -> None:
        """Start, renew or cancel the deadlines on which a change bears, once it is applied."""
        for job, worker in offers_at_stake.items():
            if self._parts.rules.pins.get(job) != worker:
                self.set("offer", job, None)
        for job, ttl in change.offers().items():
            self.set("offer", job, None if ttl is None else _after(time, SECONDS_TO_LIVE.checked(ttl, "ttl")))
        if self.offers and self._parts.rules.demands:
            self._refuse_teams_under_offer(change)
        if change.may_alter_any_line:
            for side, roster in self._parts.rosters.items():
                for gone in self._due[side].keys() - roster.slot_of.keys():
                    self.set(side, gone, None)
        if isinstance(change, PauseSilent):
            self.set("worker", str(change.id), None)
        if change.renews_ttl:
            renews_workers = self._parts.settings.on_silence == "remove" or is_from_worker(change)
            for side, id in change.named_ids():
                if side == "job" or renews_workers:
                    self._renew(side, str(id), time)

    def _refuse_teams_under_offer(self, change: Change) -> None:
        for side, id in change.named_ids():
            if side == "job" and id in self.offers and id in self._parts.rules.demands:
                raise PinError(
                    f"job {id!r} is under offer, which needs a demand of 1; first accept or end the offer",
                    rule=Rule("offer-of-team", job=str(id)),
                )

    def _renew(self, side: SideName, id: str, time: int) -> None:
        self.set(side, id, _after(time, cast(float | None, self._parts.fields.value(side, id, "ttl"))))

    # Expiry

    def expiries(self, time: int) -> list[Change]:
        """The changes that are due. Offers come first, so that both ends of each are still there when it expires."""
        ids = self.due_by(time)
        changes: list[Change] = [ExpireOffer(job) for job in ids["offer"]]
        for worker in ids["worker"]:
            changes += self._silence_of(worker)
        return changes + [RemoveJob(job) for job in ids["job"]]

    def _silence_of(self, worker: str) -> list[Change]:
        parts = self._parts
        if parts.settings.on_silence == "remove":
            return [RemoveWorker(worker)]
        offered = sorted(job for job in parts.rules.pins_on(parts.workers, worker) if job in self.offers)
        return [*map(WithdrawOffer, offered), PauseSilent(worker, fields={"paused": True})]


def _after(time: int, seconds: float | None) -> int | None:
    return None if seconds is None else time + math.ceil(seconds * 1e6)
