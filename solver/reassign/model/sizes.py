"""Measure the memory of Python objects. Each owner keeps a running total, so that a write measures only its own."""

from sys import getsizeof

ENTRY_BYTES = getsizeof(dict.fromkeys(range(1366))) // 1366
"""One entry's share of a dictionary that has just grown, which is when that share is largest.

Owners count this, and not the present size of their dictionaries, so that a problem counts the same after a restart.
"""
_ASCII_BYTES = getsizeof("")
_WIDE_BYTES = getsizeof("€")


def bytes_of(value: object) -> int:
    """The memory of a value, with all that it contains."""
    if type(value) is float or type(value) is int:
        return value.__sizeof__()
    if isinstance(value, dict):
        return getsizeof(value) + sum(bytes_of(key) + bytes_of(member) for key, member in value.items())
    if isinstance(value, list | tuple):
        return getsizeof(value) + sum(map(bytes_of, value))
    if isinstance(value, str):  # Its own size grows when a JSON encoder caches its UTF-8 form, so count that now.
        return _ASCII_BYTES + len(value) if value.isascii() else _WIDE_BYTES + 2 * len(value.encode(errors="replace"))
    return 0 if value is None else getsizeof(value)
