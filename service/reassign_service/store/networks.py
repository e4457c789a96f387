"""What the service asks of a store for networks. To a store, a network is a blob, an opaque body, and some holds."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple


class NetworkRow(NamedTuple):
    id: str
    version: str
    """The id of its blob. It tells a network from an earlier one with its id."""
    body: bytes


class Hold(NamedTuple):
    """A problem may need a network. Each write that moves a problem to a network has a hold of its own."""

    problem: str
    token: str
    is_pending: bool
    """Whether the write may yet be stored."""


def blob_owner(network: str) -> str:
    """What stands for a problem's id in the calls on a network's blob. No problem's id has a control character."""
    return f"\x1f{network}"


class NetworkStore(ABC):
    @abstractmethod
    async def ids(self, after: str, limit: int) -> list[str]:
        """In code point order."""

    @abstractmethod
    async def row(self, network: str) -> NetworkRow | None: ...

    @abstractmethod
    async def add(self, row: NetworkRow) -> bool:
        """Store it and keep its blob. Return False if the id is taken."""

    @abstractmethod
    async def remove(self, network: str, version: str) -> bool:
        """Remove it with its blob. Return False if it has a hold, or if this version is gone."""

    @abstractmethod
    async def holds(self, network: str, problem: str | None = None) -> list[Hold]:
        """Those of one problem, or of all."""

    @abstractmethod
    async def change_holds(self, network: str, version: str, add: Sequence[Hold], drop: Sequence[Hold]) -> bool:
        """Return False if this version is gone."""
