"""Take a write through its three steps: prepare, apply and commit. It is then in memory, and not yet stored."""

from contextlib import AsyncExitStack, suppress
from functools import partial
from typing import NamedTuple, cast, get_args

import numpy as np
import orjson

from reassign import InputError, Network, PinError, UnknownIdError
from reassign.hosting import (
    AlreadyPinnedError,
    Cause,
    Change,
    Commit,
    Configure,
    Growth,
    HostedProblem,
    SetCosts,
    SetMatrix,
    StepClock,
)
from reassign_service import metrics
from reassign_service.config import Config
from reassign_service.errors import Reason, Refusal
from reassign_service.live.documents import (
    diff_without_repair,
    encoded_creation,
    encoded_diff,
    events_of,
    size_of,
    with_members,
)
from reassign_service.live.events import batches_of
from reassign_service.live.journal import HeadMoved, Revision, drop_blobs, pack_changes, store_update
from reassign_service.live.replica.replica import Replica
from reassign_service.live.watch.own_views import own_view
from reassign_service.live.write.writes import Answer, Subject, Write, add_receipt
from reassign_service.networks.catalog import LoadedNetwork
from reassign_service.networks.holds import HoldRefused, holding
from reassign_service.resources.limits import check_distances, check_id, check_size
from reassign_service.resources.memory import Claim
from reassign_service.resources.threads import TIMED_WRITES, in_thread, in_thread_if
from reassign_service.store.base import Head, Update
from reassign_service.store.blobs import Blob, write_blob
from reassign_service.wire import answers

# Work of up to about a millisecond stays on the event loop, since going to a thread would cost as much.
_INLINE_BYTES = 128 << 10
_INLINE_WRITTEN_CELLS = 200_000
_INLINE_SCANNED_CELLS = 1_000_000
_INLINE_PAIRS = 4096
_BYTES_PER_EXPIRY = 500

_MOST_BYTES_IN_AN_ENTRY = 1 << 20  # The moves of 10,000 workers fit, so they take one trip to the store.
_OR_IGNORE = ", or drop it with ?unknown=ignore"


class Admitted(NamedTuple):
    changes: list[Change]
    """The changes as they were applied, which is how the journal must hold them."""
    ignored: list[answers.Ignored]


