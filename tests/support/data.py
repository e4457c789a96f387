"""Public benchmark data, which is not part of the repository."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
_FOLDER = Path(os.environ.get("REASSIGN_TEST_DATA", ROOT.parent / "shared"))


def outside(name):
    path = _FOLDER / name
    if not path.exists():
        pytest.skip(f"needs REASSIGN_TEST_DATA: {name} is not in {_FOLDER}")
    return path
