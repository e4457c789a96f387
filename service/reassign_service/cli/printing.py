"""What the commands print."""

import math
import sys
from collections import Counter
from typing import Protocol

from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

from reassign_service.cli.units import duration, rounded, with_unit
from reassign_service.wire.answers import Matching, Totals

messages = Console(stderr=True, markup=False, highlight=False, soft_wrap=True)
"""Notes for the person at the terminal. Its `status` shows only there."""


class CostStyle(Protocol):
    heading: str

    def number(self, value: float) -> str: ...
    def bound(self, value: float) -> str: ...
    def cost(self, value: float) -> str: ...
    def total(self, value: float) -> str: ...


class _Exact:
    """How costs are printed into a pipe or a file, where a program may read them."""

    def __init__(self, *, is_on_network: bool = False) -> None:
        self._is_on_network = is_on_network
        self.heading = "time" if is_on_network else "cost"

    def number(self, value: float) -> str:
        return f"{value:.12g}"

    def bound(self, value: float) -> str:
        return self.number(value)

    def cost(self, value: float) -> str:
        return duration(value) if self._is_on_network else self.number(value)

    def total(self, value: float) -> str:
        return f"{value:.1f} s ({duration(value)})" if self._is_on_network else self.number(value)


class _Rounded:
    """How costs are printed on a terminal."""

    def __init__(self, unit: str) -> None:
        self._unit = unit
        self.heading = "time" if unit == "s" else "cost"

    def number(self, value: float) -> str:
        return rounded(value)

    def bound(self, value: float) -> str:
        """It is rounded down, so that it stays true."""
        return f"{math.floor(value * 100) / 100 if 1 < abs(value) < 1e9 else value:.12g}"

    def cost(self, value: float) -> str:
        return with_unit(value, self._unit)

    def total(self, value: float) -> str:
        return self.cost(value)


def cost_style(unit: str, *, is_on_network: bool = False) -> CostStyle:
    return _Rounded(unit) if sys.stdout.isatty() else _Exact(is_on_network=is_on_network)


def totals_line(totals: Totals, style: CostStyle) -> str:
    """The objective may count ranks and penalties too, so it has no unit."""
    parts = [f"total cost {style.total(totals['total_cost'])}"]
    if "total_rank" in totals:
        parts.append(f"total rank {style.number(totals['total_rank'])}")
    if totals["objective"] != totals["total_cost"]:
        parts.append(f"objective {style.number(totals['objective'])}")
    parts.append("optimal" if totals["optimal"] else f"not proved (at least {style.bound(totals['lower_bound'])})")
    return ", ".join(parts)


def _waiting_jobs(matching: Matching) -> list[str]:
    """A team is named with how many of its places are filled."""
    demands = matching.get("demands", {})
    filled = Counter(pair["job"] for pair in matching["pairs"])
    return [
        f"{job} (has {filled[job]} of {demands[job]})" if job in demands else job for job in matching["waiting_jobs"]
    ]


def print_matching(matching: Matching, style: CostStyle) -> None:
    table = Table(
        Column("worker", overflow="fold"),
        Column("job", overflow="fold"),
        Column(style.heading, justify="right"),
        box=None,
        pad_edge=False,
    )
    for pair in matching["pairs"]:
        table.add_row(Text(pair["worker"]), Text(pair["job"]), style.cost(pair["cost"]))
    console = Console(markup=False, highlight=False, emoji=False, width=None if sys.stdout.isatty() else 1000)
    console.print(table)
    for label, ids in (("waiting jobs", _waiting_jobs(matching)), ("idle workers", matching["idle_workers"])):
        if ids:
            console.print(f"{label}: {', '.join(ids)}", soft_wrap=True)
    console.print(totals_line(matching, style))
