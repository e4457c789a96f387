"""How a field or a setting is stated, so that its check, stored form, request schema and option can follow."""

import json
import math
from collections.abc import Collection, Mapping, Set
from dataclasses import dataclass
from datetime import datetime
from types import NoneType
from typing import Annotated, Any, Literal, TypeAlias, get_args, get_origin, get_type_hints

from reassign.errors import InputError
from reassign.inputs.checks import LARGEST_COST, checked_count, checked_number

JsonObject: TypeAlias = dict[str, Any]
"""An object on its way to or from JSON text."""

BASE_FORMAT = 3
"""The stored format of the second release. A record is written in it unless it uses something that came later."""


@dataclass(frozen=True)
class Number:
    least: float = -LARGEST_COST
    most: float = LARGEST_COST

    def checked(self, value: object, name: str) -> float:
        return checked_number(value, name, self.least, self.most)


@dataclass(frozen=True)
class Time:
    """Seconds since 1970. RFC 3339 text and a `datetime` with a time zone stand for their number."""

    most: float = 1e11
    """That is in the year 5138, so a present time in milliseconds is above it."""

    def checked(self, value: object, name: str) -> float:
        if isinstance(value, str):
            value = _parsed_time(value, name)
        if isinstance(value, datetime):
            if value.utcoffset() is None:
                raise InputError(f"{name} needs a time zone, such as Z or +01:00")
            value = value.timestamp()
        seconds = checked_number(value, name, 0, math.inf)
        if seconds > self.most:
            raise InputError(f"{name} must be in seconds since 1970, and {seconds:.0f} looks like milliseconds")
        return seconds


def _parsed_time(text: str, name: str) -> datetime:
    try:
        return datetime.fromisoformat(text.upper())
    except ValueError:
        example = "2026-03-01T12:30:00Z"
        raise InputError(f"{name} must be seconds since 1970 or a time like {example}, not {text!r:.40}") from None


@dataclass(frozen=True)
class Flag:
    def checked(self, value: object, name: str) -> bool:
        if type(value).__name__ != "bool":  # The name also lets numpy's through.
            raise InputError(f"{name} must be true or false, not {value!r:.40}")
        return bool(value)


@dataclass(frozen=True)
class Count:
    """A whole number."""

    least: int = 0
    most: int = int(LARGEST_COST)

    def checked(self, value: object, name: str) -> int:
        return checked_count(value, name, self.least, self.most)


@dataclass(frozen=True)
class Name:
    """A short text."""

    longest: int = 256

    def checked(self, value: object, name: str) -> str:
        if not isinstance(value, str) or not 0 < len(value) <= self.longest:
            raise InputError(f"{name} must be a text of 1 to {self.longest} characters, not {value!r:.40}")
        return str(value)


@dataclass(frozen=True)
class Names:
    """A set of short texts. Its plain form is a tuple, in the order in which they were first given."""

    most: int = 128
    longest: int = 256

    def checked(self, value: object, name: str) -> tuple[str, ...]:
        if isinstance(value, str | bytes | Mapping) or not isinstance(value, Collection):
            raise InputError(f"{name} must be a list of texts, not {value!r:.40}")
        if len(value) > self.most:
            raise InputError(f"{name} can be at most {self.most} texts, not {len(value):,}")
        for text in value:
            if not isinstance(text, str) or not 0 < len(text) <= self.longest:
                raise InputError(f"each of {name} must be a text of 1 to {self.longest} characters, not {text!r:.40}")
        return tuple(map(str, sorted(value) if isinstance(value, Set) else dict.fromkeys(value)))


@dataclass(frozen=True)
class Json:
    """Any JSON value. Its plain form is a copy, so that the caller's later edits do not reach it."""

    most_bytes: int = 16 << 10
    deepest: int = 10

    def checked(self, value: object, name: str) -> object:
        self._count_values(value, name, self.deepest)
        try:
            text = json.dumps(value, ensure_ascii=False, separators=(",", ":")).encode()
        except UnicodeError:
            raise InputError(f"{name} holds text that is not valid Unicode") from None
        if len(text) > self.most_bytes:
            raise self._too_large(name)
        return json.loads(text)

    @staticmethod
    def is_same(first: object, second: object) -> bool:
        """Python's == takes True, 1 and 1.0 for the same value, and JSON does not."""
        return first is second or repr(first) == repr(second)

    def _too_large(self, name: str) -> InputError:
        return InputError(f"{name} can be at most {self.most_bytes:,} bytes of JSON")

    def _count_values(self, value: object, name: str, levels: int) -> int:
        """Refuse what JSON cannot hold. The count stops the walk through a value that is far too large."""
        if isinstance(value, dict | list | tuple):
            if not levels:
                raise InputError(f"{name} can be nested at most {self.deepest} deep")
            if isinstance(value, dict) and not all(isinstance(key, str) for key in value):
                raise InputError(f"the keys in {name} must be texts")
            count = 1
            for member in value.values() if isinstance(value, dict) else value:
                count += self._count_values(member, name, levels - 1)
                if count > self.most_bytes:
                    raise self._too_large(name)
            return count
        if not isinstance(value, str | int | float | NoneType):
            raise InputError(f"{name} must be JSON, which has no {type(value).__name__}")
        if isinstance(value, float) and not math.isfinite(value):
            raise InputError(f"{name} must be JSON, which has no {value}")
        if isinstance(value, int) and not -(2**63) <= value < 2**64:
            raise InputError(f"a whole number in {name} must fit in 64 bits")
        return 1


