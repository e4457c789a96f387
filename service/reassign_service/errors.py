"""Why a request was not carried out."""

from enum import Enum


class Reason(Enum):
    """The HTTP status and the title. The name, in lower case, ends the error's `type`."""

    MALFORMED = 400, "The request cannot be read"
    UNAUTHORIZED = 401, "An API key is needed"
    FORBIDDEN = 403, "Not allowed"
    NOT_FOUND = 404, "Not found"
    METHOD_NOT_ALLOWED = 405, "Method not allowed"
    CONFLICT = 409, "The request conflicts with the current state"
    STALE = 412, "The problem has changed"
    TOO_LARGE = 413, "The request is too large"
    MEDIA_TYPE = 415, "Unsupported content type"
    INVALID = 422, "The request is not valid"
    UNKNOWN_ID = 422, "Unknown worker or job"
    KEY_REUSED = 422, "The idempotency key was used for another request"
    LIMIT = 422, "A limit is reached"
    NO_ROOM = 429, "The service has no room for this now"
    INTERNAL = 500, "Internal error"
    DAMAGED = 500, "The stored problem is damaged"
    NEWER_FORMAT = 500, "The stored data is of a newer format"
    UNAVAILABLE = 503, "The store is unavailable"
    OUTCOME_UNKNOWN = 503, "The store did not confirm the write"
    STARTING = 503, "The service is starting"


class Refusal(Exception):
    def __init__(self, reason: Reason, detail: str, field: str | None = None) -> None:
        super().__init__(detail)
        self.reason = reason
        self.detail = detail
        self.field = field

    @property
    def status(self) -> int:
        return self.reason.value[0]


def no_such_problem(id: str) -> Refusal:
    return Refusal(Reason.NOT_FOUND, f"there is no problem {id!r:.300}; create it with POST /v1/problems")
