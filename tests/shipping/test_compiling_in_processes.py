"""The real warm-up and cache, with exercises whose kernels compile in a moment."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.data import ROOT
from tests.support.processes import wait_until

EXERCISES = """
import os, time
from collections.abc import Callable
from pathlib import Path
from numba.core import event
from reassign._jit import kernel

Exercise = Callable[[], None]
HERE = Path(__file__).parents[2]

class Recorder(event.Listener):
    def on_start(self, start):
        if (function := start.data["dispatcher"].py_func).__module__ == __name__:
            (HERE / f"{function.__name__}.{os.getpid()}.compiled").touch()
            while function.__name__ == "rare" and (HERE / "hold").exists() and os.getpid() != MAIN:
                time.sleep(0.01)

    def on_end(self, end):
        pass

MAIN = int(os.environ.setdefault("MAIN", str(os.getpid())))
event.register("numba:compile", Recorder())

@kernel
def common(number):
    return number + 1

@kernel
def rare(number):
    return number + 2

def first():
    common(1)

def second():
    common(2)

def feature():
    rare(1)

ESSENTIALS = [first, second]
FEATURES = {"a feature": [feature]}
"""
PROGRAM = """
import json, logging, os, sys, threading
from reassign.warm_up import exercises, warm_up
logging.basicConfig(level=logging.INFO)
{}
print(json.dumps([os.getpid(), len(exercises.common.signatures), len(exercises.rare.signatures)]))
"""


@pytest.fixture
def site(tmp_path):
    package = tmp_path / "reassign"
    for name in ("_jit", "warm_up"):
        unwanted = shutil.ignore_patterns("__pycache__", "compiled")
        shutil.copytree(ROOT / "solver/reassign" / name, package / name, ignore=unwanted)
    for name in ("threads.py", "tuning.py"):
        shutil.copy(ROOT / "solver/reassign" / name, package)
    (package / "__init__.py").touch()
    (package / "warm_up/exercises.py").write_text(EXERCISES)
    (tmp_path / "temporary").mkdir()
    return tmp_path


def run(site, statements="warm_up()", **variables):
    """Return the process's id, whether it has each of the two kernels, and its log."""
    folders = {"PYTHONPATH": site, "NUMBA_CACHE_DIR": site / "cache", "TMPDIR": site / "temporary"} | variables
    environment = os.environ | {name: str(value) for name, value in folders.items()}
    command = [sys.executable, "-W", "error", "-c", PROGRAM.format(statements)]
    result = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=120)
    assert result.returncode == 0, result.stderr
    return *json.loads(result.stdout), result.stderr


def compilers_of(site, kernel):
    return [int(file.suffixes[0][1:]) for file in site.glob(f"{kernel}.*.compiled")]


def test_children_compile_each_kernel_once_and_a_later_start_needs_none(site):
    main, *loaded, log = run(site)
    assert loaded == [1, 1]
    assert "compiling" in log
    for kernel in ("common", "rare"):
        (compiler,) = compilers_of(site, kernel)
        assert compiler != main
    assert {file.suffix for file in (site / "cache/reassign").iterdir()} == {".nbc"}
    assert run(site, "import subprocess; del subprocess.Popen; warm_up()")[1:] == (1, 1, "")


def test_without_a_writable_cache_the_children_use_a_temporary_folder(site):
    blocked = site / "reassign/_jit/__pycache__"
    blocked.touch()
    main, *loaded, _ = run(site, NUMBA_CACHE_DIR=blocked, HOME=blocked, XDG_CACHE_HOME=blocked)
    assert loaded == [1, 1]
    assert main not in compilers_of(site, "*")
    assert not list((site / "temporary").iterdir())


@pytest.mark.parametrize("program", ["false", "no such program"])
def test_the_process_compiles_by_itself_if_no_child_can(site, program):
    main, *loaded, _ = run(site, f"sys.executable = {program!r}; warm_up()")
    assert loaded == [1, 1]
    assert compilers_of(site, "*") == [main, main]


def test_a_feature_is_compiled_later_even_on_one_core(site):
    (site / "hold").touch()
    statements = """
os.sched_getaffinity = lambda _: {0}
warm_up(features_in_background=True)
assert exercises.common.signatures and not exercises.rare.signatures
(exercises.HERE / "hold").unlink()
for thread in threading.enumerate():
    if thread.name == "warm-up":
        thread.join()
"""
    main, *loaded, _ = run(site, statements)
    assert loaded == [1, 1]
    assert main not in compilers_of(site, "*")


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_an_early_call_does_not_wait_for_the_child_which_ends_with_its_parent(site):
    (site / "hold").touch()
    statements = """
warm_up(features_in_background=True)
while not list(exercises.HERE.glob("rare.*")):
    exercises.time.sleep(0.01)
assert exercises.rare(1) == 3
"""
    main, *_ = run(site, statements)
    (child,) = set(compilers_of(site, "rare")) - {main}
    # An ended process has no command line, even before it is reaped.
    command_line = Path(f"/proc/{child}/cmdline")
    wait_until(lambda: not command_line.exists() or not command_line.read_bytes(), errors=[OSError])


def test_a_terminal_gets_a_bar_instead_of_the_log(site):
    *_, shown = run(site, "sys.executable = ''; sys.stderr.isatty = lambda: True; warm_up()")
    assert f"Compiling [{'#' * 30}] 100%" in shown
    assert "INFO" not in shown
