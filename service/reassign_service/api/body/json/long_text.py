"""Parse a long JSON text in pieces, so that other threads get a turn between them.

The text is cut before commas, at any depth. Each piece is made whole: the lists and objects that are open at its start
are opened again, and those that are open at its end are closed. Markers tell them from the others.
"""

import secrets
from collections.abc import Iterator
from typing import TypeAlias, cast

import orjson

from reassign_service.api.body.json.scanner import COMMA, PIECE_BYTES, Marks, Scanner

_Container: TypeAlias = list[object] | dict[str, object]

# These are random, so that no body has them.
_FIRST = secrets.token_hex()
_LAST = secrets.token_hex()
_REOPENING = {ord("["): b"[", ord("{"): f'{{"{_FIRST}":'.encode()}
_CLOSING = {ord("["): f',"{_LAST}"]'.encode(), ord("{"): f',"{_LAST}":0}}'.encode()}


def parse_in_pieces(text: bytes) -> object:
    """As `orjson.loads`, but an error's position is within a piece."""
    document: object = None
    unfinished: list[_Container] = []
    for piece, open_count in _whole_pieces(text):
        parsed = orjson.loads(piece)
        left_open = _left_open(parsed, open_count)
        if not unfinished:
            document = parsed
        for depth, container in enumerate(unfinished):
            continuation = parsed
            parsed = _continue(container, continuation)
            if depth < open_count and left_open[depth] is continuation:
                left_open[depth] = container
        unfinished = left_open
    return document


def _whole_pieces(text: bytes) -> Iterator[tuple[bytes, int]]:
    """Each piece as JSON of its own, with the number of lists and objects that go on in the next."""
    scanner = Scanner()
    brackets: dict[int, int] = {}  # This has the last opening bracket at each depth.
    reopening = b""
    for start in range(0, len(text), PIECE_BYTES):
        scanner.feed(text[start : start + PIECE_BYTES])
        marks = scanner.scan()
        commas = ((marks.symbols == COMMA) & (marks.depths > 0)).nonzero()[0]
        if len(commas):
            cut = commas[0]
            brackets |= _openings(marks.only(slice(cut)))
            still_open = [brackets[depth + 1] for depth in range(marks.depths[cut])]
            closing = b"".join(_CLOSING[bracket] for bracket in reversed(still_open))
            yield reopening + scanner.take(int(marks.positions[cut])) + closing, len(still_open)
            reopening = b"".join(_REOPENING[bracket] for bracket in still_open) + b"0 "
        brackets |= _openings(marks)
    yield reopening + scanner.pending, 0


def _openings(marks: Marks) -> dict[int, int]:
    is_opening = marks.steps > 0
    return dict(zip(marks.depths[is_opening].tolist(), marks.symbols[is_opening].tolist(), strict=True))


def _is_left_open(value: object) -> bool:
    return value[-1:] == [_LAST] if isinstance(value, list) else isinstance(value, dict) and _LAST in value


def _left_open(parsed: object, count: int) -> list[_Container]:
    """The lists and objects that go on in the next piece, from the outermost on. They lose their last markers."""
    found: list[_Container] = []
    candidates: Iterator[object] = iter([parsed])
    for _ in range(count):
        container = cast(_Container, next(filter(_is_left_open, candidates)))
        found.append(container)
        if isinstance(container, list):
            container.pop()
            candidates = reversed(container)
        else:
            del container[_LAST]
            candidates = reversed(container.values())
    return found


def _continue(container: _Container, continuation: object) -> object:
    """Add the items of a continuation but its first. That is returned, as it continues the next container within."""
    if isinstance(container, list):
        first, *items = cast(list[object], continuation)
        container += items
    else:
        members = cast(dict[str, object], continuation)
        first = members.pop(_FIRST)
        container |= members
    return first
