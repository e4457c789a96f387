"""Parse JSON within the nesting limit, with errors that say what to mend."""

import codecs
import re
from contextlib import suppress

import orjson

from reassign_service.api.body.json.long_text import parse_in_pieces
from reassign_service.api.body.json.scanner import PIECE_BYTES, Scanner
from reassign_service.config import Config
from reassign_service.errors import Reason, Refusal
from reassign_service.wire.tables import HOW_TO_FORBID

PARSED_BYTES_PER_BYTE = 12  # JSON takes this much as Python objects, together with its validated copy.
UNCOUNTED_BYTES = 64 << 10
LONG_BYTES = 16 * PIECE_BYTES
"""A longer value is parsed in pieces, and not on the event loop."""

_NOT_FINITE = re.compile(r"-?(nan|inf)", re.IGNORECASE)


def _is_deeper_than(most: int, text: bytes) -> bool:
    if len(text) <= LONG_BYTES and text.count(b"[") + text.count(b"{") <= most:
        return False
    scanner = Scanner()
    for start in range(0, len(text), LONG_BYTES):
        scanner.feed(text[start : start + LONG_BYTES])
        if scanner.deepest() > most:
            return True
    return False


def _loads(text: bytes) -> object:
    if len(text) > LONG_BYTES:
        # The error must name its place in the whole text. The parser finds it quickly, before it makes any object.
        with suppress(orjson.JSONDecodeError):
            return parse_in_pieces(text)
    return orjson.loads(text)


def parse(text: bytes, config: Config) -> object:
    if _is_deeper_than(config.max_nesting, text):
        raise Refusal(Reason.LIMIT, f"the JSON is nested deeper than {config.limit('max_nesting')}", "body")
    try:
        return _loads(text.removeprefix(codecs.BOM_UTF8))
    except orjson.JSONDecodeError as error:
        if "infinity" in error.msg or _NOT_FINITE.match(error.doc, error.pos):
            raise Refusal(Reason.INVALID, f"a number is not finite: {HOW_TO_FORBID}", "body") from None
        raise Refusal(Reason.MALFORMED, f"this is not JSON in UTF-8: {error}", "body") from None
