import json
import random

import numpy as np
import pytest

from reassign_service.api.body.json.matrix_stream import MatrixStream
from reassign_service.config import Config
from reassign_service.errors import Refusal

CONFIG = Config()


def read(text, step):
    stream = MatrixStream(CONFIG, lambda amount: None)
    for start in range(0, len(text), step):
        stream.feed(text[start : start + step])
    document = stream.finish()
    if isinstance(document, dict) and isinstance(document.get("costs"), np.ndarray):
        document["costs"] = [[None if cost == np.inf else cost for cost in row] for row in document["costs"].tolist()]
    return document


DOCUMENT = {
    "id": "costs",
    "workers": ['"costs": [[', "\\", {"id": "é]", "costs": [[1]]}],
    "costs": [[1, None, -2.5e-3], [0, 7, None]],
    "jobs": ["}"],
}


@pytest.mark.parametrize("indent", [None, 2])
@pytest.mark.parametrize("step", [1, 2, 7, 1000])
def test_a_body_reads_the_same_however_it_is_cut(indent, step):
    assert read(json.dumps(DOCUMENT, indent=indent).encode(), step) == DOCUMENT


@pytest.mark.long
def test_a_damaged_body_is_refused_or_read_as_json_reads_it():
    rng, accepted = random.Random(0), 0
    for _ in range(5000):
        text = bytearray(json.dumps(DOCUMENT).encode())
        at = rng.randrange(len(text))
        text[at : at + rng.randint(0, 2)] = rng.choices(b'[]{},:" \\1n', k=rng.randint(0, 2))
        try:
            document = read(bytes(text), rng.choice([3, 1000]))
        except Refusal:
            continue
        accepted += 1
        assert document == json.loads(text)
    assert accepted > 500