class Draft:
    """A group of writes on their way to one update of the store."""

    def __init__(self, replica: Replica, problem: HostedProblem) -> None:
        self._replica = replica
        self._problem = problem
        self._head = replica.head
        self.update = Update(self._head)
        self.revisions: list[Revision] = []
        self.networks: list[LoadedNetwork] = []
        """Those that its revisions move the problem to."""
        self._growth: list[Claim] = []
        self._claimed_growth = 0

    async def add_due(self, time: int) -> None:
        """Add a revision for each cause that has something due by this time."""
        problem = self._problem
        if problem.next_deadline() > time:
            return
        for cause in get_args(Cause):
            if problem.due_time(cause) > time:
                continue
            changes = await in_thread_if(cause != "clock", partial(problem.changes_due, cause, time))
            try:
                await self.add(Write(changes, "expire", size=_BYTES_PER_EXPIRY * len(changes), cause=cause), time)
            except Refusal as refusal:
                if cause == "expired":
                    raise
                # Other writes go on, since one of them may remove what is in the way.
                self._replica.put_off_expiry(refusal)

    async def add(self, write: Write, time: int) -> Answer:
        """If this raises, the problem and the draft are as they were."""
        write.check_condition(self._head)
        if write.changes and all(map(self._problem.is_accepted_already, write.changes)):
            return self._answer_without_revision(write)
        most_cells = _INLINE_WRITTEN_CELLS if write.size <= _INLINE_BYTES else 0
        footprint = self._problem.prepare(write.changes, most_cells)
        if write.kind == "create" or not (footprint.only_removes or write.cause):
            return await self._apply_and_commit(write, time, footprint.is_quick)
        # Everything else waits for an expiry, so that must never be refused.
        with self._replica.budget.overdrawn(is_unlimited=write.kind == "expire"):
            return await self._apply_and_commit(write, time, footprint.is_quick)

    def _answer_without_revision(self, write: Write) -> Answer:
        outcome = _outcome_of(write, Admitted([], []))
        if write.token_holder:
            return self._own_view(write.token_holder.worker, outcome)
        diff = diff_without_repair(self._problem.last_totals(), [], self._head)
        return Answer(orjson.dumps({**diff, **outcome}), self._head.cursor)

    def _own_view(self, worker: str, outcome: answers.WriteOutcome) -> Answer:
        """The answer to a token. It has no cursor, since that would tell how busy the others are."""
        return Answer(orjson.dumps({**own_view(self._problem.pinned_jobs(worker)), **outcome}), "")

    async def _apply_and_commit(self, write: Write, time: int, is_quick: bool) -> Answer:
        head = self._head if write.dry_run else self._head.successor()
        network_id = write.network_id
        named = None if network_id is None else await self._replica.networks.load_current(network_id)
        is_new_network = named is not None and named.network is not self._problem.network
        with self._problem.transaction() as transaction:
            apply = partial(admit, self._problem, write, self._replica.config, time, named.network if named else None)
            admitted = apply() if is_quick else await in_thread(apply)
            if steps := self._problem.changes_due("clock", time):
                await self._add_steps(steps, admitted, time)
            self._claim_growth(write)
            commit = await self._commit(write)
            if self._problem.further_pair_count:  # Only the repair tells how many pairs the teams have.
                self._claim_growth(write)

            is_small = write.size <= _INLINE_BYTES and size_of(commit) <= _INLINE_PAIRS
            encode = partial(self._encoded, write, admitted, commit, head, time)
            diff, answer = encode() if is_small else await in_thread(encode)
            if write.dry_run:
                if is_small:
                    transaction.undo()
                else:
                    await in_thread(transaction.undo)
                return answer
            packed = pack_changes(admitted.changes) if is_small else await in_thread(pack_changes, admitted.changes)
            changes = await self._stored_form(packed.parts, head)
        revision = Revision.after(self._head, head, commit, diff, changes, packed.format)
        if named:
            revision = revision._replace(stored=revision.stored._replace(network=named.version))
            if is_new_network:
                self.networks.append(named)
        if is_small:
            self._append(revision, write, answer, time)
        else:
            await in_thread(self._append, revision, write, answer, time)
        return answer

    async def _add_steps(self, steps: list[Change], admitted: Admitted, time: int) -> None:
        """A write that leaves `now` out of date takes a step of the clock with it, so that its answer is right."""
        apply = partial(admit, self._problem, Write(steps), self._replica.config, time)
        is_quick = self._problem.prepare(steps, _INLINE_WRITTEN_CELLS).is_quick
        with suppress(Refusal), self._problem.transaction():  # A step that is refused stays due, and is logged then.
            admitted.changes.extend((await in_thread_if(not is_quick, apply)).changes)

    async def store(self) -> None:
        """Raise `HeadMoved` if the writes must be done again."""
        replica = self._replica
        if not self.networks:
            return await store_update(replica.store, replica.id, self.update)
        try:
            async with AsyncExitStack() as holds:
                for version, _ in self.networks:
                    await holds.enter_async_context(
                        holding(replica.store, replica.config, version, replica.id, self.update)
                    )
                await store_update(replica.store, replica.id, self.update)
        except HoldRefused:
            await drop_blobs(replica.store, replica.id, self.update)
            raise HeadMoved from None

    def _claim_growth(self, write: Write) -> None:
        """New ids and data must fit before they are accepted. The replica counts them once the draft is stored."""
        growth = self._replica.uncounted_bytes(self._problem) - self._claimed_growth
        if growth > 0:
            memory = self._replica.memory
            self._growth.append(Claim(memory, growth) if write.kind == "expire" else memory.claim(growth))
            self._claimed_growth += growth

    def release_claims(self) -> None:
        self._growth.clear()

    async def _commit(self, write: Write) -> Commit:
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

    def _encoded(self, write: Write, admitted: Admitted, commit: Commit, head: Head, time: int) -> tuple[bytes, Answer]:
        """The diff for the journal and the subscribers, and the answer for the writer."""
        events = events_of(commit, time)
        if write.cause:
            events["cause"] = write.cause
        diff = encoded_diff(commit.diff, head, events)
        if write.token_holder:
            return diff, self._own_view(write.token_holder.worker, _outcome_of(write, admitted))
        document = diff
        if write.kind == "create":
            document = encoded_creation(self._replica.id, self._problem, head)
        return diff, Answer(with_members(document, _outcome_of(write, admitted)), head.cursor)

    async def _stored_form(self, parts: list[memoryview], head: Head) -> bytes | Blob:
        """Small changes go into their entry. Large ones are uploaded now, and the update then keeps their blob."""
        if sum(map(len, parts)) <= _MOST_BYTES_IN_AN_ENTRY:
            return b"".join(parts)
        blob = await write_blob(self._replica.store, self._replica.id, parts)
        self.update.blobs[blob.id] = head.revision
        return blob

    def _append(self, revision: Revision, write: Write, answer: Answer, time: int) -> None:
        self._head = revision.head
        self.revisions.append(revision)
        self.update.entries.append(revision.stored.to_entry())
        self.update.events += batches_of(revision, time)
        add_receipt(self.update, write, answer)


