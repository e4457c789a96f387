"""Read a store URL. No error quotes the URL, which may hold a password."""

from dataclasses import dataclass
from enum import Enum
from urllib.parse import parse_qsl, unquote, urlsplit

from reassign_service.store.redis.connecting.tls import TlsOptions

_SENTINEL_OPTIONS = ("sentinel_username", "sentinel_password")


class Topology(Enum):
    """Each value is what follows the `+` in a URL's scheme."""

    SINGLE = ""
    CLUSTER = "cluster"
    SENTINEL = "sentinel"


@dataclass(frozen=True, repr=False)
class RedisUrl:
    topology: Topology
    uses_tls: bool
    addresses: list[tuple[str, int]]
    username: str | None
    password: str | None
    service: str
    """The name by which the sentinels know the primary."""
    database: int
    options: dict[str, str]


def parse_url(url: str) -> RedisUrl:
    scheme, _, rest = url.partition("://")
    rest, _, query = rest.partition("?")
    location, _, path = rest.partition("/")
    login, _, hosts = location.rpartition("@")
    username, _, password = login.partition(":")

    protocol, _, suffix = scheme.partition("+")
    if protocol not in ("redis", "rediss") or suffix not in [topology.value for topology in Topology]:
        raise ValueError("a Redis URL starts with redis or rediss, then nothing, +sentinel or +cluster, then ://")
    topology = Topology(suffix)
    uses_tls = protocol == "rediss"
    addresses = _addresses(hosts, topology)
    options = _options(query, scheme, topology, uses_tls)
    service, database = _service_and_database(path, topology)
    if topology is Topology.SINGLE and len(addresses) > 1:
        raise ValueError("several hosts need redis+sentinel:// or redis+cluster://")
    return RedisUrl(
        topology, uses_tls, addresses, unquote(username) or None, unquote(password) or None, service, database, options
    )


def _addresses(hosts: str, topology: Topology) -> list[tuple[str, int]]:
    default_port = 26379 if topology is Topology.SENTINEL else 6379
    try:
        parts = [urlsplit(f"//{host}") for host in hosts.split(",")]
        return [(part.hostname or "localhost", part.port or default_port) for part in parts]
    except ValueError:  # Its message may quote a password.
        raise ValueError("the store URL has a bad host or port; percent-encode a password's punctuation") from None


def _options(query: str, scheme: str, topology: Topology, uses_tls: bool) -> dict[str, str]:
    known: list[str] = []
    if uses_tls:
        known += list(TlsOptions.__annotations__)
    if topology is Topology.SENTINEL:
        known += _SENTINEL_OPTIONS
    options = dict(parse_qsl(query))
    if options.keys() - known:
        raise ValueError(f"the store URL has an unknown option; for {scheme} there are: {', '.join(known) or 'none'}")
    return options


def _service_and_database(path: str, topology: Topology) -> tuple[str, int]:
    segments = [unquote(segment) for segment in path.split("/") if segment]
    service = ""
    if topology is Topology.SENTINEL:
        if not segments:
            raise ValueError("a Sentinel URL names its service: redis+sentinel://HOST:PORT,HOST:PORT/SERVICE")
        service = segments.pop(0)
    database = "/".join(segments) or "0"
    if not database.isdecimal() or (topology is Topology.CLUSTER and database != "0"):
        raise ValueError("a Redis URL ends in a database number, which for a cluster is 0")
    return service, int(database)
