"""Bring a problem up to a journal's head, from nothing or from an earlier revision."""

from collections.abc import AsyncIterator
from contextlib import AbstractContextManager
from itertools import groupby

from reassign import InputError, Network, VerificationError
from reassign.hosting import Change, HostedProblem, Lookahead, Snapshot
from reassign_service.live.journal import MissingNetwork, Revision, as_not_optimal, pages_after, unpack_changes
from reassign_service.live.recorded import recorded_in
from reassign_service.live.recovery.correction import append_correction
from reassign_service.live.replica.replica import ReplayCost, Replica
from reassign_service.networks.catalog import NetworkGone
from reassign_service.resources.memory import Budget
from reassign_service.resources.threads import in_thread
from reassign_service.store.base import NO_HEAD, PAGE_BYTES, Head
from reassign_service.store.blobs import Blob, read_blob
from reassign_service.store.bodies import NetworkVersion, StoredRevision, StoredSnapshot, unpack
from reassign_service.store.errors import Damaged


def _needs_more_from_store(stored: StoredRevision) -> bool:
    return isinstance(stored.changes, Blob) or stored.network is not None


class Replay:
    def __init__(self, replica: Replica, budget: Budget, problem: HostedProblem, head: Head, cost: ReplayCost) -> None:
        self._store = replica.store
        self._networks = replica.networks
        self._problem_id = replica.id
        self._budget = budget
        self.problem = problem
        self.head = head
        """The revision that the problem is at."""
        self.cost = cost
        self.not_optimal: set[str] = set()
        """The tokens of the revisions whose recorded matching has proved not to be optimal."""

    async def start_at_snapshot(self) -> None:
        """Skip to the stored snapshot, if there is one."""
        assert self.head == NO_HEAD
        manifest = await self._store.manifest(self._problem_id)
        if manifest is None:
            return
        head, blob, _, version = StoredSnapshot.from_manifest(manifest)
        network = await self._network(version)
        with self._budget.claim(blob.size):
            header, arrays = unpack(await read_blob(self._store, self._problem_id, blob))
            await self._restore(Snapshot(header, arrays, network), head)
        self.cost.snapshot_revision = head.revision

    async def advance_to(self, last: Head) -> AsyncIterator[list[Revision]]:
        """Yield runs of revisions, each once the problem has taken it: up to `last`, and on to an optimal one."""
        while True:
            async for revisions in self._replay_to(last):
                yield revisions
            if self.problem.is_solved:
                return
            if correction := await append_correction(self._store, self._problem_id, self.problem, self.head):
                self._arrive_at(correction.head)
                self.cost.add(correction.stored, correction.commit.cells_scanned)
                yield [correction]
                return
            last = await self._store.head(self._problem_id)

    async def _network(self, version: NetworkVersion | None) -> Network | None:
        if version is None:
            return None
        try:
            return await self._networks.load_version(version)
        except NetworkGone:
            raise MissingNetwork(version.id) from None

    def _pages_after(self, head: Head, last: Head) -> AsyncIterator[list[StoredRevision]]:
        return pages_after(self._store, self._problem_id, head.revision, head.token, last)

    async def _replay_to(self, last: Head) -> AsyncIterator[list[Revision]]:
        """Small revisions go to a thread together. One that is large or names a network goes alone."""
        async for page in self._pages_after(self.head, last):
            for goes_alone, run in groupby(page, _needs_more_from_store):
                if goes_alone:
                    for stored in run:
                        yield await self._replay_alone(stored)
                else:
                    small = list(run)
                    with self._claim_for_page(small):
                        revisions = await in_thread(self._replay_small, small)
                    yield revisions

    def _claim_for_page(self, page: list[StoredRevision]) -> AbstractContextManager[object]:
        """A page is seldom much longer than the store's limit, which the manual allows for beside the budget."""
        size = sum(len(stored.diff) + stored.changes_size for stored in page)
        return self._budget.claim(max(size - PAGE_BYTES, 0))

    def _replay_small(self, run: list[StoredRevision]) -> list[Revision]:
        revisions = []
        for stored in run:
            assert isinstance(stored.changes, bytes)
            changes = unpack_changes(stored.changes)
            assert not isinstance(changes, Snapshot), "an import always stores its snapshot as a blob"
            revisions.append(self._replay(stored, changes))
        return revisions

    async def _replay_alone(self, stored: StoredRevision) -> list[Revision]:
        """An import yields no revision. It begins a journal, so there is no view yet that could follow it."""
        network = await self._network(stored.network)
        self.cost.add_network(network)
        with self._claim_for(stored):
            changes = await self._changes_of(stored)
            if not isinstance(changes, Snapshot):
                return [await in_thread(self._replay, stored, changes, network)]
            await self._restore(changes._replace(network=network), self.head.followed_by(stored.revision, stored.token))
            self.cost.add(stored, cells_scanned=0)
            return []

    def _replay(self, stored: StoredRevision, changes: list[Change], network: Network | None = None) -> Revision:
        recorded = recorded_in(stored.diff)
        try:
            for change in changes:
                self.problem.apply(change, recorded.time, network=network)
            commit = self.problem.commit(recorded)
        except (InputError, VerificationError) as error:
            raise Damaged(f"revision {stored.revision} cannot be replayed ({error})") from error
        self._arrive_at(self.head.followed_by(stored.revision, stored.token))
        self.cost.add(stored, commit.cells_scanned)
        if not self.problem.is_solved:
            stored = as_not_optimal(stored)
            commit.diff.optimal = False
        return Revision(self.head, stored, commit)

    def _arrive_at(self, head: Head) -> None:
        self.head = head
        if not self.problem.is_solved:
            self.not_optimal.add(head.token)

    def _claim_for(self, stored: StoredRevision) -> AbstractContextManager[object]:
        return self._budget.claim(stored.changes.size + len(stored.diff) if isinstance(stored.changes, Blob) else 0)

    async def _changes_of(self, stored: StoredRevision) -> list[Change] | Snapshot:
        if isinstance(stored.changes, Blob):
            return await in_thread(unpack_changes, await read_blob(self._store, self._problem_id, stored.changes))
        return unpack_changes(stored.changes)

    async def _restore(self, snapshot: Snapshot, head: Head) -> None:
        claim = self._budget.claim
        try:
            if self._budget.is_tight:
                final_shape = await self._final_shape(snapshot, head)
                self.problem = await in_thread(HostedProblem, claim, snapshot, final_shape)
            else:
                # The usual way copies the tables, to give them the other sign or another order.
                with claim(sum(array.nbytes for array in snapshot.arrays.values())):
                    self.problem = await in_thread(HostedProblem, claim, snapshot)
        except (InputError, VerificationError) as error:
            raise Damaged(f"its snapshot cannot be restored ({error})") from error
        self._arrive_at(head)

    async def _final_shape(self, snapshot: Snapshot, head: Head) -> tuple[int, int]:
        """Read ahead in the journal for the most workers and jobs that the problem will have."""
        lookahead = Lookahead(snapshot)
        async for page in self._pages_after(head, await self._store.head(self._problem_id)):
            for stored in page:
                with self._claim_for(stored):
                    lookahead.add_revision(await self._later_changes_of(stored))
        return lookahead.final_shape

    async def _later_changes_of(self, stored: StoredRevision) -> list[Change]:
        changes = await self._changes_of(stored)
        assert not isinstance(changes, Snapshot), "only a journal's first revision can be an import"
        return changes
