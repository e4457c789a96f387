"""Find the rows and columns of a matrix that only sum up the others."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from reassign.hosting import Floats
from reassign_service.files import headings
from reassign_service.files.grid import Cell

_Statistic = Callable[[Floats], Floats]


def _sum(lines: Floats) -> Floats:
    return np.asarray(np.nansum(lines, axis=0))


def _count(lines: Floats) -> Floats:
    return _sum(np.isfinite(lines).astype(float))


def _mean(lines: Floats) -> Floats:
    return _sum(lines) / np.maximum(_count(lines), 1)


def _least(lines: Floats) -> Floats:
    return np.asarray(np.fmin.reduce(lines, axis=0))


def _most(lines: Floats) -> Floats:
    return np.asarray(np.fmax.reduce(lines, axis=0))


def _median(lines: Floats) -> Floats:
    return np.asarray(np.nanmedian(np.where(_count(lines) > 0, lines, 0), axis=0))


_STATISTICS: dict[str, tuple[_Statistic, ...]] = {
    word: statistics
    for words, statistics in {
        "total totale totaal sum summe somme suma soma gesamt insgesamt σ": (_sum,),  # noqa: RUF001
        "razem celkem summa toplam итого всего 合计 总计 合計": (_sum,),
        "all overall": (_sum, _mean),
        "average avg mean mittelwert durchschnitt moyenne promedio": (_mean,),
        "median": (_median,),
        "count": (_count,),
        "min minimum minima lowest smallest cheapest": (_least,),
        "max maximum maxima highest largest": (_most,),
        "best worst": (_least, _most),
        "subtotal std stdev stddev deviation variance": (),
    }.items()
    for word in headings.vocabulary(words)
}
_MOST_DECIMALS = 6
"""A summary with more decimals than this was not rounded."""
_FLOAT_ERROR = 1e-9
"""Adding in another order changes a sum by less than this share."""
_ROUNDING = 0.51
"""A summary may be off by just over half of its last decimal."""
_ROUNDED_MEAN = _ROUNDING / 10
"""A mean without a label counts only if it is right to one decimal."""
_ROUNDED_COSTS = 0.005
"""It may also be off by this share, if it was computed before the costs were rounded."""
_FEWEST_SUMMED = 3
"""Among fewer lines, one is too often the sum of the others to be worth a question."""
_ALSO_NAMES = headings.vocabulary("min max best count soma suma")
"""People and jobs are called this too, so such a line stays unless its numbers fit."""
_COMPANIONS = (
    headings.COSTS | headings.OTHER_COSTS | headings.vocabulary("row column col grand sub line general by dev standard")
)


def summary_word(label: Cell) -> str | None:
    """The "total" of "Column total", or of "Total cost:"."""
    words = headings.main_words(label)
    word = next((word for word in words if word in _STATISTICS), None)
    if word is None:
        return None
    others = [other for other in words if other not in _STATISTICS]
    if all(other in _COMPANIONS or headings.is_side_word(other) for other in others):
        return "subtotal" if "sub" in others else word
    return None


class Summaries(NamedTuple):
    """Positions of lines."""

    certain: list[int]
    doubtful: list[int]
    """These are labelled as summaries and their numbers do not fit, or the other way round."""


def find(values: Floats, labels: list[Cell], cross_labels: list[Cell]) -> Summaries:
    """Among the rows of `values`. Rows without names have empty labels."""
    words = [summary_word(label) for label in labels]
    crossing = [position for position, label in enumerate(cross_labels) if not summary_word(label)]
    lines = np.where(np.isfinite(values), values, np.nan)[:, crossing]
    plain = [position for position, word in enumerate(words) if not word]
    results: dict[_Statistic, Floats] = {}

    def fits(position: int) -> bool:
        for statistic in _STATISTICS[words[position] or ""]:
            if statistic not in results:
                results[statistic] = statistic(lines[plain])
            is_complete = np.array_equal(np.isnan(lines[position]), np.isnan(results[statistic]))
            if words[position] in _ALSO_NAMES and not is_complete:
                continue
            if _agree(lines[position], results[statistic], is_rounded=statistic in (_sum, _mean)):
                return True
        return False

    ambiguous = [position for position, word in enumerate(words) if word in _ALSO_NAMES]
    has_evidence = len(plain) > 1 and len(crossing) > 1
    certain = [
        position for position in ambiguous if has_evidence and fits(position) and _stands_last(position, words, labels)
    ]
    plain = sorted(set(plain).union(ambiguous).difference(certain))
    results.clear()
    doubtful: list[int] = []
    for position, word in enumerate(words):
        if word and word not in _ALSO_NAMES:
            is_blank = np.isnan(lines[position]).all()
            is_certain = not _STATISTICS[word] or is_blank or (bool(plain) and fits(position))
            if is_certain:
                certain.append(position)
            else:
                doubtful.append(position)
    if not certain and not doubtful and _last_is_sum_or_mean(lines):
        is_unlabelled = labels[-1] == "" and any(label != "" for label in labels)
        (certain if is_unlabelled else doubtful).append(len(lines) - 1)
    return Summaries(sorted(certain), doubtful)


def _stands_last(position: int, words: list[str | None], labels: list[Cell]) -> bool:
    """A plain "Max" amid other names is a person, whatever his numbers."""
    return len(headings.words(labels[position])) > 1 or all(words[position:]) or all(words[: position + 1])


def _agree(shown: Floats, computed: Floats, *, is_rounded: bool) -> bool:
    """A sum or mean may have been rounded to its last decimal, or computed from costs that were."""
    given = ~np.isnan(shown)
    tolerance = 0.0
    if is_rounded:
        decimals = next(
            (count for count in range(_MOST_DECIMALS) if np.allclose(shown[given], shown[given].round(count), 0)),
            _MOST_DECIMALS,
        )
        tolerance = _ROUNDING * 10.0**-decimals
    return bool(
        given.any()
        and np.allclose(shown[given], computed[given], _ROUNDED_COSTS if is_rounded else _FLOAT_ERROR, tolerance)
    )


def ends_with_sum_or_mean(line: Floats) -> bool:
    others = np.where(np.isfinite(line), line, np.nan)[:-1]
    return bool(np.isclose(line[-1], [_sum(others), _mean(others)], _FLOAT_ERROR, _ROUNDED_MEAN).any())


def _last_is_sum_or_mean(lines: Floats) -> bool:
    """Under any label, a last line may be a summary if all its numbers fit."""
    others = lines[:-1]
    if len(others) < _FEWEST_SUMMED:
        return False
    has_real_sums = (np.count_nonzero(np.nan_to_num(others), axis=0) >= _FEWEST_SUMMED).sum() > 1
    has_fractions = np.any(lines[-1] % 1 > 0) and not np.any(others % 1 > 0)
    is_mean = has_fractions and np.allclose(lines[-1], _mean(others), 0, _ROUNDED_MEAN)
    return bool(has_real_sums and (is_mean or np.allclose(lines[-1], _sum(others), _FLOAT_ERROR, 0)))
