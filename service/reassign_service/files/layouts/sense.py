"""Numbers that may be better when they are higher are never minimized in silence."""

from reassign_service.files import headings
from reassign_service.files.grid import Cell
from reassign_service.files.options import Choice, FileError
from reassign_service.files.table import Table

_CHOICES = (
    Choice("better", "higher", "Higher numbers are better"),
    Choice("better", "lower", "Lower numbers are better"),
)


def check(table: Table, heading: Cell, *, may_be_ranks: bool = True, may_be_bids: bool = False) -> None:
    """`heading` says what the numbers are. A preference that is no rank is a question, and others are warnings.

    Beside a column of conflicts, numbers under any heading but that of a cost may be bids.
    """
    words = headings.words(heading)
    is_settled = table.options.better or table.options.is_maximizing or table.used_words or "rank" in words
    if is_settled or (headings.HIGHER_IS_BETTER.isdisjoint(words) and not may_be_bids):
        return
    if not may_be_ranks and not headings.PREFERENCES.isdisjoint(words):
        raise FileError(f"under {str(heading)!r:.40}, higher or lower numbers may be better", *_CHOICES)
    table.warn(f"lower numbers count as better, although they are headed {str(heading)!r:.40}", *_CHOICES)
