"""The real build hook and cache, on a package whose only kernel compiles in a moment."""

import json
import os
import pty
import shutil
import subprocess
import sys
import tomllib
import zipfile
from contextlib import suppress
from typing import NamedTuple

import pytest

from tests.support.data import ROOT

TOY = {
    "__init__.py": "",
    "constants.py": "FACTOR = 2\n",
    "unrelated.py": "",
    "callee.py": """
from reassign._jit import step
from reassign.constants import (
    FACTOR,
)

@step
def scaled(number):
    return FACTOR * number
""",
    "warm_up.py": """
from reassign import callee
from reassign._jit import kernel

@kernel
def answer(number):
    return callee.scaled(number)

def warm_up():
    answer(1)
""",
}
CALL = """
from reassign.warm_up import answer
print(answer(21), len(answer.stats.cache_misses))
"""


class Call(NamedTuple):
    answer: int
    compilations: int
    terminal: str = ""


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    project = tmp_path_factory.mktemp("project")
    package = project / "solver/reassign"
    shutil.copytree(ROOT / "solver/reassign/_jit", package / "_jit", ignore=shutil.ignore_patterns("__pycache__"))
    for name, text in TOY.items():
        (package / name).write_text(text)
    for name in ("pyproject.toml", "hatch_build.py", "README.md"):
        shutil.copy(ROOT / name, project)
    # Neither the builder's own settings nor kernels left from another build may reach the wheel.
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    (package / "_jit/compiled").mkdir(exist_ok=True)
    (package / "_jit/compiled/stale.nbc").touch()
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel"], cwd=project, env=environment, check=True
    )
    (built,) = (project / "dist").iterdir()
    return built


@pytest.fixture
def site(wheel, tmp_path):
    """The folder that the wheel is installed in."""
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site")
    return tmp_path / "site"


def call(site, program=CALL, **variables):
    """Run a program whose standard error is a terminal."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith(("NUMBA_", "XDG_"))}
    environment = inherited | {"PYTHONPATH": str(site), "NUMBA_CACHE_DIR": str(site.parent / "cache")} | variables
    screen, terminal = pty.openpty()
    with open(screen, "rb", buffering=0) as reader:
        with open(terminal, "wb") as writer:
            command = [sys.executable, "-c", program]
            result = subprocess.run(command, env=environment, stdout=subprocess.PIPE, stderr=writer)
        shown = b""
        with suppress(OSError):  # This is how a terminal reports its end.
            while part := reader.read(4096):
                shown += part
    assert result.returncode == 0, shown.decode()
    return Call(*map(int, result.stdout.split()), shown.decode())


def nowhere_to_write(site):
    """Put files where the cache folders would go, which stops even root."""
    blocked = site / "reassign/_jit/__pycache__"
    blocked.touch()
    return {"NUMBA_CACHE_DIR": str(blocked), "HOME": str(blocked)}


def edit_manifest(site, edit):
    file = site / "reassign/_jit/compiled/manifest.json"
    manifest = json.loads(file.read_text())
    edit(manifest)
    file.write_text(json.dumps(manifest))


def test_the_wheel_holds_its_own_kernels_and_names_its_python_and_platform(wheel):
    python, abi, platform = wheel.stem.split("-")[2:]
    assert python == abi == f"cp{sys.version_info.major}{sys.version_info.minor}"
    assert platform != "any"
    with zipfile.ZipFile(wheel) as archive:
        (kernel,) = (name for name in archive.namelist() if name.endswith(".nbc"))
    assert kernel.startswith("reassign/_jit/compiled/reassign.warm_up.answer-")


def test_the_first_call_compiles_nothing_and_needs_no_writable_folder(site):
    assert call(site, **nowhere_to_write(site)) == Call(42, compilations=0)


def test_the_users_own_functions_keep_their_processor_and_cache(site):
    (site / "mine.py").write_text("import numba\n@numba.njit(cache=True)\ndef half(n): return len(range(0, n, 2))")
    program = f"""{CALL}
