"""A request to change a problem, and its answer.

A write with an idempotency key leaves a receipt, so that sending it again gets the first answer.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias, cast

from reassign.hosting import Cause, Change, Configure
from reassign_service.errors import Reason, Refusal, earlier_problem
from reassign_service.store.base import Head, Store, Update
from reassign_service.store.bodies import Receipt
from reassign_service.store.errors import StoreError, Unreadable

Subject: TypeAlias = tuple[Literal["worker", "job", "pin"], str]
"""What a request puts. A pin goes by the id of its job."""
WriteKind: TypeAlias = Literal["create", "change", "delete", "expire"]
"""Whatever is due is done before any write. So one of the kind "expire" has nothing more to do."""


class Idempotency(NamedTuple):
    key: str
    fingerprint: str
    """A hash of the whole request."""
    seconds: int
    """How long its receipt is kept."""


class TokenHolder(NamedTuple):
    worker: str
    origin: str
    """That of the problem for which the token was made."""


@dataclass(slots=True)
class Write:
    changes: list[Change] = field(default_factory=list)
    kind: WriteKind = "change"
    is_batch: bool = False
    size: int = 0
    """The bytes of the request, as a guess at the work of applying it."""
    dry_run: bool = False
    ignores_unknown: bool = False
    if_match: list[str] | None = None
    """The cursors of which one must be the last revision's. A "*" stands for any."""
    must_be_new: Subject | None = None
    path_ids: Mapping[str, str] = field(default_factory=dict)
    """The worker and the job that the request's path names. If one of these is unknown, the path is not found."""
    idempotency: Idempotency | None = None
    cause: Cause | None = None
    """It is set on the writes that the service makes itself, which are of the kind "expire"."""
    token_holder: TokenHolder | None = None
    """With one, the answer is that worker's own view in place of the diff."""

    @property
    def network_id(self) -> str | None:
        """The network that it names. Settings come only as the first change of a write."""
        first = self.changes[0] if self.changes else None
        return cast(str | None, first.settings.get("network")) if isinstance(first, Configure) else None

    def check_condition(self, head: Head) -> None:
        if self.token_holder and self.token_holder.origin != head.origin:
            raise earlier_problem()
        if self.if_match is None:
            return
        if not head.revision:
            raise Refusal(Reason.STALE, "the problem does not exist; read it again", "If-Match")
        if "*" not in self.if_match and head.cursor not in self.if_match:
            detail = f'the problem is at revision {head.revision}, with the ETag "{head.cursor}"; read it again'
            raise Refusal(Reason.STALE, detail, "If-Match")


class Answer(NamedTuple):
    body: bytes
    """JSON."""
    cursor: str
    is_repeat: bool = False
    """Whether an earlier request with the same idempotency key got this answer first."""


Outcome: TypeAlias = Answer | Refusal | StoreError


def add_receipt(update: Update, write: Write, answer: Answer) -> None:
    if write.idempotency:
        receipt = Receipt(write.idempotency.fingerprint, answer.cursor, answer.body)
        update.receipts[write.idempotency.key] = receipt.to_body()
        update.receipt_seconds = max(update.receipt_seconds, write.idempotency.seconds)


async def earlier_outcomes(store: Store, problem_id: str, writes: Sequence[Write]) -> list[Outcome | None]:
    """For each write, what it gets without being carried out if its key has a receipt, and otherwise None."""
    keys = [write.idempotency.key for write in writes if write.idempotency]
    if not keys:
        return [None] * len(writes)
    bodies = dict(zip(keys, await store.receipts(problem_id, keys), strict=True))
    return [_repeat(write.idempotency, bodies) if write.idempotency else None for write in writes]


def _repeat(idempotency: Idempotency, bodies: dict[str, bytes | None]) -> Outcome | None:
    body = bodies[idempotency.key]
    if body is None:
        return None
    try:
        receipt = Receipt.from_body(body)
    except Unreadable as error:
        return error
    if receipt.fingerprint != idempotency.fingerprint:
        return Refusal(Reason.KEY_REUSED, "this key came with another request; use a new key", "Idempotency-Key")
    return Answer(receipt.answer, receipt.cursor, is_repeat=True)
