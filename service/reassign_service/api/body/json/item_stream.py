"""Parse a long JSON list or object piece by piece as it arrives, so that its items never all exist as objects."""

from collections.abc import Callable
from typing import Generic, TypeVar, cast

from reassign_service.api.body.json import json_text
from reassign_service.api.body.json.scanner import COMMA, PIECE_BYTES, Scanner
from reassign_service.config import Config
from reassign_service.errors import Reason, Refusal

Items = TypeVar("Items", list[object], dict[str, object])


class ItemStream(Generic[Items]):
    """It starts after the opening bracket. A subclass keeps the items of each piece in a compact form."""

    brackets: tuple[bytes, bytes]
    stand_in: bytes
    """An item that is put before the comma with which a later piece begins. It is dropped again."""

    def __init__(self, name: str, config: Config, claim_memory: Callable[[int], object]) -> None:
        self._name = name
        self._config = config
        self._claim_memory = claim_memory
        self._last_comma = 0
        self._is_first_piece = True
        self._only_piece: Items | None = None

    def read(self, scanner: Scanner) -> bool:
        """Take bytes up to the closing bracket. False if more are needed first."""
        marks, end = scanner.scan().up_to_closing()
        if end is not None:
            items = self._parsed(scanner.take(end + 1))
            if self._is_first_piece and end < PIECE_BYTES:
                self._only_piece = items
            else:
                self._add(items, end)
            return True
        commas = marks.positions[(marks.symbols == COMMA) & (marks.depths == 0)]
        if len(commas):
            self._last_comma = int(commas[-1])
        if self._last_comma >= PIECE_BYTES:
            items = self._parsed(scanner.take(self._last_comma) + self.brackets[1])
            if self._is_first_piece and not items:
                raise Refusal(Reason.MALFORMED, "this is not JSON: a comma comes before the first item", self._name)
            self._add(items, self._last_comma)
            self._last_comma = 0
            self._is_first_piece = False
        return False

    def cut_off(self) -> Refusal:
        return Refusal(Reason.MALFORMED, "the JSON ends inside this member", self._name)

    def result(self) -> object:
        """A short list or object is left as it was parsed, to be validated with the rest of the body."""
        return self._gathered() if self._only_piece is None else self._only_piece

    def _parsed(self, text: bytearray) -> Items:
        start = self.brackets[0] if self._is_first_piece else self.brackets[0] + self.stand_in
        # The outer list stands for the body, so that the limit on nesting means the same here.
        (items,) = cast(list[Items], json_text.parse(b"".join([b"[", start, text, b"]"]), self._config))
        if not self._is_first_piece:
            self._drop_stand_in(items)
        return items

    def _drop_stand_in(self, items: Items) -> None:
        raise NotImplementedError

    def _add(self, items: Items, text_bytes: int) -> None:
        raise NotImplementedError

    def _gathered(self) -> object:
        raise NotImplementedError
