"""Why a request was not carried out. Only the API knows which HTTP status goes with each reason."""

from enum import Enum, auto

from reassign.hosting import Rule


class Reason(Enum):
    """Each name, in lower case, ends the `type` of an error that a client gets."""

    MALFORMED = auto()
    UNAUTHORIZED = auto()
    FORBIDDEN = auto()
    NOT_FOUND = auto()
    METHOD_NOT_ALLOWED = auto()
    TIMEOUT = auto()
    CONFLICT = auto()
    GONE = auto()
    STALE = auto()
    TOO_LARGE = auto()
    URL_TOO_LONG = auto()
    MEDIA_TYPE = auto()
    INVALID = auto()
    UNKNOWN_ID = auto()
    KEY_REUSED = auto()
    LIMIT = auto()
    NO_ROOM = auto()
    INTERNAL = auto()
    DAMAGED = auto()
    NEWER_FORMAT = auto()
    UNAVAILABLE = auto()
    OUTCOME_UNKNOWN = auto()
    STARTING = auto()
    STOPPING = auto()


class Refusal(Exception):
    """A request is refused. `field` names the part of it that is at fault, if one is."""

    def __init__(self, reason: Reason, detail: str, field: str | None = None, rule: Rule | None = None) -> None:
        super().__init__(detail)
        self.reason = reason
        self.detail = detail
        self.field = field
        self.rule = rule


def no_such_problem(id: str) -> Refusal:
    detail = f"there is no problem {id!r:.300}; create it with POST /v1/problems"
    return Refusal(Reason.NOT_FOUND, detail, rule=Rule("unknown-problem", id=id))


def no_such_network(id: str, field: str | None = None) -> Refusal:
    """Without a `field`, the id is the one in the request's path."""
    detail = f"there is no network {id!r:.300}; store it with PUT /v1/networks/{{id}}"
    return Refusal(Reason.INVALID if field else Reason.NOT_FOUND, detail, field, Rule("unknown-network", id=id))


def earlier_problem() -> Refusal:
    return Refusal(Reason.UNAUTHORIZED, "this token is for a problem that has been deleted; ask for a new one")
