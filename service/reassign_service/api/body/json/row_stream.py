"""Read one matrix of a JSON body as it arrives, turning each row into floats at once."""

from array import array
from collections.abc import Callable, Iterator

import numpy as np
import orjson

from reassign.hosting import LARGEST_COST, Floats
from reassign_service.api.body.json.scanner import COMMA, PIECE_BYTES, Scanner
from reassign_service.api.body.table_limits import check_matrix_size
from reassign_service.config import Config
from reassign_service.errors import Reason, Refusal
from reassign_service.wire.tables import MATRIX_FORM, ROW_FORM, uneven_row

_BYTES_INSIDE_A_ROW = b"0123456789+-.eE,nul \t\r\n"
_BYTES_PER_CLAIM = 1 << 20


def _pieces_of(row: bytearray) -> Iterator[bytearray]:
    """A row as lists that are each quick to parse."""
    start = 0
    while (comma := row.find(b",", start + PIECE_BYTES)) >= 0:
        yield bytearray(b"[") + row[start + 1 : comma] + b"]"
        start = comma
    yield bytearray(b"[") + row[start + 1 :] if start else row


class RowStream:
    """It starts after the matrix's opening bracket."""

    def __init__(self, name: str, config: Config, claim_memory: Callable[[int], object]) -> None:
        self._name = name
        self._config = config
        self._claim_memory = claim_memory
        self._unclaimed_bytes = 0
        self._values = array("d")
        self._rows = 0
        self._columns = 0
        self._expected = b"[]"
        """The bytes that may come next, apart from white space."""

    def read(self, scanner: Scanner) -> bool:
        """Take bytes up to the end of the matrix. False if more are needed first."""
        while (symbol := scanner.next_symbol()) is not None:
            if symbol not in self._expected:
                raise self._refusal(MATRIX_FORM)
            if symbol == ord("["):
                end = scanner.end_of_numbers()
                if end is None:
                    return False
                self._add_row(scanner.take(end + 1))
                self._expected = b",]"
                continue
            scanner.take(1)
            if symbol != COMMA:
                return True
            self._expected = b"["
        return False

    def cut_off(self) -> Refusal:
        return Refusal(Reason.MALFORMED, "the JSON ends inside this matrix", self._name)

    def result(self) -> Floats:
        return np.frombuffer(self._values).reshape(self._rows, self._columns)

    def _add_row(self, text: bytearray) -> None:
        columns = self._columns if self._rows else text.count(b",") + 1
        check_matrix_size(self._name, self._rows + 1, columns, self._config)
        self._unclaimed_bytes += 8 * columns
        if self._unclaimed_bytes > _BYTES_PER_CLAIM:
            self._claim_memory(self._unclaimed_bytes)
            self._unclaimed_bytes = 0
        start = len(self._values)
        for piece in _pieces_of(text):
            numbers = self._parse_numbers(piece)
            if not len(numbers) and len(piece) < len(text):  # A comma has no number on one side.
                raise self._refusal(ROW_FORM)
            self._values.frombytes(numbers.tobytes())
        length = len(self._values) - start
        if self._rows and length != self._columns:
            raise self._refusal(uneven_row(length, self._columns))
        self._rows += 1
        self._columns = length

    def _parse_numbers(self, text: bytearray) -> Floats:
        if text.translate(None, _BYTES_INSIDE_A_ROW) != b"[]":
            raise self._refusal(ROW_FORM)
        try:
            row = np.array(orjson.loads(text), np.float64)
        except ValueError:
            raise self._refusal(ROW_FORM) from None
        if (np.abs(row) > LARGEST_COST).any():
            raise self._refusal(ROW_FORM)
        if b"n" in text:
            row[np.isnan(row)] = np.inf  # numpy made NaN of each null.
        return row

    def _refusal(self, message: str) -> Refusal:
        return Refusal(Reason.INVALID, message, f"{self._name}[{self._rows}]")
