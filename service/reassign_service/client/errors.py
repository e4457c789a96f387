"""What the client raises when a request fails."""

from collections.abc import Mapping
from typing import cast

import orjson

from reassign_service.wire.answers import Failure, FieldError
from reassign_service.wire.readings import ReadingChoice

_TYPE_PREFIX = "urn:reassign:"
NOT_FOUND = "urn:reassign:not-found"
UNAUTHORIZED = "urn:reassign:unauthorized"
UNKNOWN_ID = "urn:reassign:unknown-id"
OUTCOME_UNKNOWN = "urn:reassign:outcome-unknown"


class ServiceError(Exception):
    """The service refused, or could not be reached (`status` is then None). The text is its message."""

    def __init__(self, message: str, status: int | None = None, document: Mapping[str, object] | None = None) -> None:
        super().__init__(message)
        failure = cast(Failure, document or {})
        self.status = status
        self.type: str | None = failure.get("type")
        """It is None unless the service itself refused. Go by this, since a proxy can answer with any status."""
        self.errors: list[FieldError] = failure.get("errors", [])
        self.choices: list[ReadingChoice] = failure.get("choices", [])
        """The ways to read an unclear file. Each is a keyword for `put_file`."""
        self.idempotency_key: str | None = None
        """Where the outcome of a write is unknown, this is the key to repeat it with."""


def error_for(status: int, body: bytes) -> ServiceError:
    """Only the service's own answers get a `type`. Any other may come from a proxy, and says nothing of a problem."""
    try:
        failure: Failure = orjson.loads(body)
        if failure["type"].startswith(_TYPE_PREFIX):
            return ServiceError(failure["detail"], status, failure)
    except (ValueError, KeyError, TypeError, AttributeError):
        pass
    return ServiceError(f"a proxy or another server answered with status {status}, in place of the service", status)
