"""Changes that apply only while a job's pin is as their sender believes.

Each is checked once, when it is written, and then stands for an unconditional change. The journal holds that one.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, NamedTuple

from reassign.errors import InputError, PinError, Rule
from reassign.model.changes import Change, Decline, NamedIds, Pin

if TYPE_CHECKING:
    from reassign.model.parts import Parts


class Holder(NamedTuple):
    """The worker to whom a job is pinned or offered."""

    worker: str
    offer_ends: int | None
    """In microseconds since 1970, or None for a pin that stays."""


class AlreadyPinnedError(InputError):
    """A job that was to have no pin has one."""


def refuse_offer_of_team(parts: "Parts", job: str, what: str) -> None:
    """An offer goes by its job, which leaves no room for a second worker."""
    if job in parts.rules.demands:
        raise PinError(
            f"{what} needs a demand of 1, and job {job!r} has {parts.rules.demand(job)}; use a plain pin",
            rule=Rule("offer-of-team", job=job),
        )


@dataclass(frozen=True, slots=True)
class ConditionalChange(Change):
    description: ClassVar[str] = "an answer to an offer"

    job: str
    worker: str

    def named_ids(self) -> NamedIds:
        return [("worker", self.worker), ("job", self.job)]

    def resolved(self, holder: Holder | None, time: int) -> Change | None:
        """The change that it stands for, or None if there is nothing to do. It raises if its condition fails."""
        raise NotImplementedError

    def _require_offer(self, holder: Holder | None, time: int) -> None:
        """The message says nothing of other workers, since a worker's own phone may read it."""
        if holder == Holder(self.worker, None):
            raise PinError(
                f"worker {self.worker!r} has accepted job {self.job!r} already; free the pin instead",
                rule=Rule("offer-accepted", job=self.job, worker=self.worker),
            )
        if holder is None or holder.worker != self.worker or holder.offer_ends is None or holder.offer_ends <= time:
            raise PinError(
                f"worker {self.worker!r} holds no offer of job {self.job!r}; it may have lapsed or been withdrawn",
                rule=Rule("offer-ended", job=self.job, worker=self.worker),
            )


class AcceptOffer(ConditionalChange):
    def resolved(self, holder: Holder | None, time: int) -> Change | None:
        if holder == Holder(self.worker, None):
            return None
        self._require_offer(holder, time)
        return Pin(self.job, self.worker)


class DeclineOffer(ConditionalChange):
    def only_removes(self, parts: "Parts") -> bool:
        return True

    def resolved(self, holder: Holder | None, time: int) -> Change:
        self._require_offer(holder, time)
        return Decline(self.job)


@dataclass(frozen=True, slots=True)
class PinIfUnpinned(ConditionalChange):
    description = "if_unpinned"

    ttl: float | None = None

    def resolved(self, holder: Holder | None, time: int) -> Change:
        if holder:
            raise AlreadyPinnedError(f"job {self.job!r:.300} is pinned already")
        return Pin(self.job, self.worker, self.ttl)
