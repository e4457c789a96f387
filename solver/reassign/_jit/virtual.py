"""Virtual calls: kernels reach the implementation of an interface through a table of addresses.

So a caller is compiled once for all implementations, and an implementation only when a problem first needs it.
"""

import inspect
from collections.abc import Callable, Sequence
from functools import cached_property, wraps
from typing import Any, ClassVar, TypeVar, cast

import numpy as np
from numba.core import cgutils, types
from numba.core.types import functions, misc
from numba.core.typing import templates
from numba.extending import lower_builtin

from reassign._jit.bundles import Bundle, BundleType, invariant_word
from reassign._jit.compiling import IS_DISABLED

Function = TypeVar("Function", bound=Callable[..., Any])
State = TypeVar("State", bound=Bundle)

_SCALARS = {int: types.int64, float: types.float64, bool: types.boolean, None: types.none}


class Interface:
    """Some operations, whose first argument is a bundle with an `Implementation` as the named member."""

    def __init__(self, member: str) -> None:
        self._member = member
        self.operations: dict[str, Callable[..., Any]] = {}

    def operation(self, declaration: Function) -> Function:
        """Declare an operation on bundles and plain numbers. Where it is not implemented, it only returns zero."""
        name = declaration.__name__
        self.operations[name] = declaration
        position = len(self.operations)

        @wraps(declaration)
        def call(*arguments: Any) -> Any:
            kernel = getattr(arguments[0], self._member).kernel_by_name.get(name)
            return kernel(*arguments) if kernel else 0

        def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            address = self._word(context, builder, signature.args[0], arguments[0], position)
            return _call_at(context, builder, address, signature, arguments)

        vars(call)["declared"] = repr(inspect.get_annotations(declaration))  # This puts it in its callers' digests.
        _teach_numba(call, lambda: _signature_of(declaration), lower)
        return cast(Function, call)

    def state_reader(self, kind: type[State]) -> Callable[[Bundle], State]:
        """A function that gives an implementation's kernels its own state."""

        def state_of(holder: Bundle) -> State:
            return cast(State, getattr(holder, self._member).state)

        def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            address = self._word(context, builder, signature.args[0], arguments[0], 0)
            return builder.inttoptr(address, context.get_value_type(signature.return_type))

        def signature() -> Any:
            holder = _signature_of(next(iter(self.operations.values()))).args[0]
            return kind._numba_type_(holder)

        vars(state_of)["kind"] = kind  # This puts the types of its members in its callers' digests.
        _teach_numba(state_of, signature, lower)
        return state_of

    def _word(self, context: Any, builder: Any, kind: Any, holder: Any, position: int) -> Any:
        table = context.get_getattr(kind, self._member)(context, builder, kind, holder, self._member)
        return invariant_word(builder, table, position)


class Implementation(Bundle):
    """A subclass lists its kernels, each named as its operation is. An instance holds their state, if any."""

    interface: ClassVar[Interface]
    kernels: ClassVar[Sequence[Callable[..., Any]]] = ()
    _numba_type_ = BundleType("Implementation", ())
    kernel_by_name: ClassVar[dict[str, Callable[..., Any]]]
    _known_addresses: ClassVar[list[int]]

    def __init_subclass__(cls) -> None:
        cls.kernel_by_name = {kernel.__name__: kernel for kernel in cls.kernels}
        cls._known_addresses = []
        assert cls.kernel_by_name.keys() <= cls.interface.operations.keys(), "a kernel is named after no operation"

    def __init__(self, state: Bundle | None = None) -> None:
        self.state = state

    @cached_property
    def _address(self) -> int:  # type: ignore[override]
        """This waits for the bundle that holds it, since the kernels are compiled for the type of that."""
        self._table = np.array([self.state._address if self.state else 0, *self._addresses()], np.int64)
        return int(self._table.ctypes.data)

    @classmethod
    def _addresses(cls) -> list[int]:
        if not (cls._known_addresses or IS_DISABLED):
            cls._known_addresses = [
                _address_of(cls.kernel_by_name[name], declaration) if name in cls.kernel_by_name else 0
                for name, declaration in cls.interface.operations.items()
            ]
        return cls._known_addresses

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.state,)

    @property
    def nbytes(self) -> int:
        return self.state.nbytes if self.state else 0


def _signature_of(declaration: Callable[..., Any]) -> Any:
    *parameters, result = (
        _SCALARS.get(kind) or kind._numba_type_ for kind in inspect.get_annotations(declaration).values()
    )
    return templates.signature(result, *parameters)


def _address_of(kernel: Any, declaration: Callable[..., Any]) -> int:
    signature = _signature_of(declaration)
    kernel.compile(signature.args)
    compiled = kernel.overloads[signature.args]
    assert compiled.signature.return_type == signature.return_type, f"{kernel} does not return what is declared"
    return int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))


def _teach_numba(function: Callable[..., Any], signature: Callable[[], Any], lower: Callable[..., Any]) -> None:
    class _Typing(templates.AbstractTemplate):
        key = function

        def generic(self, arguments: Any, keywords: Any) -> Any:
            return signature()

    templates.infer_global(function, functions.Function(_Typing))
    lower_builtin(function, misc.VarArg(types.Any))(lower)


def _call_at(context: Any, builder: Any, address: Any, signature: Any, arguments: Any) -> Any:
    convention = context.call_conv
    result = cgutils.alloca_once(builder, context.get_value_type(signature.return_type), zfill=True)
    with builder.if_then(cgutils.is_true(builder, address)):
        function = builder.inttoptr(
            address, convention.get_function_type(signature.return_type, signature.args).as_pointer()
        )
        status, value = convention.call_function(builder, function, signature.return_type, signature.args, arguments)
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        builder.store(value, result)
    return builder.load(result)
