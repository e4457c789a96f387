"""Writes that are applied in memory, in a transaction, and not yet stored."""

from reassign.hosting import Commit, HostedProblem
from reassign_service import metrics
from reassign_service.live.admission import Admitted, admit, only_removes
from reassign_service.live.documents import encoded_creation, encoded_diff, events_of, size_of, with_members
from reassign_service.live.journal import PackedChanges, Revision, pack_changes
from reassign_service.live.memory import Claim
from reassign_service.live.receipts import add_receipt
from reassign_service.live.replica import Replica
from reassign_service.live.threads import TIMED_WRITES, in_thread, in_thread_if
from reassign_service.live.writes import Answer, Write
from reassign_service.store.base import Head, Update
from reassign_service.store.blobs import CHUNK_BYTES, Blob, write_blob
from reassign_service.store.bodies import StoredRevision
from reassign_service.wire import answers

# Work of up to about a millisecond stays on the event loop, since going to a thread would cost as much.
_INLINE_BYTES = 128 << 10
_INLINE_WRITTEN_CELLS = 200_000
_INLINE_SCANNED_CELLS = 1_000_000
_INLINE_PAIRS = 4096
_BYTES_PER_EXPIRY = 500

_MOST_TEXT_IN_AN_ENTRY = 1 << 20  # The moves of 10,000 workers fit, so they take one trip to the store.


class Draft:
    """A group of writes on their way to one update of the store."""

    def __init__(self, replica: Replica, problem: HostedProblem) -> None:
        self._replica = replica
        self._problem = problem
        self._head = replica.head
        self.update = Update(self._head)
        self.revisions: list[Revision] = []
        self._growth: list[Claim] = []
        self._claimed_growth = 0

    async def expire(self, time: int) -> None:
        """Add one revision that ends whatever is due by this time, if anything is."""
        if self._problem.next_deadline() <= time:
            changes = await in_thread(self._problem.expiries, time)
            await self.add(Write(changes, "expire", size=_BYTES_PER_EXPIRY * len(changes)), time)

    async def add(self, write: Write, time: int) -> Answer:
        """Apply one write. If this raises, the problem and the draft are as they were."""
        if write.kind == "create" or not all(only_removes(self._problem, change) for change in write.changes):
            return await self._add(write, time)
        # Everything else waits for an expiry, so that must never be refused.
        with self._replica.budget.overdrawn(is_unlimited=write.kind == "expire"):
            return await self._add(write, time)

    async def _add(self, write: Write, time: int) -> Answer:
        base = self._head
        write.check_condition(base)
        head = base if write.dry_run else base.successor()
        with self._problem.transaction() as transaction:
            admitted = await self._admit(write, time)
            self._claim_growth(write)
            commit = await self._repair(write)
            is_large = size_of(commit) > _INLINE_PAIRS
            diff = await in_thread_if(is_large, _encoded, write, commit, head, time)
            document = await in_thread(self._created, head) if write.kind == "create" else diff
            answer = Answer(with_members(document, _outcome_of(write, admitted)), head.cursor)
            if write.dry_run:
                await in_thread_if(is_large or write.size > _INLINE_BYTES, transaction.undo)
                return answer
            packed = await in_thread_if(write.size > _INLINE_BYTES, self._pack, admitted)
            changes = await self._stored_form(packed, head)
        stored = StoredRevision(
            head.revision, head.token, base.token, diff, commit.previous_workers, changes, packed.format
        )
        self._head = head
        self.revisions.append(Revision(head, stored, commit))
        self.update.entries.append(await in_thread_if(is_large, stored.to_entry))
        await in_thread_if(is_large, add_receipt, self.update, write, answer)
        return answer

    async def _admit(self, write: Write, time: int) -> Admitted:
        is_long = not self._is_quick_to_apply(write)
        return await in_thread_if(is_long, admit, self._problem, write, self._replica.config, time)

    def _claim_growth(self, write: Write) -> None:
        """New ids and data must fit before they are accepted. The replica counts them once the draft is stored."""
        growth = self._replica.uncounted_bytes(self._problem) - self._claimed_growth
        if growth > 0:
            memory = self._replica.memory
            self._growth.append(Claim(memory, growth) if write.kind == "expire" else memory.claim(growth))
            self._claimed_growth += growth

    def release_claims(self) -> None:
        self._growth.clear()

    def _is_quick_to_apply(self, write: Write) -> bool:
        if write.size > _INLINE_BYTES:
            return False
        return self._problem.is_quick_to_apply(write.changes, _INLINE_WRITTEN_CELLS)

    async def _repair(self, write: Write) -> Commit:
        """The repair begins on the event loop, and moves to a thread if it proves long."""
        if write.size <= _INLINE_BYTES and self._problem.repair(_INLINE_SCANNED_CELLS):
            commit = self._problem.commit()
        elif self._problem.is_linear or write.kind == "expire":  # An expiry must not be refused.
            commit = await in_thread(self._problem.commit)
        else:
            commit = await TIMED_WRITES.run(self._replica.config, self._problem.commit)
        metrics.REPAIR_SECONDS.observe(commit.diff.work.seconds)
        metrics.LINES_SCANNED.inc(commit.diff.work.lines_scanned)
        return commit

    def _created(self, head: Head) -> bytes:
        return encoded_creation(self._replica.id, self._problem.settings, self._problem.matching(), head)

    def _pack(self, admitted: Admitted) -> PackedChanges:
        return pack_changes(admitted.changes, is_compact=self._problem.is_stored_compactly)

    async def _stored_form(self, packed: PackedChanges, head: Head) -> bytes | Blob:
        """Small changes go into their entry. Large ones are uploaded now, and the update then keeps their blob."""
        if sum(map(len, packed.parts)) <= (CHUNK_BYTES if packed.has_arrays else _MOST_TEXT_IN_AN_ENTRY):
            return b"".join(packed.parts)
        blob = await write_blob(self._replica.store, self._replica.id, packed.parts)
        self.update.blobs[blob.id] = head.revision
        return blob


def _encoded(write: Write, commit: Commit, head: Head, time: int) -> bytes:
    events = events_of(commit, time)
    if write.kind == "expire":
        events["cause"] = "expired"
    return encoded_diff(commit.diff, head, events)


def _outcome_of(write: Write, admitted: Admitted) -> answers.WriteOutcome:
    outcome: answers.WriteOutcome = {}
    if write.ignores_unknown:
        outcome["ignored"] = admitted.ignored
    if write.dry_run:
        outcome["dry_run"] = True
    return outcome
