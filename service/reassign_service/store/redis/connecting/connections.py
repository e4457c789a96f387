"""Connections that tell a failure to connect from a failure after sending, for which the client has one class."""

from redis import exceptions
from redis.asyncio import Connection, SSLConnection
from redis.asyncio.sentinel import SentinelManagedConnection, SentinelManagedSSLConnection

from reassign_service.store.redis.connecting.failures import ClosedAtOnce, NotConnected


class PlainConnection(Connection):
    async def connect_check_health(self, check_health: bool = True, retry_socket_connect: bool = True) -> None:
        """The client opens each socket, and greets the server, through this method."""
        try:
            await super().connect_check_health(check_health, retry_socket_connect)
        except (exceptions.AuthenticationError, exceptions.BusyLoadingError):
            raise
        except (exceptions.ConnectionError, exceptions.TimeoutError) as error:
            raise NotConnected(*error.args) from error

    async def on_connect_check_health(self, check_health: bool = True) -> None:
        """The client greets the server through this method, once the socket is open."""
        try:
            await super().on_connect_check_health(check_health)
        except (exceptions.AuthenticationError, exceptions.BusyLoadingError):
            raise
        except exceptions.ConnectionError as error:
            raise ClosedAtOnce(*error.args) from error


class TlsConnection(SSLConnection, PlainConnection):
    pass


class PlainPrimaryConnection(SentinelManagedConnection, PlainConnection):
    """It goes to the primary that the sentinels name."""


class TlsPrimaryConnection(SentinelManagedSSLConnection, PlainConnection):
    """It goes to the primary that the sentinels name."""
