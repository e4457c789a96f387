"""Read a large JSON body as it arrives. Its tables and long lists become arrays, and the rest is parsed at the end.

Parsed in one piece, a large matrix would take ten times its memory and stop the event loop meanwhile.
"""

import asyncio
from collections.abc import Callable, Mapping
from typing import Protocol, TypeAlias

from reassign_service.api.body.json import json_text
from reassign_service.api.body.json.change_stream import ChangeStream
from reassign_service.api.body.json.line_streams import ListedStream, MovedStream
from reassign_service.api.body.json.pair_stream import PairStream
from reassign_service.api.body.json.row_stream import RowStream
from reassign_service.api.body.json.scanner import COMMA, PIECE_BYTES, QUOTE, Marks, Scanner
from reassign_service.config import Config
from reassign_service.errors import Reason, Refusal
from reassign_service.resources.threads import in_thread
from reassign_service.wire.tables import MATRICES, PAIRS

_LONGEST_STRING = 1 << 16


class _TableStream(Protocol):
    def read(self, scanner: Scanner) -> bool: ...

    def cut_off(self) -> Refusal: ...

    def result(self) -> object: ...


_Tables: TypeAlias = Mapping[tuple[str, bytes], Callable[[str, Config, Callable[[int], object]], _TableStream]]
"""The members that are read as they arrive, by their names and opening brackets."""

WHOLE_STATE: _Tables = {
    **{(name, b"["): RowStream for name in MATRICES},
    (PAIRS, b"["): lambda name, config, claim_memory: PairStream(config, claim_memory),
    ("workers", b"["): ListedStream,
    ("jobs", b"["): ListedStream,
}
LOCATIONS: _Tables = {("workers", b"{"): MovedStream, ("jobs", b"{"): MovedStream}
BATCH: _Tables = {("changes", b"["): ChangeStream}


class MatrixStream:
    def __init__(self, config: Config, claim_memory: Callable[[int], object], streamed: _Tables = WHOLE_STATE) -> None:
        self._streamed = streamed
        self._config = config
        self._claim_memory = claim_memory
        self._scanner = Scanner()
        self._outline = bytearray()
        """The body so far, with an empty list in place of each table."""
        self._counted_bytes = json_text.UNCOUNTED_BYTES
        self._depth = 0
        self._last_string = b""
        self._tables: dict[str, _TableStream] = {}
        self._open_table: _TableStream | None = None

    async def feed_in_turns(self, data: bytes) -> None:
        """As `feed`, but other requests go on meanwhile."""
        for start in range(0, len(data), PIECE_BYTES):
            if start:
                await asyncio.sleep(0)
            piece = data[start : start + PIECE_BYTES]
            if self._may_end_long_value(piece):
                await in_thread(self.feed, piece)
            else:
                self.feed(piece)

    def _may_end_long_value(self, piece: bytes) -> bool:
        return len(self._scanner.pending) > json_text.LONG_BYTES and any(end in piece for end in b']}"')

    def feed(self, data: bytes) -> None:
        self._scanner.feed(data)
        while self._read_part():
            pass
        unparsed_bytes = len(self._outline) + len(self._scanner.pending)
        if unparsed_bytes > self._config.max_body:
            limit = self._config.limit("max_body")
            raise Refusal(Reason.TOO_LARGE, f"one row, or the body without its tables, has more bytes than {limit}")
        if unparsed_bytes > self._counted_bytes:
            self._claim_memory((unparsed_bytes - self._counted_bytes) * json_text.PARSED_BYTES_PER_BYTE)
            self._counted_bytes = unparsed_bytes

    def finish(self) -> object:
        """The parsed body, with arrays for its tables."""
        if self._open_table:
            raise self._open_table.cut_off()
        document = json_text.parse(bytes(self._outline + self._scanner.pending), self._config)
        for name, table in self._tables.items():
            if isinstance(document, dict) and document.get(name) == []:
                document[name] = table.result()
        return document

    def _read_part(self) -> bool:
        """Read to the start or the end of a table. False if more data is needed first."""
        if self._open_table is None:
            return self._read_outline()
        has_ended = self._open_table.read(self._scanner)
        if has_ended:
            self._open_table = None
        return has_ended

    def _read_outline(self) -> bool:
        scanner = self._scanner
        scanner.restart(self._depth)
        marks = scanner.scan()
        for index in ((marks.steps > 0) & (marks.depths == 2)).nonzero()[0].tolist():
            if key := self._string_before(marks, index):
                name = json_text.parse(key, self._config)
                bracket = bytes([marks.symbols[index]])
                if (name, bracket) in self._streamed:
                    self._open(str(name), bracket, int(marks.positions[index]))
                    return True
        count = len(marks.positions)
        end = len(scanner.pending)
        if scanner.is_in_string:  # An unfinished string is scanned again, as it may be a table's name.
            count -= 1
            end = int(marks.positions[count])
            if len(scanner.pending) - end > _LONGEST_STRING:
                raise Refusal(Reason.INVALID, f"a string has more than {_LONGEST_STRING:,} bytes", "body")
        self._last_string = self._string_before(marks, count)
        self._depth = scanner.depth
        self._outline += scanner.take(end)
        return False

    def _string_before(self, marks: Marks, index: int) -> bytes:
        """The last string before a mark, unless a bracket comes after that string."""
        last = len(marks.symbols[:index].tobytes().rstrip(bytes([COMMA]))) - 1
        if last < 0:
            return self._last_string
        if marks.symbols[last] != QUOTE:
            return b""
        return bytes(self._scanner.pending[marks.positions[last - 1] : marks.positions[last] + 1])

    def _open(self, name: str, bracket: bytes, position: int) -> None:
        self._outline += self._scanner.take(position + 1)[:-1] + b"[]"
        self._depth = 1
        self._last_string = b""
        self._scanner.restart()
        self._open_table = self._streamed[name, bracket](name, self._config, self._claim_memory)
        self._tables[name] = self._open_table
