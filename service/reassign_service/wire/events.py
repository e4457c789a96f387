"""The answers about a problem's events."""

from typing import Annotated, Literal, NotRequired, TypedDict

from reassign_service.wire.answers import Position

TYPE_PREFIX = "reassign."


class EventData(TypedDict):
    revision: int
    job: NotRequired[str]
    worker: NotRequired[str]
    cause: NotRequired[Annotated[str, "Only where the service acted by itself."]]
    waited: NotRequired[Annotated[float, "When a job is accepted or pinned, the seconds since it was added."]]


class CloudEvent(TypedDict):
    """An event in the JSON format of CloudEvents 1.0."""

    specversion: Literal["1.0"]
    id: Annotated[str, "Opaque. As `after`, it resumes with the next event."]
    source: Annotated[str, "The problem's path."]
    type: Annotated[str, "Such as `reassign.offer.accepted`."]
    time: Annotated[str, "When its revision was written, in RFC 3339."]
    datacontenttype: Literal["application/json"]
    data: EventData


class EventPage(TypedDict):
    events: list[CloudEvent]
    next: Annotated[str, "The `after` of the next request, even if this page is empty."]


class Durations(TypedDict):
    """All but the count are `null` if that is 0."""

    count: int
    mean: float | None
    median: float | None
    p90: float | None
    p99: float | None
    max: float | None


class Stats(Position):
    jobs: Annotated[dict[str, int], "How many are `waiting`, `planned`, `offered` and `pinned` now."]
    oldest_unaccepted_seconds: Annotated[float | None, "The age of the oldest job that nobody has accepted."]
    events: Annotated[dict[str, int], "The period's events, counted by `type`."]
    acceptance_seconds: Annotated[Durations, "From arrival to acceptance, of the period's acceptances and pins."]
    complete: Annotated[bool, "False if the period may have had events that are no longer kept."]
