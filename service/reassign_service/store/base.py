"""What the service asks of a store. To a store, entries, events, receipts and manifests are opaque bytes."""

import math
import random
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from reassign_service.store.errors import NewerFormat
from reassign_service.store.networks import NetworkStore

STORE_LAYOUT = 1
"""The version of a store's own tables or keys."""
FORMAT = 3
"""The format of every record that needs no later one. Formats 1 and 2 are subsets of it, and are only read."""
NEWEST_FORMAT = 4
"""The latest that this release reads. The solver's `format_of` says which one an entry or a snapshot needs."""
LOOSE_BLOB_SECONDS = 3600
"""A blob that nothing refers to is kept for this long."""
PAGE_BYTES = 1 << 20


class Head(NamedTuple):
    """The last entry of a journal."""

    revision: int
    token: str
    origin: str
    """The token of the first entry. It tells a problem from an earlier one with its id."""

    @property
    def cursor(self) -> str:
        return f"{self.revision}-{self.token}" if self.token else ""

    def followed_by(self, revision: int, token: str) -> "Head":
        return Head(revision, token, self.origin or token)

    def successor(self) -> "Head":
        """The head of a new revision after this one."""
        return self.followed_by(self.revision + 1, new_token())


NO_HEAD = Head(0, "", "")
"""The head of a problem that does not exist."""
UNREADABLE_HEAD = Head(0, "unreadable", "unreadable")
"""This stands for a head that is damaged.

No entry has its token, so nothing can be loaded up to it or appended to it, but a deletion can name it as its base.
"""


def new_token() -> str:
    """A token need only differ from all others. Python seeds this generator from the system, also after a fork."""
    return random.randbytes(8).hex()


class Entry(NamedTuple):
    revision: int
    token: str
    body: bytes


class EventBatch(NamedTuple):
    """Some events of one revision. The store numbers each problem's events from 1."""

    size: int
    """How many events it holds."""
    time: float
    """In seconds since 1970."""
    body: bytes


class StoredEvents(NamedTuple):
    """Batches that follow each other."""

    origin: str
    """That of the problem's head. It is empty if there is no such problem."""
    newest: int
    """The number of the problem's last event, even if that is no longer kept."""
    first: int
    """The number of the first event in `bodies`."""
    bodies: bytes
    """They are joined with nothing between them."""


@dataclass(slots=True)
class Update:
    """What is stored at once, or not at all, on condition that the journal's head is `base`."""

    base: Head
    entries: list[Entry] = field(default_factory=list)
    blobs: dict[str, int] = field(default_factory=dict)
    """The blobs that the entries refer to, each with its entry's revision."""
    receipts: dict[str, bytes] = field(default_factory=dict)
    receipt_seconds: int = 0
    """How long the receipts are kept. With 0 it is as long as the configuration allows."""
    deletes: bool = False
    """Whether to remove the problem instead of appending. Its receipts stay."""
    not_after: float = math.inf
    """The store refuses it after this monotonic time."""
    events: list[EventBatch] = field(default_factory=list)
    """Those of the entries. They are kept apart from the journal, so that a snapshot does not trim them."""

    @property
    def head(self) -> Head:
        """The journal's head once the entries are appended."""
        if not self.entries:
            return self.base
        last = self.entries[-1]
        return Head(last.revision, last.token, self.base.origin or self.entries[0].token)


class Manifest(NamedTuple):
    """What a store keeps of a problem's snapshot, besides its blob."""

    revision: int
    body: bytes


class Store(ABC):
    """Every call soon raises `Unavailable` if the store cannot be reached."""

    networks: NetworkStore
    write_failure: str | None = None
    """Why the last commit failed, if it did. A store that is full still passes `check`."""

    @abstractmethod
    async def check(self) -> None:
        """Return if the store answers."""

    @abstractmethod
    async def close(self) -> None: ...

    @abstractmethod
    async def ids(self, after: str, limit: int) -> list[str]:
        """Problem ids in code point order."""

    @abstractmethod
    async def count(self) -> int: ...

    @abstractmethod
    async def head(self, problem: str) -> Head: ...

    @abstractmethod
    async def commit(self, problem: str, update: Update) -> bool:
        """Return False if the head has moved. After any error but `OutcomeUnknown`, nothing was stored."""

    @abstractmethod
    async def entries(self, problem: str, after: int, limit: int) -> list[Entry]:
        """At most `limit` entries after a revision. The page ends with the one that brings it to PAGE_BYTES."""

    @abstractmethod
    async def events(self, problem: str, after: int, limit: int) -> StoredEvents:
        """The batches that hold the first `limit` events which are still kept after a number."""

    @abstractmethod
    async def receipts(self, problem: str, keys: Sequence[str]) -> list[bytes | None]: ...

    @abstractmethod
    async def put_chunk(self, problem: str, blob: str, index: int, data: bytes) -> None: ...

    @abstractmethod
    async def chunk(self, problem: str, blob: str, index: int) -> bytes | None: ...

    @abstractmethod
    async def drop_loose_blob(self, problem: str, blob: str) -> None:
        """Free a blob early, unless an entry or the manifest refers to it."""

    @abstractmethod
    async def manifest(self, problem: str) -> Manifest | None: ...

    @abstractmethod
    async def switch_snapshot(self, problem: str, head: Head, blob: str, body: bytes, replaces: int) -> bool:
        """Make this the snapshot, unless `head` is not in the journal or the last one is after revision `replaces`.

        The snapshot before it goes, with the entries that that one covered. The entries between the
        two stay, for subscribers and replicas that are a little behind. So of two replicas that
        take a snapshot at once, the second must give way, or hardly any entry would be left.
        """

    @abstractmethod
    async def secret(self) -> bytes | None:
        """The secret that all processes on this store share, if one has been added."""

    @abstractmethod
    async def add_secret(self, secret: bytes) -> bytes:
        """Store it unless there is one already, and return the one that is stored."""

    def listen(self, problem: str, on_change: Callable[[], None] | None) -> None:  # noqa: B027
        """Ask for hints that another process has written, or with None for no more. Hints may be lost."""


def check_format(version: int) -> None:
    if version > NEWEST_FORMAT:
        raise NewerFormat(version, NEWEST_FORMAT)
