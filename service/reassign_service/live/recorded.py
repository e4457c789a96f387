"""Read the outcome of a revision from its stored diff."""

from collections.abc import Iterator

import orjson

from reassign.hosting import Recorded, Totals
from reassign_service.live import clock
from reassign_service.wire import answers

_PIECE_BYTES = 1 << 20
# No id can hold one of these, since a quotation mark inside a string is escaped.
# But a job's id is a key in `team_pins`, which comes earlier, so the bounds of the pairs are sought from the end.
_BEFORE_PAIRS = b'"assigned":['
_BETWEEN_PAIRS = b'},{"worker":'
_AFTER_PAIRS = b'],"released":'


def recorded_in(encoded_diff: bytes) -> Recorded:
    diff, pieces = _split(encoded_diff)
    moves: dict[str, str | None] = dict.fromkeys(diff["released"])
    teams: dict[str, list[str]] = {}
    for pairs in pieces:
        for pair in pairs:
            job = pair["job"]
            if first := moves.get(job):
                teams.setdefault(job, [first]).append(pair["worker"])
            else:
                moves[job] = pair["worker"]
    trace = [(bound, objective) for bound, objective in diff["trace"]] if "trace" in diff else None
    time = clock.from_text(diff["time"]) if "time" in diff else 0
    totals = Totals(
        total_cost=diff["total_cost"],
        objective=diff["objective"],
        optimal=diff["optimal"],
        lower_bound=diff.get("lower_bound"),
        trace=trace,
    )
    return Recorded(moves, totals, time, teams)


def parsed_diff(encoded_diff: bytes) -> answers.Diff:
    """Other threads get their turns while a large one is parsed."""
    diff, pieces = _split(encoded_diff)
    diff["assigned"] = [pair for pairs in pieces for pair in pairs]
    return diff


def _split(text: bytes) -> tuple[answers.Diff, Iterator[list[answers.Pair]]]:
    """The pairs of a large diff are parsed a piece at a time. All at once, they would take seven times their text."""
    if len(text) > _PIECE_BYTES:
        start = text.rindex(_BEFORE_PAIRS) + len(_BEFORE_PAIRS)
        stop = text.rindex(_AFTER_PAIRS)
        return orjson.loads(text[:start] + text[stop:]), _pieces(text, start, stop)
    diff: answers.Diff = orjson.loads(text)
    return diff, iter([diff["assigned"]])


def _pieces(text: bytes, start: int, stop: int) -> Iterator[list[answers.Pair]]:
    while start < stop:
        last_brace = text.find(_BETWEEN_PAIRS, start + _PIECE_BYTES, stop)
        end = stop if last_brace < 0 else last_brace + 1
        yield orjson.loads(b"[%s]" % text[start:end])
        start = end + 1