def _outcome_of(write: Write, admitted: Admitted) -> answers.WriteOutcome:
    outcome: answers.WriteOutcome = {}
    if write.ignores_unknown:
        outcome["ignored"] = admitted.ignored
    if write.dry_run:
        outcome["dry_run"] = True
    return outcome


# Applying


def admit(
    problem: HostedProblem, write: Write, config: Config, time: int = 0, network: Network | None = None
) -> Admitted:
    """Apply a new write, with the checks that a replayed one is spared. After a refusal the caller must undo it."""
    if write.must_be_new:
        _check_is_new(problem, write.must_be_new)
    admitted = Admitted([], [])
    for position, change in enumerate(write.changes):
        if write.ignores_unknown:
            kept, ignored = change.without_unknown_ids(problem.ids, may_drop=write.is_batch)
            admitted.ignored.extend(ignored)
            if kept is None:
                continue
            change = kept
        change = problem.in_earliest_format(change)
        if isinstance(change, SetCosts):
            change = _for_bare_matrix(problem, change)
        if isinstance(change, Configure) and change.settings.get("time_limit", 0) > config.max_time_limit:
            raise Refusal(Reason.LIMIT, f"it can be at most {config.limit('max_time_limit')}", "time_limit")
        if isinstance(change, Configure) and change.settings.keys() == {"now"}:
            change = StepClock(cast(float, change.settings["now"]))
        batch_field = f"changes[{position}]" if write.is_batch else None
        try:
            if (resolved := problem.resolved(change, time)) is None:
                continue
            problem.apply(resolved, time, partial(_check_growth, batch_field, config), network, write.cause)
        except UnknownIdError as error:
            raise _refusal_of_unknown_id(error, change, write, batch_field) from None
        except AlreadyPinnedError as error:
            raise Refusal(Reason.STALE, str(error), _joined(batch_field, "if_unpinned")) from None
        except PinError as error:
            raise Refusal(Reason.CONFLICT, str(error), batch_field, error.rule) from None
        except InputError as error:
            raise Refusal(Reason.INVALID, str(error), _joined(batch_field, error.field) or None, error.rule) from None
        admitted.changes.append(resolved)
    return admitted


def _joined(*parts: str | None) -> str:
    return ".".join(filter(None, parts))


def _check_is_new(problem: HostedProblem, subject: Subject) -> None:
    kind, id = subject
    if id in problem.ids(kind):
        detail = f"job {id!r:.300} is pinned already" if kind == "pin" else f"{kind} {id!r:.300} exists already"
        raise Refusal(Reason.STALE, detail, "If-None-Match")


def _for_bare_matrix(problem: HostedProblem, change: SetCosts) -> Change:
    """A bare matrix is for the current workers and jobs. If there are none, it brings numbered ones."""
    assert isinstance(change.costs, np.ndarray)
    rows, columns = change.costs.shape
    workers = len(problem.ids("worker"))
    jobs = len(problem.ids("job"))
    if not workers and not jobs:
        return SetMatrix(change.costs, list(map(str, range(rows))), list(map(str, range(columns))))
    if (rows, columns) != (workers, jobs):
        counts = f"{workers} workers and {jobs} jobs"
        message = f"the matrix has {rows} rows of {columns}, but there are {counts}; first PUT their lists as JSON"
        raise Refusal(Reason.INVALID, message, "body")
    return change


def _check_growth(batch_field: str | None, config: Config, growth: Growth) -> None:
    check_size(growth.workers, growth.jobs, config, growth.cells)
    check_distances(growth.distances, "a criterion with ranks, an interaction, a team or a quota needs", config)
    for member, id in growth.new_ids:
        check_id(id, _joined(batch_field, member), config)


def _refusal_of_unknown_id(error: UnknownIdError, change: Change, write: Write, batch_field: str | None) -> Refusal:
    missing = f"there is no {error.kind} {error.id!r:.300}"
    member = change.member_naming(error.kind, error.id)
    if write.path_ids.get(error.kind) == error.id:
        return Refusal(Reason.NOT_FOUND, f"{missing}; add it with PUT", rule=error.rule)
    if member in ("workers", "jobs"):
        return Refusal(Reason.UNKNOWN_ID, f"{missing}, which a pin, a rank or an interaction names", member)
    if not batch_field and member == "worker":  # A pin that comes alone is never dropped.
        return Refusal(Reason.UNKNOWN_ID, f"{missing}; add it first", member, error.rule)
    if not batch_field and member == "ids":  # `POST /locations` has a member for each side.
        member = f"{error.kind}s"
    return Refusal(
        Reason.UNKNOWN_ID, f"{missing}; add it first{_OR_IGNORE}", _joined(batch_field, member) or None, error.rule
    )
