"""Compile the kernels into the wheel, so that its users need not wait for the compiler."""

import os
import platform
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from llvmlite import binding

# The levels of the x86-64 psABI, with LLVM's names for their instruction sets. Level 3 has 256-bit vectors.
_LEVEL_2 = ["cx16", "popcnt", "sahf", "sse3", "sse4.1", "sse4.2", "ssse3"]
_LEVEL_3 = [*_LEVEL_2, "avx", "avx2", "bmi", "bmi2", "f16c", "fma", "lzcnt", "movbe", "xsave"]
_X86_LEVELS = {"x86-64-v3": _LEVEL_3, "x86-64-v2": _LEVEL_2}

_COMPILE = """
import sys
from pathlib import Path
from reassign._jit.shipping import write_manifest
from reassign.warm_up import warm_up

warm_up()
write_manifest(Path(sys.argv[1]), sys.argv[2:])
"""


def _portable_processor() -> tuple[str, list[str]]:
    """A widespread processor and its instruction sets. This machine must have them, since it runs the kernels."""
    if platform.machine().lower() in ("x86_64", "amd64"):
        available = binding.get_host_cpu_features()
        for level, instructions in _X86_LEVELS.items():
            if all(available.get(name) for name in instructions):
                return level, instructions
    return "generic", []


def _compile_kernels(package: Path, scratch: Path) -> Path:
    """Run the warm-up on a copy of the package that has no compiled kernels, and return the folder that it fills."""
    sources = scratch / "sources"
    shutil.copytree(package, sources / package.name, ignore=shutil.ignore_patterns("__pycache__", "compiled"))
    processor, instructions = _portable_processor()
    environment = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
    environment |= {"NUMBA_CPU_NAME": processor, "NUMBA_CPU_FEATURES": "", "NUMBA_CACHE_DIR": str(scratch / "cache")}
    # pip passes on its build environment through PYTHONPATH.
    environment["PYTHONPATH"] = os.pathsep.join(filter(None, [str(sources), os.environ.get("PYTHONPATH")]))
    kernels = scratch / "cache" / package.name
    subprocess.run([sys.executable, "-c", _COMPILE, kernels, *instructions], cwd=sources, env=environment, check=True)
    return kernels


class KernelsHook(BuildHookInterface[Any]):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self._scratch = tempfile.TemporaryDirectory()
        if version == "editable":
            return
        self.app.display_waiting("Compiling the kernels, which takes about a minute")
        kernels = _compile_kernels(Path(self.root, "solver", "reassign"), Path(self._scratch.name))
        build_data["force_include"][str(kernels)] = "reassign/_jit/compiled"
        # The kernels are machine code for one Python and one platform, and the wheel's tag says so.
        build_data["pure_python"] = False
        build_data["infer_tag"] = True

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._scratch.cleanup()
