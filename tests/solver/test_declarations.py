"""Each field and setting is stated once, and whatever has to repeat a name is held equal to that."""

import subprocess
import sys
from typing import get_type_hints

from reassign import Problem
from reassign.schema.settings import SERVICE_ONLY, SETTINGS, ServiceSettings, Settings


def test_the_keywords_are_the_settings():
    # A time may be given in several forms, and is held as a number.
    assert get_type_hints(ServiceSettings) | {"now": float} == get_type_hints(Settings)
    assert all(f"{name}: " in Problem.__init__.__doc__ for name in SETTINGS.keys() - SERVICE_ONLY)


def test_the_declarations_need_neither_numba_nor_the_service():
    program = (
        "import sys, reassign.schema.fields, reassign.model.changes, reassign.hosting;"
        "assert not {'numba', 'reassign_service', 'pydantic'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", program], check=True)
