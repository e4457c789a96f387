"""What a table or one of the field's formats turns out to hold."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from reassign.hosting import Floats, JsonObject
from reassign_service.wire.tables import NamedCells


class Contents(NamedTuple):
    """The members are those of a whole state. A worker or job is an id, or an object with its id and fields."""

    workers: Sequence[str | JsonObject] | None = None
    jobs: Sequence[str | JsonObject] | None = None
    costs: Floats | None = None
    pairs: NamedCells | None = None
    flows: Floats | None = None
    distances: Floats | None = None
    metric: Literal["euclidean", "haversine"] | None = None
    sense: Literal["min", "max"] | None = None
    now: float | None = None
    has_own_clock: bool = False
    """Whether the times are no dates, so that the service must not move `now`."""

    def members(self) -> JsonObject:
        members = {name: value for name, value in self._asdict().items() if value is not None}
        if members.pop("has_own_clock"):
            members["clock_step"] = None
        return members


def as_objects(lines: Sequence[str | JsonObject] | None) -> list[JsonObject]:
    return [{"id": line} if isinstance(line, str) else line for line in lines or ()]
