"""Named arrays that reach a kernel as one pointer.

numba passes a named tuple member by member, seven words to an array, and inspects each member at
every call from Python. That takes longer than most repairs.
"""

from collections.abc import Callable
from typing import Any, ClassVar, Self, dataclass_transform

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import NativeValue, infer_getattr, lower_getattr_generic, models, register_model, unbox

_SAMPLED_SLOTS = 4096
_WORD = ir.IntType(64)
_WORDS_PER_MEMBER = 4  # These are the address, and the length along each axis.


@dataclass_transform(kw_only_default=True, eq_default=False)
class Bundle:
    """A struct whose members are C-ordered arrays of up to three dimensions, records, or other bundles.

    A subclass lists its members as annotations, as a dataclass does. Kernels and Python read them as attributes.
    """

    _positions: ClassVar[dict[str, int]]
    _numba_type_: ClassVar["BundleType"]

    def __init__(self, **members: Any) -> None:
        kind = type(self)
        if "_numba_type_" not in vars(kind):  # All the bundles of a class have members of the same types.
            kind._positions = {name: position for position, name in enumerate(sorted(members))}
            member_types = tuple((name, _type_of(members[name])) for name in kind._positions)
            kind._numba_type_ = BundleType(kind.__name__, member_types)
        words = [word for name in kind._positions for word in _words_of(members[name])]
        self._table = np.array(words, np.int64)
        self._address = _address_of(self._table)
        vars(self).update(members)

    def replace(self, **members: Any) -> None:
        """Swap members for others of the same type. No kernel may be running on the bundle."""
        for name, value in members.items():
            words = _words_of(value)
            try:
                self._set(name, words, value)
            except BaseException:  # An interrupt must not leave the table pointing at memory that has been freed.
                self._set(name, words, value)
                raise

    def _set(self, name: str, words: tuple[int, ...], value: Any) -> None:
        start = self._positions[name] * _WORDS_PER_MEMBER
        self._table[start : start + _WORDS_PER_MEMBER] = words
        setattr(self, name, value)

    def with_members(self, **members: Any) -> Self:
        """A bundle that has these members, and shares the others with this one."""
        return type(self)(**(self._members() | members))

    def _members(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self._positions}

    def __reduce__(self) -> tuple[Any, ...]:
        # A copy needs a table of its own addresses.
        return _rebuild, (type(self), self._members())

    @property
    def nbytes(self) -> int:
        return sum(member.nbytes for member in self._members().values())


def bytes_per_slot(sample: Callable[[int], Bundle]) -> int:
    """Measure what each further slot adds to a bundle, which the function makes for a count of slots."""
    return -((sample(0).nbytes - sample(_SAMPLED_SLOTS).nbytes) // _SAMPLED_SLOTS)


def _rebuild(kind: type[Bundle], members: dict[str, Any]) -> Bundle:
    return kind(**members)


def _address_of(array: Any) -> int:
    return int(array.ctypes.data)


def _words_of(member: Any) -> tuple[int, ...]:
    if isinstance(member, Bundle):
        return member._address, 0, 0, 0
    array: Any = member.base if isinstance(member, np.void) else member
    assert array.flags.c_contiguous
    return (_address_of(array), *array.shape, 0, 0)[:_WORDS_PER_MEMBER]


def _type_of(member: Any) -> Any:
    if isinstance(member, np.void):
        return numba.typeof(member.base).dtype
    return numba.typeof(member)


class BundleType(types.Type):
    def __init__(self, title: str, members: tuple[tuple[str, Any], ...]) -> None:
        self.members = members
        super().__init__(title)

    @property
    def key(self) -> Any:
        return self.name, self.members

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        return self.name, ()


@register_model(BundleType)
class _BundleModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: BundleType) -> None:
        super().__init__(manager, kind, _WORD.as_pointer())


@unbox(BundleType)
def _unbox(kind: BundleType, bundle: Any, c: Any) -> NativeValue:
    address = c.pyapi.object_getattr_string(bundle, "_address")
    table = c.builder.bitcast(c.pyapi.long_as_voidptr(address), _WORD.as_pointer())
    c.pyapi.decref(address)
    return NativeValue(table)


@infer_getattr
class _MemberTypes(AttributeTemplate):
    key = BundleType

    def generic_resolve(self, kind: BundleType, name: str) -> Any:
        return dict(kind.members).get(name)


def invariant_word(builder: Any, table: Any, position: int) -> Any:
    value = builder.load(cgutils.gep_inbounds(builder, table, position))
    value.set_metadata("invariant.load", builder.module.add_metadata([]))  # This lets loops hoist it.
    return value


@lower_getattr_generic(BundleType)
def _member(context: Any, builder: Any, kind: BundleType, table: Any, name: str) -> Any:
    position = [member for member, _ in kind.members].index(name)
    member_type = kind.members[position][1]

    def word(offset: int) -> Any:
        return invariant_word(builder, table, position * _WORDS_PER_MEMBER + offset)

    if isinstance(member_type, types.Record | BundleType):
        return builder.inttoptr(word(0), context.get_value_type(member_type))
    array = context.make_array(member_type)(context, builder)
    size = _WORD(context.get_abi_sizeof(context.get_data_type(member_type.dtype)))
    shape = [word(1 + axis) for axis in range(member_type.ndim)]
    strides = [size]
    for length in reversed(shape[1:]):
        strides.insert(0, builder.mul(strides[0], length))
    data = builder.inttoptr(word(0), array.data.type)
    context.populate_array(array, data=data, shape=shape, strides=strides, itemsize=size, meminfo=None)
    return array._getvalue()
