"""The JSON parser holds the GIL, so no long value may reach it in one piece or on the event loop."""

import asyncio
import json
import random
import threading

import numpy as np
import orjson
import pytest

from reassign_service.api.body.json import json_text, long_text
from reassign_service.api.body.json.matrix_stream import BATCH, WHOLE_STATE, MatrixStream
from reassign_service.config import Config
from reassign_service.errors import Refusal

CONFIG = Config()
ROW = [number / 7 for number in range(100_000)]
COSTS = {f"job {number}": cost for number, cost in enumerate(ROW)}


def read(text, streamed=WHOLE_STATE):
    async def as_a_route_does():
        stream = MatrixStream(CONFIG, lambda amount: None, streamed)
        await stream.feed_in_turns(text)
        return await asyncio.to_thread(stream.finish)

    return asyncio.run(as_a_route_does())


@pytest.mark.parametrize(
    ("body", "streamed", "value_in"),
    [
        ({"costs": [ROW, ROW]}, WHOLE_STATE, lambda body: list(body["costs"][1])),
        ({"conflicts": [{"pairs": ROW}]}, WHOLE_STATE, lambda body: body["conflicts"][0]["pairs"]),
        (
            {"changes": [{"op": "put_worker", "id": "ann", "costs": COSTS}]},
            BATCH,
            lambda body: list(body["changes"][0].costs.values()),
        ),
    ],
)
def test_a_long_value_is_parsed_in_pieces_and_off_the_loop(body, streamed, value_in, monkeypatch):
    sizes, on_the_loop, loads = [], [], orjson.loads

    def counting(text):
        sizes.append(len(text))
        if threading.current_thread() is threading.main_thread():
            on_the_loop.append(len(text))
        return loads(text)

    monkeypatch.setattr(orjson, "loads", counting)
    assert value_in(read(json.dumps(body).encode(), streamed)) == ROW
    assert max(sizes) < 200_000
    assert sum(on_the_loop) < 200_000


@pytest.mark.parametrize("end", [b",", b",,1", b",true", b",1e16", b" 1"])
def test_a_long_row_is_refused_as_a_short_one_is(end):
    refusals = []
    for start in (b"1", b"1," * 40_000 + b"1", b"1" + b" " * 70_000):
        with pytest.raises(Refusal) as refusal:
            read(b'{"costs": [[' + start + end + b"]]}")
        refusals.append(vars(refusal.value))
    assert refusals[0] == refusals[1] == refusals[2]


def test_an_error_in_a_long_text_names_its_place_in_the_whole():
    text = json.dumps(ROW).encode()[:-1] + b",x]"
    with pytest.raises(Refusal, match=f"char {len(text) - 2}"):
        json_text.parse(text, CONFIG)


def test_pieces_give_what_the_whole_text_gives(monkeypatch):
    document = rb'{"a": [1, {"": [[], {}, "x,]\"", "\\"], "b": {"c": [2, 3]}}, 4], "b": 5, "a": {"d": [6, [7, 8]]}}'
    rng, outcomes = random.Random(0), []

    def outcome(parse, text):
        try:
            return repr(parse(text))
        except orjson.JSONDecodeError:
            return None

    for _ in range(1500):
        monkeypatch.setattr(long_text, "PIECE_BYTES", rng.randint(3, 40))
        text = bytearray(document)
        at = rng.randrange(len(text))
        text[at : at + rng.randint(0, 2)] = rng.choices(b'[]{},:" \\1.', k=rng.randint(0, 2))
        outcomes.append(outcome(orjson.loads, bytes(text)))
        assert outcome(long_text.parse_in_pieces, bytes(text)) == outcomes[-1]
    assert 200 < np.count_nonzero(outcomes) < 1300
