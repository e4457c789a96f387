"""The names of a problem's keys, and of a network's."""

import zlib
from urllib.parse import quote

from reassign_service.store.networks import blob_owner

_BUCKETS = 64
INDEXES = [f"reassign:{{{bucket}}}:ids" for bucket in range(_BUCKETS)]
"""The lists of problem ids. A problem shares its hash tag with one of them, so that one script can change both."""
NETWORK_INDEXES = [f"reassign:{{{bucket}}}:networks" for bucket in range(_BUCKETS)]
SECRET = "reassign:{0}:secret"


def _bucket_of(owner: str) -> int:
    return zlib.crc32(owner.encode()) % _BUCKETS


class Keys:
    """An id is percent-encoded, so it holds no colon or brace and cannot reach another problem's keys."""

    def __init__(self, problem: str) -> None:
        bucket = _bucket_of(problem)
        self._prefix = f"reassign:{{{bucket}}}:p:{quote(problem, safe='')}"
        self.problem = problem
        self.index = INDEXES[bucket]
        self.meta = f"{self._prefix}:meta"
        """A hash with the head and the manifest."""
        self.journal = f"{self._prefix}:journal"
        self.events = f"{self._prefix}:events"
        """A stream of batches of events. The number of the newest event is in `meta`."""
        self.blobs = f"{self._prefix}:blobs"
        """A sorted set of the keys of the blobs that are kept, by revision."""

    def blob(self, id: str) -> str:
        return f"{self._prefix}:blob:{id}"

    def receipt(self, key: str) -> str:
        return f"{self._prefix}:receipt:{key}"


class NetworkKeys:
    """They have the hash tag of the network's blob."""

    def __init__(self, network: str) -> None:
        owner = blob_owner(network)
        bucket = _bucket_of(owner)
        prefix = f"reassign:{{{bucket}}}:n:{quote(network, safe='')}"
        self.index = NETWORK_INDEXES[bucket]
        self.row = f"{prefix}:row"
        """A hash with the version and the body."""
        self.holds = f"{prefix}:holds"
        self.blob = Keys(owner).blob
