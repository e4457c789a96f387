"""Whatever the cells and the options, the reader gives a state or a clear refusal."""

import random
from contextlib import suppress

import pytest

from reassign_service.errors import Refusal
from reassign_service.files.options import FileError
from tests.support.files import state_in

HEADINGS = "worker job cost Name ID Capacity Demand Total Max lat lon x y kind Skills Priority Notes 1st 2nd Task Age"
WORDS = [*HEADINGS.split(), "Choice 1", "Choice 2", "Ann", "Bo", "", "", "-", "M", "no", "$4", "0:14", "1,5", "007"]
OPTIONS = {
    "layout": ["matrix", "pairs", "choices", "places", "qaplib"],
    "names": ["both", "rows", "columns", "none"],
    "rows": ["jobs"],
    "headings": ["names"],
    "worker_column": ["A", "C"],
    "job_column": ["A", "B"],
    "cost_column": ["B", "C"],
    "workers": ["Ann", ""],
    "ignore": ["A", "1", "B,2", "A,B,C"],
    "duplicates": ["last"],
    "column": ["latitude=B,longitude=C", "x_y=A", "choices=B", "conflict=C", "id=B", "costs=A", "demand=C", "kind=A"],
    "row": ["header=2", "costs=1", "demand=3", "copies=2", "capacity=2"],
    "word": ["no=3", "Ann=1,Bo=forbid"],
    "short_rows": ["forbid"],
}


def random_table(rng):
    width = rng.randint(1, 6)
    shares_of_words = [rng.choice([0, 0, 0.2, 1]) for _ in range(width)]
    rows = [[rng.choice(WORDS) for _ in range(width)] for _ in range(rng.randint(0, 1))]
    for _ in range(rng.randint(0, 5)):
        cells = [rng.choice(WORDS) if rng.random() < share else str(rng.randint(0, 4)) for share in shares_of_words]
        rows.append(cells[: rng.randint(1, width)] if rng.random() < 0.1 else cells)
    return "\n".join(map(";".join, rows))


@pytest.mark.parametrize("seed", range(2))
def test_random_tables_with_random_options(seed, request):
    rng = random.Random(seed)
    read = 0
    for _ in range(2000 * request.config.getoption("--effort")):
        text = random_table(rng)
        options = {name: rng.choice(OPTIONS[name]) for name in rng.sample(sorted(OPTIONS), rng.randint(0, 2))}
        with suppress(FileError, Refusal):
            state_in(text, **options)
            read += 1
    assert read > 200
