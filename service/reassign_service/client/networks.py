"""Networks and traffic as the bodies of requests."""

import csv
import io
from collections.abc import Iterable, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

if TYPE_CHECKING:  # A client must not wait for numba.
    from reassign import Network

File: TypeAlias = bytes | str | PathLike[str]
"""A file's content, or its path."""
NetworkSource: TypeAlias = "Network | File"
Traffic: TypeAlias = File | Iterable[Sequence[float]]


def network_body(source: NetworkSource) -> bytes:
    if isinstance(source, bytes):
        return source
    if isinstance(source, str | PathLike):
        return Path(source).read_bytes()
    saved = io.BytesIO()
    source.save(saved)
    return saved.getvalue()


def traffic_body(traffic: Traffic) -> bytes:
    """A text with a line break is the CSV itself, and any other is a path."""
    if isinstance(traffic, str) and "\n" in traffic:
        return traffic.encode()
    if isinstance(traffic, bytes | str | PathLike):
        return network_body(traffic)
    text = io.StringIO()
    csv.writer(text).writerows(map(_without_needless_point, row) for row in traffic)
    return text.getvalue().encode()


def _without_needless_point(number: object) -> object:
    """An array holds its nodes as floats if its speeds are."""
    return int(number) if isinstance(number, float) and number.is_integer() else number
