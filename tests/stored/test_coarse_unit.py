"""A matching that was stored in too coarse a unit is repaired on loading. `make_coarse_unit.py` made the sample."""

import gzip
import json

import pytest
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from tests.stored.make_coarse_unit import SAMPLE, two_towns
from tests.support.processes import Service


def test_it_is_repaired_from_a_journal_and_from_a_snapshot(tmp_path):
    for file in SAMPLE.glob("*.gz"):
        (tmp_path / file.stem).write_bytes(gzip.decompress(file.read_bytes()))
    stored = json.loads((tmp_path / "expected.json").read_text())
    distances = cdist(*([line["location"] for line in lines[1:]] for lines in two_towns()))
    least = distances[linear_sum_assignment(distances)].sum()
    assert stored["total_cost"] > least + 0.001
    with Service(tmp_path) as service:
        for id in ("journal", "snapshot"):
            matching = service.read(id, "matching")
            assert matching["total_cost"] == pytest.approx(least, rel=1e-13)
            assert (matching["revision"], matching["optimal"]) == (stored["revision"] + 1, True)