@dataclass(frozen=True)
class Choice:
    options: tuple[str, ...]

    @classmethod
    def of(cls, literal: object) -> "Choice":
        assert get_origin(literal) is Literal
        return cls(get_args(literal))

    def checked(self, value: object, name: str) -> object:
        if not isinstance(value, str) or value not in self.options:
            *others, last = (f'"{option}"' for option in self.options)
            raise InputError(f"{name} must be {', '.join(others)} or {last}, not {value!r:.40}")
        return value


@dataclass(frozen=True)
class Members:
    """An object with declared members. Its plain form has them all, with the defaults for those left out."""

    declarations: Mapping[str, "Declaration"]

    def checked(self, value: object, name: str) -> JsonObject:
        if not isinstance(value, Mapping) or not value.keys() <= self.declarations.keys():
            raise InputError(f"{name} must be an object with {' and '.join(self.declarations)}, not {value!r:.40}")
        return {key: member.checked(value.get(key, member.default), name) for key, member in self.declarations.items()}


@dataclass(frozen=True)
class ByName:
    """An object for each of some names. Its plain form has the members that were given."""

    declarations: Mapping[str, "Declaration"]
    key: Name = Name()
    most: int = 100_000

    def checked(self, value: object, name: str) -> dict[str, JsonObject]:
        if not isinstance(value, Mapping):
            raise InputError(f"{name} must be an object by name, not {value!r:.40}")
        if len(value) > self.most:
            raise InputError(f"there can be at most {self.most:,} {name}, not {len(value):,}")
        return {self.key.checked(key, f"each name in {name}"): self._entry(value[key], key, name) for key in value}

    def _entry(self, entry: object, key: str, name: str) -> JsonObject:
        if not isinstance(entry, Mapping) or not entry.keys() <= self.declarations.keys():
            members = " or ".join(self.declarations)
            raise InputError(f"{key!r} in {name} must be an object with {members}, not {entry!r:.60}")
        return {member: self.declarations[member].checked(entry[member], key) for member in entry}


class _CheckedLater:
    """Its check needs the rest of the problem, so the part of the model that holds it makes that check."""


@dataclass(frozen=True)
class Coordinates(_CheckedLater):
    """Two numbers, whose ranges depend on the metric."""

    largest: float = 1e14
    """Up to this size, every distance is a valid cost."""


@dataclass(frozen=True)
class NumbersById(_CheckedLater):
    """A number or None for some ids of the other side."""

    may_be_favourites: bool = False
    """Whether a list of ids, best first, can stand for the numbers 1, 2, 3 and so on."""


@dataclass(frozen=True)
class WorkerId(_CheckedLater):
    """The id of a current worker."""


@dataclass(frozen=True)
class WorkerIds(_CheckedLater):
    """A list of the ids of current workers."""


@dataclass(frozen=True)
class NetworkOrId(_CheckedLater):
    """A network, or in the service the id of one."""


Kind: TypeAlias = (
    Number
    | Time
    | Flag
    | Count
    | Name
    | Names
    | Json
    | Choice
    | Members
    | ByName
    | Coordinates
    | NumbersById
    | WorkerId
    | WorkerIds
    | NetworkOrId
)


@dataclass(frozen=True)
class About:
    """What a name's type does not say. It goes beside the type, in `Annotated`."""

    kind: Kind
    help: str
    default: object = None
    """This is for a field. A setting's default stands after its type, as in any dataclass."""
    is_option: bool = False
    """Whether the command line has an option of this name."""
    format: int = BASE_FORMAT
    """The first stored format that has it."""


@dataclass(frozen=True)
class Declaration:
    name: str
    kind: Kind
    help: str
    default: object
    is_nullable: bool
    is_option: bool
    format: int

    def checked(self, value: object, owner: str | None = None) -> object:
        """The value in its plain form. `owner` is the id of the worker or job, for the message of a refusal."""
        if value is None and self.is_nullable:
            return None
        if isinstance(self.kind, _CheckedLater):
            return value
        return self.kind.checked(value, self.name if owner is None else f"the {self.name} of {owner!r}")


def declarations_of(holder: type) -> dict[str, Declaration]:
    """Read the names that a dataclass or a TypedDict states with `About`, in their order."""
    declarations = {}
    for name, annotation in get_type_hints(holder, include_extras=True).items():
        if get_origin(annotation) is Annotated:
            python_type, about = get_args(annotation)
            default = vars(holder).get(name, about.default)
            is_nullable = NoneType in get_args(python_type)
            declarations[name] = Declaration(
                name, about.kind, about.help, default, is_nullable, about.is_option, about.format
            )
    return declarations
