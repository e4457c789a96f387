"""How compiled kernels are kept on disk.

Each compiled version of a kernel is one file, named by a digest of everything that went into it. So a file is never
out of date, it fits any checkout with the same sources, and processes can share a folder without a lock.
"""

import hashlib
import os
import pickle
import sys
import tempfile
import threading
import uuid
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
from numba.core import compiler, serialize
from numba.core.caching import NullCache
from numba.core.runtime import rtsys
from numba.misc.appdirs import AppDirs

from reassign._jit import shipping
from reassign._jit.digests import digest_of_kernel
from reassign._jit.teamwork import Teamwork

_CONFIG: Any = numba.config
_TOOLCHAIN = (sys.implementation.cache_tag, numba.__version__, llvmlite.__version__)
_CHECKS = (_CONFIG.BOUNDSCHECK, int(_CONFIG.OPT))


class NotCompiled(Exception):
    """A kernel was called within `only_loading`, and is in no cache."""


class _ThisThread(threading.local):
    may_compile = True


_this_thread = _ThisThread()
_teamwork: Teamwork | None = None
_kernel_names: set[str] = set()


def compile_with_cache(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    dispatcher: Any = numba.njit(**options)(function)
    if not _CONFIG.DISABLE_JIT:
        dispatcher._cache = _KernelCache(function)
    return dispatcher


@cache
def _cache_folders() -> list[Path]:
    """Where numba itself would keep compiled code, in its order of preference, up to the first that is writable."""
    folders = [
        Path(__file__).parent / "__pycache__",
        Path(AppDirs(appname="numba", appauthor=False).user_cache_dir, "reassign"),
    ]
    if _CONFIG.CACHE_DIR:
        folders.insert(0, Path(_CONFIG.CACHE_DIR, "reassign"))
    for count, folder in enumerate(folders, start=1):
        if _is_writable(folder):
            return folders[:count]
    return folders


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


def count_kernels() -> int:
    """How many kernels the modules that are imported define."""
    return len(_kernel_names)


@contextmanager
def only_loading() -> Iterator[None]:
    """Have this thread raise `NotCompiled` where it would compile."""
    _this_thread.may_compile = False
    try:
        yield
    finally:
        _this_thread.may_compile = True


@contextmanager
def shared_folder() -> Iterator[Path | None]:
    """Where other processes can leave kernels for this one: the cache, or else a temporary folder, or else nowhere."""
    folders = _cache_folders()
    if _is_writable(folders[-1]):
        yield folders[-1]
        return
    with ExitStack() as stack:
        folder = None
        with suppress(OSError):
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="reassign-kernels-")))
            folders.insert(0, folder)
            stack.callback(folders.remove, folder)
        yield folder


def join_team(folder: Path, on_kernel: Callable[[str], None]) -> None:
    """From now on keep kernels in another process's `shared_folder`, and report the name of each that is done."""
    global _teamwork
    _teamwork = Teamwork(on_kernel)
    if folder != _cache_folders()[-1]:
        _cache_folders().append(folder)


def has_terminal() -> bool:
    try:
        return sys.stderr.isatty()
    except (AttributeError, ValueError):  # A program may have closed or replaced its standard error.
        return False


@cache
def explain_the_wait() -> None:
    """Tell a person at a terminal, once, why nothing seems to happen."""
    reason = shipping.why_unfit() or "those that came with it are for other sources or settings"
    if _is_writable(_cache_folders()[-1]):
        outlook = "They are kept for later runs."
    else:
        outlook = "To keep them for later runs, set NUMBA_CACHE_DIR to a writable folder."
    if has_terminal():
        with suppress(OSError):
            print(f"reassign is compiling its kernels, for up to a minute: {reason}. {outlook}", file=sys.stderr)


class _KernelCache(NullCache):
    def __init__(self, function: Any) -> None:
        self._function = function
        self._name = f"{function.__module__}.{function.__qualname__}"
        _kernel_names.add(self._name)

    @property
    def cache_path(self) -> str:
        return str(_cache_folders()[-1])

    def _file_name(self, signature: Any, target: tuple[str, ...]) -> str:
        key = (digest_of_kernel(self._function, signature), _TOOLCHAIN, _CHECKS, target)
        return f"{self._name}-{hashlib.sha256(repr(key).encode()).hexdigest()[:20]}.nbc"

    def _own_file(self, signature: Any, generator: Any) -> Path:
        return _cache_folders()[-1] / self._file_name(signature, generator.magic_tuple())

    def _possible_files(self, signature: Any, context: Any) -> Iterator[Path]:
        if target := shipping.shipped_target():
            yield shipping.FOLDER / self._file_name(signature, target)
        for folder in _cache_folders():
            yield folder / self._file_name(signature, context.codegen().magic_tuple())

    def load_overload(self, signature: Any, context: Any) -> Any:
        """numba compiles the kernel if this returns None, and then calls `save_overload`."""
        compiled = self._load(signature, context)
        if _teamwork:
            file = self._own_file(signature, context.codegen())
            if compiled is None:
                _teamwork.claim(file)
                compiled = self._load(signature, context)
            if compiled is not None:
                _teamwork.finish(file, self._name)
        if compiled is None:
            if not _this_thread.may_compile:
                raise NotCompiled(self._name)
            explain_the_wait()
        return compiled

    def _load(self, signature: Any, context: Any) -> Any:
        for file in self._possible_files(signature, context):
            try:
                parts = pickle.loads(file.read_bytes())
            except (OSError, EOFError, pickle.UnpicklingError, ImportError, AttributeError):  # A class may have moved.
                continue
            # numba's own cache imports the whole compiler here. Code that is already compiled needs only the runtime.
            rtsys.initialize(context)
            return compiler.CompileResult._rebuild(context, *parts)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        assert not compiled.library.has_dynamic_globals, "the kernel holds an address that only this process knows"
        file = self._own_file(signature, compiled.codegen)
        with suppress(OSError):  # The kernel works all the same.
            _write_whole(file, serialize.dumps(compiled._reduce()))
        if _teamwork:
            _teamwork.finish(file, self._name)


def _write_whole(file: Path, content: bytes) -> None:
    """Write a file so that no reader sees a part of it."""
    file.parent.mkdir(parents=True, exist_ok=True)
    draft = file.with_name(uuid.uuid4().hex)
    try:
        draft.write_bytes(content)
        os.replace(draft, file)
    finally:
        draft.unlink(missing_ok=True)
