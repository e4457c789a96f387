"""How large a network may be."""

from reassign.errors import InputError

MOST_NODES = 10_000_000
MOST_EDGES = 30_000_000
"""For each profile, as are the next three."""
MOST_TURNS = 10_000_000
"""Turns from the edges after which some turn is forbidden."""
MOST_SHORTCUTS = 250_000_000
MOST_LABEL_ENTRIES = 400_000_000
MOST_PROFILES = 16
LONGEST_NAME = 64
LONGEST_CREDIT = 1000
LONGEST_EDGE = 1e9
"""In seconds."""
LEAST_ACCESS_SPEED = 1e-6


def check_count(count: int, most: int, what: str) -> None:
    if count > most:
        raise InputError(f"a network may have at most {most:,} {what}; this one has {count:,}")


def check_preparation(count: int, most: int, what: str) -> None:
    if count > most:
        raise InputError(f"the network is too large or too densely connected: it needs more than {most:,} {what}")
