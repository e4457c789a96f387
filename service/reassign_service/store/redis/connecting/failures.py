"""What a failure of the Redis client means. This follows from its class and its error code, never from its wording."""

import re
import socket
import ssl
from collections.abc import Iterable, Iterator
from typing import Literal

from redis import exceptions
from redis.asyncio.sentinel import MasterNotFoundError

from reassign_service.store.errors import Damaged, StoreError, Unavailable
from reassign_service.store.redis.connecting.tls import describe_tls_failure

FAILURES = (exceptions.RedisError, exceptions.RedisClusterException, OSError)  # OSError takes in TimeoutError.

# Redis says where in a script a command failed. Before 7.0, that comes in front of the command's own error.
_SCRIPT_LOCATION = re.compile(r"^.*@user_script: ?\d+: -?| script: [0-9a-f]{40}.*")


class NotConnected(exceptions.ConnectionError):
    """A connection could not be made, so the command that needed it was never sent."""


class ClosedAtOnce(exceptions.ConnectionError):
    """The server took a connection and closed it. A TLS alert that says why is often lost in the reset."""


class NoPrimary(MasterNotFoundError):
    """The sentinels give no primary to connect to. The text says why, and is fit for a message."""


def _with_causes(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        error = error.__cause__


def _reply_of(error: BaseException) -> str:
    return _SCRIPT_LOCATION.sub("", str(error))


def _has_code(error: BaseException, code: str) -> bool:
    """In Redis's protocol, an error's first word is its code."""
    if not isinstance(error, exceptions.ResponseError):
        return False
    return code in (error.status_code, _reply_of(error).partition(" ")[0])


def is_wrong_type(error: BaseException) -> bool:
    return _has_code(error, "WRONGTYPE")


def _is_slot_moving(error: BaseException) -> bool:
    """The Cluster client raises this very class only when it has been sent elsewhere, or told to wait, too often."""
    return type(error) is exceptions.ClusterError


def may_be_replaced(error: BaseException) -> bool:
    """Whether the node was silent or read-only, as one is that has been replaced."""
    return isinstance(error, TimeoutError | exceptions.ReadOnlyError) or _has_code(error, "READONLY")


def was_not_run(error: BaseException) -> bool:
    """Whether it is certain that the command did nothing, because Redis refused it or it was never sent."""
    refusals = exceptions.ResponseError | exceptions.AuthenticationError | exceptions.BusyLoadingError
    if isinstance(error, refusals | MasterNotFoundError) or _is_slot_moving(error):
        return True
    return any(isinstance(cause, NotConnected) for cause in _with_causes(error))


def _tls_failure(error: BaseException | None) -> ssl.SSLError | None:
    """The client does not name it as the cause if it comes while reading, as a refused client certificate does."""
    while error is not None and not isinstance(error, ssl.SSLError):
        error = error.__cause__ or error.__context__
    return error


def _stated_cause(error: BaseException, server: Literal["Redis", "Sentinel"]) -> str | None:
    """The cause, if it is more than silence or a lost connection."""
    if failure := _tls_failure(error):
        return describe_tls_failure(failure, server)
    for cause in _with_causes(error):
        if isinstance(cause, NoPrimary):
            return str(cause)
        if isinstance(cause, exceptions.AuthenticationError):
            advice = "; see sentinel_username and sentinel_password" if server == "Sentinel" else ""
            return f"{server} refuses the password{advice}"
        if isinstance(cause, ClosedAtOnce):
            required = "TLS (rediss) or a client certificate (ssl_certfile)"
            return f"no connection to {server}: it was closed at once, as when the server is full or needs {required}"
        if isinstance(cause, socket.gaierror):
            return f"{server}'s host name cannot be resolved"
        if isinstance(cause, exceptions.ResponseError | exceptions.BusyLoadingError):
            return f"{server} says: {_reply_of(cause):.160}"
    return None


def describe(error: BaseException) -> str:
    """The cause, for a message. It never names a host."""
    if _is_slot_moving(error):
        return "the Cluster is moving this problem to another node"
    if isinstance(error, TimeoutError):
        return "Redis does not answer"
    return _stated_cause(error, "Redis") or "no connection to Redis"


def describe_sentinels(errors: Iterable[BaseException]) -> str:
    """Why no sentinel has answered. One that refuses says more than one that is down."""
    causes = (_stated_cause(error, "Sentinel") for error in errors)
    return next(filter(None, causes), "no connection to any sentinel")


def as_store_error(error: BaseException) -> StoreError:
    """This is for a command that has changed nothing, or whose changes do not matter."""
    if is_wrong_type(error):
        return Damaged("one of its keys has the wrong type")
    return Unavailable(describe(error))
