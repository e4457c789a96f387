"""Costs that are written as words, such as the bids yes, maybe and conflict. The user says what each costs."""

import math
from collections import Counter
from itertools import permutations

from reassign_service.files import headings, numbers
from reassign_service.files.account import listed
from reassign_service.files.grid import Cell, Row, are_distinct, as_id
from reassign_service.files.layouts import fields, ordinals
from reassign_service.files.options import Choice, FileError
from reassign_service.files.table import Table

_SCALE = (
    "eager, preferred, prefer, ideal, favourite, favorite, love, best, bevorzugt, gern, gerne, préféré, preferido",
    "yes, y, want, interested, good, like, ja, oui, sí, si, sim, tak, да, 是",
    "willing, possible, available, ok, okay, acceptable, fine, can, möglich, posible, possibile",
    "maybe, neutral, no bid, vielleicht, peut-être, quizás, tal vez, talvez, forse, возможно",
    "in a pinch, if needed, if need be, if necessary, reluctant, rather not, not preferred, ungern, notfalls",
    "no, n, not willing, unwilling, unavailable, not available, impossible, never, nein, non, não, nee, нет, 否",
)
"""From the best to the worst. This only orders the choices that are offered."""
_LEVELS = {headings.words(word): level for level, words in enumerate(_SCALE) for word in words.split(", ")}
_REFUSAL = len(_SCALE) - 1
_CONFLICT = len(_SCALE)
MOST_WORDS = 12
"""A scale has no more steps than this. More words are names."""
_MOST_WORDS_ASKED_IN_TWOS = 5
"""Their ordered pairs are the 20 choices that a question can have."""
_SHARED_PART = 4
"""Columns draw on one stock of words if at least one in so many of each column's words occurs in another."""


def _level_of(word: Cell) -> int | None:
    level = _LEVELS.get(headings.words(word))
    return _CONFLICT if level is None and headings.is_conflict(word) and numbers.is_marked(word) else level


def words_in(cells: list[Cell]) -> list[str]:
    found = dict.fromkeys(cells)
    return list(
        dict.fromkeys(as_id(cell).lower() for cell in found if numbers.is_name(cell) and not numbers.forbids(cell))
    )


def propose_costs(table: Table, rows: list[Row], columns: list[int]) -> None:
    """Words such as "1st" cost their place. For others this asks."""
    cells = list(dict.fromkeys(row.cells[column] for row in rows for column in columns))
    known = table.reading.words
    words = [word for word in words_in(cells) if word not in known]
    if not words or len(words) > MOST_WORDS:
        return
    places = {word: place for word in words if _level_of(word) is None and (place := ordinals.place_in(word))}
    known |= places
    if places:
        table.options.account.remark(", ".join(f"{word!r:.30} costs {place}" for word, place in places.items()))
    words = [word for word in words if word not in places]
    has_welcome_word = any(_level_of(word) in range(_REFUSAL) for word in words)
    # Among numbers, a word most likely forbids its pair, which the reader offers.
    if words and (has_welcome_word or not any(map(numbers.is_number, cells))):
        first_cost = int(max((cost for cost in known.values() if math.isfinite(cost)), default=0)) + 1
        cause = f"the costs are words, and it is unclear what {listed([f'{word!r:.30}' for word in words])} should cost"
        raise FileError(f"{cause}; lower is better, and a word may be =forbid", *_offers(words, first_cost))


def _offers(words: list[str], first_cost: int) -> list[Choice]:
    levels = {word: level for word in words if (level := _level_of(word)) is not None}
    ranked = [word for word in words if levels.get(word) != _CONFLICT]
    if len(levels) < len(words) and len(ranked) > 1:
        # The best words come first and the worst last, so that no advice forbids a good one.
        count = 2 if 2 < len(ranked) <= _MOST_WORDS_ASKED_IN_TWOS else 1
        orders = permutations(sorted(ranked, key=lambda word: levels.get(word, _REFUSAL - 1)), count)
        return [_offer({word: cost for cost, word in enumerate(order, first_cost)}) for order in orders]
    levels = {word: levels.get(word, _REFUSAL if first_cost > 1 else 0) for word in words}
    steps = sorted(set(levels.values()))
    offers = (
        _offer({word: "forbid" if level >= limit else first_cost + steps.index(level) for word, level in by_level})
        for by_level in [sorted(levels.items(), key=lambda entry: entry[1])]
        for limit in (_CONFLICT, _REFUSAL)
    )
    return list(dict.fromkeys(offers))


def _offer(costs: dict[str, int | str]) -> Choice:
    meanings = (
        f"{word!r} forbids the pair" if cost == "forbid" else f"{word!r} costs {cost}" for word, cost in costs.items()
    )
    return Choice("word", ",".join(f"{word}={cost}" for word, cost in costs.items()), ", ".join(meanings))


def pooled_columns(table: Table) -> list[int]:
    """Columns of text that draw on one stock of words, as choices and the answers in a grid do."""
    stocks = {
        column: set(words_in(table.below(column)))
        for column in table.free_columns()
        if not (table.has_numbers(column) or fields.is_field(top := table.top.cells[column]) or headings.is_notes(top))
    }
    counts = Counter(word for stock in stocks.values() for word in stock)
    shared = [
        column
        for column, stock in stocks.items()
        if stock and _SHARED_PART * sum(counts[word] > 1 or _level_of(word) is not None for word in stock) >= len(stock)
    ]
    if len(shared) < 2 or all(
        table.may_forbid(word) and word not in table.reading.words for word in _all(stocks, shared)
    ):
        return []
    # Everybody may have given the same answer in a column, or none.
    first, last = shared[0], shared[-1]
    while first - 1 in stocks and first > 1 and len(stocks[first - 1]) <= 1:
        first -= 1
    while last + 1 in stocks and len(stocks[last + 1]) <= 1 and table.top.cells[last + 1] != "":
        last += 1
    return [column for column in range(first, last + 1) if column in stocks]


def _all(stocks: dict[int, set[str]], columns: list[int]) -> set[str]:
    return set().union(*(stocks[column] for column in columns))


def find_grid(table: Table) -> list[int]:
    """The columns of a matrix of words, or none. Where they may as well be choices, this asks."""
    columns = pooled_columns(table)
    numeric = [column for column in table.free_columns() if columns and table.has_numbers(column)]
    if not columns or len(columns) < len(numeric):
        return []
    words = words_in([row.cells[column] for row in table.body for column in columns])
    is_scale = all(
        word in table.reading.words or _level_of(word) is not None or ordinals.place_in(word) for word in words
    )
    has_repeats = not all(are_distinct(_answers(row, columns)) for row in table.body)
    if is_scale or table.stated_layout == "matrix" or (has_repeats and not numeric and len(words) <= MOST_WORDS):
        return columns if len(words) <= MOST_WORDS else []
    choices = table.layout_offers("choices", "matrix") if len(words) <= MOST_WORDS else table.layout_offers("choices")
    if numeric:
        choices.append(table.ignoring(*columns))
    where = listed([table.top.letters(column) for column in columns])
    raise FileError(f"columns {where} share their words, which may be choices of jobs", *choices)


def _answers(row: Row, columns: list[int]) -> list[Cell]:
    return [row.cells[column] for column in columns if row.cells[column] != ""]
