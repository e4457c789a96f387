"""What is stored of a network besides the saved network itself."""

import hashlib
from pathlib import Path
from typing import NamedTuple, Self

from reassign import Network
from reassign_service.store.blobs import Blob
from reassign_service.store.bodies import seal_network, unseal_network
from reassign_service.store.networks import NetworkRow
from reassign_service.wire import answers


def facts_of(network: Network) -> answers.NetworkFacts:
    return {
        "profiles": list(network.profiles),
        "metric": network.metric,
        "node_count": network.node_count,
        "edge_count": network.edge_count,
        "bounds": [list(corner) for corner in network.bounds],
        "credit": network.credit,
        "memory_bytes": network.nbytes,
        "unknown_segments": network.unknown_segments,
    }


def digest_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


class StoredNetwork(NamedTuple):
    id: str
    blob: Blob
    facts: answers.NetworkFacts
    digests: list[str]
    """Those of the saved network, and of the upload that it was made from. Either identifies its content."""

    @property
    def version(self) -> str:
        return self.blob.id

    def summary(self) -> answers.NetworkSummary:
        return {"id": self.id, **self.facts, "stored_bytes": self.blob.size}

    def to_row(self) -> NetworkRow:
        body = seal_network({"blob": tuple(self.blob), "facts": self.facts, "digests": self.digests})
        return NetworkRow(self.id, self.version, body)

    @classmethod
    def from_row(cls, row: NetworkRow) -> Self:
        header = unseal_network(row.body)
        return cls(row.id, Blob(*header["blob"]), header["facts"], header["digests"])
