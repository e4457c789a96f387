"""What the commands print."""

import sys
from collections import Counter

from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

from reassign_service.wire.answers import Matching, Totals

messages = Console(stderr=True, markup=False, highlight=False, soft_wrap=True)
"""Notes for the person at the terminal. Its `status` shows only there."""


def duration(seconds: float) -> str:
    """Such as "4 min 05 s" or "2 h 10 min"."""
    sign = "-" if round(seconds) < 0 else ""
    minutes, rest = divmod(round(abs(seconds)), 60)
    if minutes >= 60:
        return f"{sign}{minutes // 60} h {minutes % 60:02} min"
    return f"{sign}{minutes} min {rest:02} s" if minutes else f"{sign}{rest} s"


def totals_line(totals: Totals, *, in_seconds: bool = False) -> str:
    total = totals["total_cost"]
    parts = [f"total cost {total:.1f} s ({duration(total)})" if in_seconds else f"total cost {total:.12g}"]
    if "total_rank" in totals:
        parts.append(f"total rank {totals['total_rank']:.12g}")
    if totals["objective"] != totals["total_cost"]:
        parts.append(f"objective {totals['objective']:.12g}")
    parts.append("optimal" if totals["optimal"] else f"not proved (at least {totals['lower_bound']:.12g})")
    return ", ".join(parts)


def _waiting_jobs(matching: Matching) -> list[str]:
    """A team is named with how many of its places are filled."""
    demands = matching.get("demands", {})
    filled = Counter(pair["job"] for pair in matching["pairs"])
    return [
        f"{job} (has {filled[job]} of {demands[job]})" if job in demands else job for job in matching["waiting_jobs"]
    ]


def print_matching(matching: Matching, *, in_seconds: bool) -> None:
    table = Table(
        Column("worker", overflow="fold"),
        Column("job", overflow="fold"),
        Column("time" if in_seconds else "cost", justify="right"),
        box=None,
        pad_edge=False,
    )
    for pair in matching["pairs"]:
        cost = duration(pair["cost"]) if in_seconds else f"{pair['cost']:.12g}"
        table.add_row(Text(pair["worker"]), Text(pair["job"]), cost)
    console = Console(markup=False, highlight=False, emoji=False, width=None if sys.stdout.isatty() else 1000)
    console.print(table)
    for label, ids in (("waiting jobs", _waiting_jobs(matching)), ("idle workers", matching["idle_workers"])):
        if ids:
            console.print(f"{label}: {', '.join(ids)}", soft_wrap=True)
    console.print(totals_line(matching, in_seconds=in_seconds))
