"""Make a client for one Redis, for Sentinel or for Cluster."""

from typing import NamedTuple, TypeAlias, cast

from redis.asyncio import BlockingConnectionPool, Redis, RedisCluster
from redis.asyncio.cluster import ClusterNode
from redis.asyncio.retry import Retry
from redis.backoff import NoBackoff

from reassign_service.store.redis.connecting.connections import (
    PlainConnection,
    PlainPrimaryConnection,
    TlsConnection,
    TlsPrimaryConnection,
)
from reassign_service.store.redis.connecting.sentinels import Sentinels
from reassign_service.store.redis.connecting.tls import TlsOptions, read_tls_options
from reassign_service.store.redis.connecting.url import RedisUrl, Topology

Client: TypeAlias = Redis | RedisCluster

_MOST_CONNECTIONS = 1024


class Clients(NamedTuple):
    data: Client
    sentinels: Sentinels | None = None


class _Options(TlsOptions, total=False):
    username: str | None
    password: str | None
    protocol: int
    retry: Retry
    socket_connect_timeout: float
    socket_timeout: float | None
    max_connections: int


def make_clients(url: RedisUrl, timeout: float) -> Clients:
    options = _common_options(url)
    options["username"] = url.username
    options["password"] = url.password
    options["max_connections"] = _MOST_CONNECTIONS
    options["socket_connect_timeout"] = timeout
    options["socket_timeout"] = None  # The store times whole calls.
    match url.topology:
        case Topology.SINGLE:
            return Clients(_single_client(url, options))
        case Topology.CLUSTER:
            return Clients(_cluster_client(url, options))
        case Topology.SENTINEL:
            sentinels = _sentinels(url, timeout)
            connection_class = TlsPrimaryConnection if url.uses_tls else PlainPrimaryConnection
            client = sentinels.primary_client({"db": url.database, "connection_class": connection_class, **options})
            return Clients(client, sentinels)


def _common_options(url: RedisUrl) -> _Options:
    """The store decides what is safe to send again, so the client retries nothing."""
    tls = read_tls_options(url.options) if url.uses_tls else {}
    return cast(_Options, {"protocol": 2, "retry": Retry(NoBackoff(), 0), **tls})


def _single_client(url: RedisUrl, options: _Options) -> Redis:
    host, port = url.addresses[0]
    connection_class = TlsConnection if url.uses_tls else PlainConnection
    pool = BlockingConnectionPool(connection_class=connection_class, host=host, port=port, db=url.database, **options)
    return Redis.from_pool(pool)


def _cluster_client(url: RedisUrl, options: _Options) -> RedisCluster:
    nodes = [ClusterNode(host, port) for host, port in url.addresses]
    client = RedisCluster(startup_nodes=nodes, ssl=url.uses_tls, require_full_coverage=False, **options)
    # The constructor takes no class of connections, so it is set for the first nodes and for those found later.
    connection_class = TlsConnection if url.uses_tls else PlainConnection
    for node in client.nodes_manager.startup_nodes.values():
        node.connection_class = connection_class
    client.nodes_manager.connection_kwargs["connection_class"] = connection_class
    return client


def _sentinels(url: RedisUrl, timeout: float) -> Sentinels:
    options = _common_options(url)
    options["username"] = url.options.get("sentinel_username")
    options["password"] = url.options.get("sentinel_password")
    # A silent sentinel must leave a call the time to go on without it.
    options["socket_connect_timeout"] = timeout / 4
    options["socket_timeout"] = timeout / 4
    return Sentinels(url.addresses, url.service, {"ssl": url.uses_tls, **options})
