"""What each column and row of a table is. The user states any part of it, and the detectors propose the rest."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from reassign.hosting import SideName

TableLayout = Literal["matrix", "pairs", "choices", "places", "list"]
"""A list gives fields to the workers or jobs of another table."""

SIDES: tuple[SideName, SideName] = ("worker", "job")
PAIR_COLUMNS = 3
"""A list of pairs has at least the worker, the job and the cost."""

ID_ROLES = {"id": "names each row", "worker": "names the workers", "job": "names the jobs"}
LOCATION_ROLES = {
    "latitude": "is the latitude",
    "longitude": "is the longitude",
    "x": "is x on a plane",
    "y": "is y on a plane",
    "lat_lon": "has the latitude and then the longitude",
    "lon_lat": "has the longitude and then the latitude",
    "x_y": "has x and y on a plane",
}
FIELD_ROLES: dict[SideName, dict[str, str]] = {
    "worker": {
        "capacity": "is the capacity",
        "min_load": "is the min load",
        "load_cost": "is the load cost",
        "skills": "is the skills",
        "speed": "is the speed",
        "delay": "is the delay",
        "free_at": "is when each worker is free",
        "profile": "is the profile",
        "group": "is the group",
    },
    "job": {
        "priority": "is the priority, higher first",
        "needs": "is the needs",
        "skip_cost": "is the skip cost",
        "ready_at": "is when each job is ready",
        "demand": "is how many different workers each job takes",
        "copies": "is how many units each job takes, which one worker may all supply",
    },
}
SIDE_OF_FIELD = {name: side for side, roles in FIELD_ROLES.items() for name in roles}
SINGLE_ROLES = (*ID_ROLES, *LOCATION_ROLES, "cost", "kind")
"""A table has at most one column with each of these."""
_SHARED_ROLES = {
    "costs": "has costs of a matrix",
    **FIELD_ROLES["worker"],
    **FIELD_ROLES["job"],
    "ignore": "is left out",
}
COLUMN_ROLES = {
    **ID_ROLES,
    "cost": "has the cost of each pair",
    "conflict": "marks the forbidden pairs",
    "allowed": "marks the allowed pairs",
    "choices": "has chosen jobs, the best first",
    "skills_and_needs": "has the workers' skills and the jobs' needs",
    "kind": "tells workers from jobs",
    **LOCATION_ROLES,
    **_SHARED_ROLES,
}
"""Each role, with the words that follow "column B" in an account."""
ROW_ROLES = {"header": "has the headings", **_SHARED_ROLES}

UNITS = {
    "speed": {"m/s": 1.0, "km/h": 1 / 3.6, "mph": 0.44704, "knots": 1852 / 3600, "m/min": 1 / 60, "km/min": 1000 / 60},
    "delay": {"s": 1.0, "min": 60.0, "h": 3600.0},
}
"""Factors to metres a second and to seconds."""
UNITS["ready_at"] = UNITS["free_at"] = UNITS["delay"]

_ROLES_BY_LAYOUT = {
    "matrix": {"costs", "conflict"},
    "pairs": {"cost", "conflict", "allowed"},
    "choices": {"choices", "conflict"},
    "places": {"kind", "skills_and_needs", *LOCATION_ROLES},
    "list": set(),
}
OPTIONS_BY_LAYOUT = {
    "matrix": {"names", "rows", "word", "forbid", "dash"},
    "pairs": {"cost_column", "word", "forbid", "dash"},
    "choices": {"names"},
    "places": {"workers"},
    "list": set(),
}
"""These options have no effect on the layouts that do not list them."""
LAYOUT_OPTIONS = frozenset().union(*OPTIONS_BY_LAYOUT.values())


class Role(NamedTuple):
    name: str
    unit: str = ""
    label: str = ""
    """The id of a line of costs whose heading says more than that, or why a line is left out."""

    def side(self) -> str | None:
        """The side that alone can have this role."""
        return self.name if self.name in FIELD_ROLES else SIDE_OF_FIELD.get(self.name)

    def belongs_in(self, layout: TableLayout) -> bool:
        if self.name == "id":
            return layout != "pairs"
        return self.name in (*ID_ROLES, *SIDE_OF_FIELD, *_ROLES_BY_LAYOUT[layout], "ignore")


@dataclass
class Reading:
    layout: TableLayout | None = None
    has_header: bool = True
    side: SideName | None = None
    """What each row is, unless it is a pair or a column tells."""
    columns: dict[int, Role] = field(default_factory=dict)
    """By position in the table. Choices are in the order of preference."""
    rows: dict[int, Role] = field(default_factory=dict)
    """By row number. A row without a role is a worker, a job or a pair."""
    kinds: dict[str, SideName] = field(default_factory=dict)
    """The side that each word in the column `kind` stands for."""
    words: dict[str, float] = field(default_factory=dict)
    """What each word costs, in lower case. Infinity forbids the pair."""

    def propose(self, column: int, name: str, unit: str = "", label: str = "") -> None:
        """A column keeps the role that it has."""
        self.columns.setdefault(column, Role(name, unit, label))

    def columns_with(self, *names: str) -> list[int]:
        return [column for column, role in self.columns.items() if role.name in names]

    def column_with(self, *names: str) -> int | None:
        return next(iter(self.columns_with(*names)), None)

    def fields_of(self, side: SideName) -> list[tuple[int, Role]]:
        shared = dict.fromkeys(self.columns_with("skills_and_needs"), Role("skills" if side == "worker" else "needs"))
        return sorted(entry for entry in (self.columns | shared).items() if entry[1].name in FIELD_ROLES[side])

    def has_stated_header(self) -> bool:
        return Role("header") in self.rows.values()

    def location_columns(self) -> list[int]:
        """Latitude before longitude, and x before y. It is empty unless the location is complete."""
        for names in (("latitude", "longitude"), ("x", "y"), ("lat_lon",), ("lon_lat",), ("x_y",)):
            columns = [column for column in map(self.column_with, names) if column is not None]
            if len(columns) == len(names):
                return columns
        return []

    def is_on_a_plane(self) -> bool:
        return any(self.columns[column].name in ("x", "y", "x_y") for column in self.location_columns())
