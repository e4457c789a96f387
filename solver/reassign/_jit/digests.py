"""A digest of what a kernel is compiled from: its code, the code of all that it calls, and the constants they read.

numba checks only a kernel's own file for edits, though a kernel holds a copy of every function that it calls. The
digest is taken from bytecode and live values, so comments, docstrings and unrelated code have no part in it.
"""

import dis
import hashlib
import inspect
from collections.abc import Iterator
from enum import Enum
from functools import cache, partial
from importlib.machinery import SourceFileLoader
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from numba.core import types
from numba.core.dispatcher import Dispatcher

_LIBRARIES = {"builtins", "llvmlite", "math", "numba", "numpy", "operator", "typing"}
# Every other module of this package decides what code is generated, and so is a part of every digest.
_GENERATE_NO_CODE = {"__init__", "caching", "compiler_time", "digests", "direct", "shipping", "teamwork"}

_READS_CONSTANT = frozenset(dis.hasconst)
_STORE_NAME = dis.opmap["STORE_NAME"]


def digest_of_kernel(function: FunctionType, signature: Any) -> str:
    reached = {function}
    arguments = _described(signature, reached)
    unread = list(reached)
    while unread:
        callees = _read(unread.pop())[1] - reached
        reached |= callees
        unread += callees
    return _digest((_CODE_GENERATORS, arguments, sorted(_read(one)[0] for one in reached)))


def _digest(description: object) -> str:
    return hashlib.sha256(repr(description).encode()).hexdigest()


@cache
def _read(function: FunctionType) -> tuple[str, set[FunctionType]]:
    """The digest of one function with the values that it reads, and the functions among these."""
    callees: set[FunctionType] = set()
    names = sorted(set(_names_in(function.__code__)))
    captured = [cell.cell_contents for cell in function.__closure__ or ()]
    values = [list(_look_up(names, function.__globals__)), captured, function.__defaults__, function.__kwdefaults__]
    attributes = {name: value for name, value in vars(function).items() if not name.startswith("__")}
    description = _name_of(function), _instructions(function.__code__), _described([values, attributes], callees)
    return _digest(description), callees


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)


def _look_up(names: list[str], scope: dict[str, Any], path: tuple[str, ...] = ()) -> Iterator[tuple[str, Any]]:
    """The values that the names have in a module, and in each module that one of them stands for."""
    for name in names:
        if name not in scope:
            continue
        value = scope[name]
        yield ".".join((*path, name)), value
        if isinstance(value, ModuleType) and not _is_from_library(value) and name not in path:
            yield from _look_up(names, vars(value), (*path, name))


def _instructions(code: CodeType) -> object:
    """Bytecode with each constant in the place of its number, which a docstring would shift."""
    operations = code.co_code[::2]
    arguments: list[object] = list(code.co_code[1::2])
    if dis.EXTENDED_ARG in operations and len(code.co_consts) > 256:  # One byte no longer names a constant.
        return code.co_code, code.co_names, [_constant(constant) for constant in code.co_consts]
    stores_docstring = (_STORE_NAME, code.co_names.index("__doc__")) if "__doc__" in code.co_names else None
    for place, operation in enumerate(operations):
        if operation in _READS_CONSTANT:
            following = tuple(code.co_code[2 * place + 2 : 2 * place + 4])
            constant = code.co_consts[code.co_code[2 * place + 1]]
            arguments[place] = None if following == stores_docstring else _constant(constant)
    return operations, arguments, code.co_names, code.co_varnames, code.co_argcount, code.co_exceptiontable


def _constant(constant: object) -> object:
    return _instructions(constant) if isinstance(constant, CodeType) else _described(constant, set())


def _described(value: Any, functions: set[FunctionType]) -> object:
    """A value in words that are the same in every process. Functions are only named, and added to the set."""
    describe = partial(_described, functions=functions)
    match value:
        case Enum():
            return describe(type(value)), value.name
        case None | int() | float() | complex() | str() | bytes() | slice() | np.dtype():
            return repr(value)
        case np.ndarray() | np.generic():
            return repr(value.dtype), value.shape, value.tobytes()
        case tuple() | list():
            return getattr(value, "_fields", None), [describe(item) for item in value]
        case set() | frozenset():
            return sorted(repr(describe(item)) for item in value)
        case dict():
            return describe(list(value.items()))
        case types.Type():
            return _described_type(value)
        case Dispatcher():
            return describe(value.py_func), describe(sorted(value.targetoptions.items()))
        case ModuleType():
            return value.__name__
        case type():
            constants = {name: item for name, item in vars(value).items() if name.isupper()}
            members = {member.name: member.value for member in value} if issubclass(value, Enum) else constants
            fields = [getattr(value, name, None) for name in ("_fields", "_field_defaults", "_dtype", "_numba_type_")]
            return _name_of(value), describe(members), describe(fields)
        case FunctionType() if not _is_from_library(value):
            functions.add(value)
            return _name_of(value)
        case _ if hasattr(value, "_defn"):  # This is an intrinsic.
            return describe(value._defn)
        case _ if _is_from_library(type(value)):
            return _name_of(value if hasattr(value, "__name__") else type(value))
        case _:
            return describe(type(value)), describe(getattr(value, "__dict__", None))


@cache
def _described_type(kind: Any) -> str:
    """A numba type's name alone may leave out its members."""
    if isinstance(kind, types.Record):  # Its name has all its fields, and its key is its name.
        return str(kind.name)
    return _digest((kind.name, _described(kind.key, set())))


def _name_of(value: Any) -> str:
    return f"{getattr(value, '__module__', '')}.{getattr(value, '__qualname__', value.__name__)}"


def _is_from_library(value: Any) -> bool:
    module = value.__name__ if inspect.ismodule(value) else value.__module__
    return str(module).partition(".")[0] in _LIBRARIES


def _digest_of_code_generators() -> str:
    files = [file for file in sorted(Path(__file__).parent.glob("*.py")) if file.stem not in _GENERATE_NO_CODE]
    return _digest([_constant(SourceFileLoader(file.stem, str(file)).get_code(file.stem)) for file in files])


_CODE_GENERATORS = _digest_of_code_generators()  # They are read now, since they may be edited before a kernel's call.
