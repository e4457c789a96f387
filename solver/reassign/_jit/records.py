"""Small structs that kernels and Python both change in place.

    class Span(Record):
        start: int
        count: Int32

`Span.new()` makes one and `Span.array(n)` makes many, all zero. Either way the fields are attributes.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Protocol, Self, TypeAlias, TypeVar, overload

import numpy as np
from numpy.typing import NDArray

Int32: TypeAlias = Annotated[int, "32 bits"]
"""A field that takes half the room of an `int`."""

_FORMATS: dict[object, str] = {int: "i8", Int32: "i4", float: "f8", bool: "?"}

Item_co = TypeVar("Item_co", covariant=True)


class Records(Protocol[Item_co]):
    """An array of records. A field's name selects that field of all of them."""

    @overload
    def __getitem__(self, key: int | np.integer[Any], /) -> Item_co: ...
    @overload
    def __getitem__(self, key: str, /) -> NDArray[Any]: ...
    @overload
    def __getitem__(self, key: slice | NDArray[Any], /) -> Self: ...
    def __setitem__(self, key: int | np.integer[Any] | str | slice | NDArray[Any], value: Any, /) -> None: ...
    def __iter__(self) -> Iterator[Item_co]: ...
    def __len__(self) -> int: ...
    def copy(self) -> Self: ...
    @property
    def nbytes(self) -> int: ...


def _attribute(name: str, is_number: bool) -> property:
    def read(record: Any) -> Any:
        return record[name].item() if is_number else record[name]

    def write(record: Any, value: Any) -> None:
        record[name] = value

    return property(read, write)


if TYPE_CHECKING:
    _Struct = object
else:
    _Struct = np.void


class Record(_Struct):
    _dtype: ClassVar[np.dtype[Any]]

    def __init_subclass__(cls) -> None:
        fields = []
        for name, kind in cls.__annotations__.items():
            assert not hasattr(np.void, name), f"numpy's records already have a {name}"
            fields.append((name, _FORMATS.get(kind) or kind._dtype))
            setattr(cls, name, _attribute(name, kind in _FORMATS))
        cls._dtype = np.dtype((cls, np.dtype(fields, align=True)))

    @classmethod
    def array(cls, length: int) -> Records[Self]:
        records: Any = np.zeros(length, cls._dtype)
        return records  # type: ignore[no-any-return]

    @classmethod
    def new(cls, **values: float) -> Self:
        record = cls.array(1)[0]
        for name, value in values.items():
            setattr(record, name, value)
        return record

    @classmethod
    def from_bytes(cls, saved: bytes) -> Self:
        record = cls.new()
        record.base[:] = np.frombuffer(saved, cls._dtype)  # type: ignore[attr-defined]
        return record

    def as_array(self) -> Records[Self]:
        """The array of one that holds a record which `new` made."""
        return self.base  # type: ignore[attr-defined, no-any-return]

    def assign(self, other: Self) -> None:
        """Give a record that `new` made the values of another."""
        self.base[0] = other  # type: ignore[attr-defined]

    def duplicate(self) -> Self:
        record = self.new()
        record.assign(self)
        return record

    def __reduce__(self) -> tuple[Any, ...]:
        # numpy would copy a record into one that has no memory of its own for kernels to change.
        return self.from_bytes, (self.tobytes(),)  # type: ignore[attr-defined]

    def __deepcopy__(self, memo: object) -> Self:
        return self.duplicate()
