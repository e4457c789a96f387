"""The answers about a problem's events."""

from typing import Annotated, Literal, NotRequired, TypedDict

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
