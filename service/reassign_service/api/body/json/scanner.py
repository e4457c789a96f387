"""Find the structure of JSON as it arrives, so that it can be cut into pieces. Only the parser judges the pieces."""

import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

PIECE_BYTES = 64 << 10
"""So much JSON is parsed in about a millisecond. The parser holds the GIL, so longer texts are cut."""

QUOTE, COMMA = b'",'

_IS_STRUCTURE = bytes(byte in b'[]{}",' for byte in range(256))
_NOT_NESTING = bytes(set(range(256)) - set(b'[]{}"'))
_STEPS = bytes.maketrans(b'[{]}",', b"\x01\x01\xff\xff\x00\x00")
_NOT_SPACE = re.compile(rb"[^ \t\r\n]")


class Marks(NamedTuple):
    """The brackets and commas outside strings, and the quotation marks around strings."""

    positions: NDArray[np.intp]
    symbols: NDArray[np.uint8]
    steps: NDArray[np.int8]
    """This is 1 for an opening bracket, -1 for a closing one, and otherwise 0."""
    depths: NDArray[np.int32]
    """How many brackets are open just after each mark."""

    def only(self, chosen: NDArray[np.bool_] | slice) -> "Marks":
        return Marks(self.positions[chosen], self.symbols[chosen], self.steps[chosen], self.depths[chosen])

    def up_to_closing(self) -> tuple["Marks", int | None]:
        """For a scan that began inside a list or object: the marks within it, and where it closes, if it does."""
        outside = (self.depths < 0).nonzero()[0]
        if not len(outside):
            return self, None
        return self.only(slice(outside[0])), int(self.positions[outside[0]])


class Scanner:
    """It holds the bytes that have arrived and have not been taken. Positions count from the first of those."""

    def __init__(self) -> None:
        self.pending = bytearray()
        self.restart()

    def restart(self, depth: int = 0) -> None:
        """Scan again from the first pending byte, which is outside any string and inside so many brackets."""
        self.depth = depth
        self.is_in_string = False
        self._scanned = 0

    def feed(self, data: bytes) -> None:
        self.pending += data

    def take(self, count: int) -> bytearray:
        taken = self.pending[:count]
        del self.pending[:count]
        self._scanned = max(self._scanned - count, 0)
        return taken

    def scan(self) -> Marks:
        """The marks among the bytes that have come since the last scan."""
        start = self._scanned
        text = self._next_text()
        positions = np.frombuffer(text.translate(_IS_STRUCTURE), np.bool_).nonzero()[0]
        symbols = np.frombuffer(text, np.uint8).take(positions)
        is_kept, steps, depths = self._follow(symbols.tobytes())
        marks = Marks(positions + start, symbols, steps, depths)
        return marks if is_kept.all() else marks.only(is_kept)

    def deepest(self) -> int:
        """Scan as `scan` does, but only for the most brackets that are open at once."""
        _, _, depths = self._follow(self._next_text().translate(None, _NOT_NESTING))
        return int(depths.max(initial=0))

    def next_symbol(self) -> int | None:
        """Drop white space from the front, and return the byte that is then first."""
        found = _NOT_SPACE.search(self.pending)
        del self.pending[: found.start() if found else None]
        return self.pending[0] if found else None

    def end_of_numbers(self) -> int | None:
        """Where the list at the front closes. It must hold only numbers, so strings and nesting are not followed."""
        closing = self.pending.find(b"]", self._scanned)
        if closing < 0:
            self._scanned = len(self.pending)
            return None
        return closing

    def _next_text(self) -> bytearray:
        """Escapes are blanked out, and one that is cut off is left for the next scan."""
        text = self.pending[self._scanned :]
        if b"\\" in text:
            text = text.replace(b"\\\\", b"  ").replace(b'\\"', b"  ").removesuffix(b"\\")
        self._scanned += len(text)
        return text

    def _follow(self, symbols: bytes | bytearray) -> tuple[NDArray[np.bool_], NDArray[np.int8], NDArray[np.int32]]:
        """For each symbol: whether it is a mark and not text in a string, its step, and the depth after it."""
        is_quote = np.frombuffer(symbols, np.uint8) == QUOTE
        is_outside = np.logical_xor.accumulate(is_quote) == self.is_in_string
        steps = np.frombuffer(symbols.translate(_STEPS), np.int8) * is_outside
        depths = np.add.accumulate(steps, dtype=np.int32)
        depths += self.depth
        if symbols:
            self.is_in_string = not is_outside[-1]
            self.depth = int(depths[-1])
        return is_outside | is_quote, steps, depths