from llvmlite.binding import get_host_cpu_name
from mine import half
assert half(8) == 4
assert half.targetctx.codegen().magic_tuple()[1] == get_host_cpu_name()
"""
    assert call(site, program) == Call(42, compilations=0)
    assert [file.name.partition("-")[0] for file in (site.parent / "cache").rglob("*.nbc")] == ["mine.half"]


def test_another_processor_compiles_once_and_says_why_once(site):
    edit_manifest(site, lambda manifest: manifest["instructions"].append("abacus"))
    first = call(site, CALL + "answer(0.5)")
    assert (first.answer, first.compilations) == (42, 1)
    (notice,) = first.terminal.splitlines()
    assert "need a processor with abacus" in notice
    assert call(site) == Call(42, compilations=0)


def test_another_numba_compiles_even_where_nothing_can_be_kept(site):
    edit_manifest(site, lambda manifest: manifest["toolchain"].update(numba="0.1"))
    result = call(site, **nowhere_to_write(site))
    assert (result.answer, result.compilations) == (42, 1)
    assert "are for numba 0.1, not" in result.terminal
    assert "set NUMBA_CACHE_DIR" in result.terminal


def test_a_damaged_kernel_is_compiled_again_and_only_a_terminal_is_told(site):
    (kernel,) = site.rglob("*.nbc")
    kernel.write_bytes(kernel.read_bytes()[:100])
    program = f"import io, sys\nsys.stderr = io.StringIO()\n{CALL}\nassert not sys.stderr.getvalue()"
    assert call(site, program) == Call(42, compilations=1)


def test_an_edit_is_noticed_through_two_imports_and_the_result_fits_any_checkout(site):
    (site / "reassign/constants.py").write_text("FACTOR = 3\n")
    assert call(site)[:2] == (63, 1)
    (site / "reassign/unrelated.py").write_text("FACTOR = 4\n")
    assert call(site.rename(site.with_name("moved"))) == Call(63, compilations=0)


def edit_source(site, name, old, new):
    file = site / "reassign" / name
    assert old in file.read_text()
    file.write_text(file.read_text().replace(old, new))


def test_comments_docstrings_layout_and_unused_code_compile_nothing(site):
    edit_source(site, "constants.py", "FACTOR", "UNUSED = 1  # A comment.\nFACTOR")
    edit_source(site, "callee.py", "return FACTOR * number", '"""A docstring."""\n    return (FACTOR\n * number)')
    edit_source(site, "warm_up.py", "answer(1)", "answer(2)")
    edit_source(site, "_jit/bundles.py", "Named arrays", "Arrays with names\n")
    assert call(site) == Call(42, compilations=0)


@pytest.mark.parametrize(
    ("name", "old", "new", "answer"),
    [
        ("callee.py", "FACTOR * number", "FACTOR + number", 23),
        ("callee.py", "(number):\n    return FACTOR", "(number, factor=4):\n    return factor", 84),
        ("_jit/compiling.py", '"nogil": True', '"nogil": False', 42),
        ("_jit/vectors.py", "LANES = 32", "LANES = 16", 42),
    ],
)
def test_an_edit_to_a_callee_or_to_the_compiler_is_noticed(site, name, old, new, answer):
    edit_source(site, name, old, new)
    assert call(site)[:2] == (answer, 1)


def test_a_field_that_moves_within_an_argument_is_noticed(site):
    program = """
from collections import namedtuple
from reassign._jit import kernel
first = kernel(lambda pair: pair.a)
Pair = namedtuple("Pair", "{}")
print(first(Pair(1, 2)), len(first.stats.cache_misses))
"""
    answers = [call(site, program.format(fields))[:2] for fields in ("a b", "b a", "a b")]
    assert answers == [(1, 1), (2, 1), (1, 0)]


def test_a_helper_gets_no_machine_code_of_its_own_and_can_still_print(site):
    program = """
from reassign._jit import kernel, step
show = step(lambda number: print(number, 1))
kernel(lambda number: show(number))(7)
(helper,) = show.overloads.values()
assert not helper.library.get_pointer_to_function(helper.fndesc.llvm_func_name)
"""
    assert call(site, program)[:2] == (7, 1)


def test_the_address_of_a_kernel_is_known_whether_it_was_compiled_or_loaded(site):
    program = """
import numba
from reassign.warm_up import answer
answer.compile((numba.float64,))
(version,) = answer.overloads.values()
print(int(version.library.get_pointer_to_function(version.fndesc.llvm_func_name) > 0), len(answer.stats.cache_misses))
"""
    assert [call(site, program)[:2] for _ in range(2)] == [(1, 1), (1, 0)]


def test_the_build_and_the_install_get_the_same_compiler():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    pinned = (ROOT / "requirements/run.txt").read_text().splitlines()
    for package in ("numba", "llvmlite"):
        (pin,) = (line for line in pinned if line.startswith(f"{package}=="))
        assert pin in project["build-system"]["requires"]
        assert pin in project["project"]["dependencies"]
