"""When a request is tried again, and what may be said of it once the tries are over."""

import random
import time
from collections.abc import Iterator

import httpx

from reassign_service.client.errors import OUTCOME_UNKNOWN, ServiceError, error_for

_FIRST_PAUSE_SECONDS = 0.05
_LONGEST_PAUSE_SECONDS = 2.0
_NOT_SENT = (httpx.ConnectError, httpx.ConnectTimeout, httpx.PoolTimeout)
_VERDICTS = (400, 404, 409, 412, 413, 415, 422)
"""The service would have given its first answer in place of these, had an earlier try been stored."""


def pauses(seconds: float) -> Iterator[float]:
    """Growing pauses between tries, for about so long after the first is asked for."""
    deadline = time.monotonic() + seconds
    pause = _FIRST_PAUSE_SECONDS
    while time.monotonic() < deadline:
        yield pause * random.uniform(0.5, 1)
        pause = min(2 * pause, _LONGEST_PAUSE_SECONDS)


def is_temporary(error: ServiceError) -> bool:
    """Whether another try may fare better."""
    if error.type is not None:
        return error.status in (429, 503)
    # While the service is away, a proxy may have no route to it, or show a page of its own.
    return error.status in (404, 408, 429) or _hides_the_outcome(error)


def _hides_the_outcome(error: ServiceError) -> bool:
    """Whether something else answered, without redirecting or refusing the request."""
    return error.type is None and error.status not in range(300, 500)


class Tries:
    """The tries of one request. A write that one of them may have stored is never reported as refused by a later."""

    def __init__(self, request: httpx.Request, url: str, retry_for: float) -> None:
        self._url = url
        self._pauses = pauses(retry_for)
        is_dry_run = request.url.params.get("dry_run", "").lower() in ("true", "1")
        self._key: str | None = None if is_dry_run else request.headers.get("Idempotency-Key")
        self._may_be_stored = False

    def pause_after(self, outcome: httpx.Response | httpx.TransportError) -> float:
        """How long to wait after a failed try. Raises `ServiceError` if there is to be no other."""
        if isinstance(outcome, httpx.Response):
            error = error_for(outcome.status_code, outcome.content)
            self._may_be_stored |= _hides_the_outcome(error) or error.type == OUTCOME_UNKNOWN
        else:
            error = ServiceError(f"cannot reach the service at {self._url}: {outcome}")
            error.__cause__ = outcome
            self._may_be_stored |= not isinstance(outcome, _NOT_SENT)
        if is_temporary(error) and (pause := next(self._pauses, None)) is not None:
            return pause
        is_verdict = error.type is not None and error.status in _VERDICTS
        if self._key is not None and self._may_be_stored and not is_verdict:
            raise self._unknown_outcome(error) from error
        raise error

    def _unknown_outcome(self, last: ServiceError) -> ServiceError:
        ending = last if last.type is None else f"the last try was answered {last.type}"
        error = ServiceError(
            f"the write may have been stored ({ending}); "
            f"repeat it with idempotency_key={self._key!r}, or read the problem",
            last.status,
            {"type": OUTCOME_UNKNOWN},
        )
        error.idempotency_key = self._key
        return error
