"""Divides the tests between `make test` and `make test-long`, which runs those that have the mark `long`.

Of a test with the mark `sampled("costs")`, `make test` runs one combination for each value of `costs`, while the values
of the other parameters take turns. The mark may name several parameters. If it names none, one combination is run.
"""

from collections import Counter, defaultdict

import pytest


@pytest.hookimpl(tryfirst=True)  # The marks must be there before `-m` selects by them.
def pytest_collection_modifyitems(items):
    combinations_by_test = defaultdict(list)
    for item in items:
        if item.get_closest_marker("sampled") and not item.get_closest_marker("long"):
            combinations_by_test[item.function].append(item)
    for combinations in combinations_by_test.values():
        names = combinations[0].get_closest_marker("sampled").args
        for item in set(combinations) - _sample(combinations, names):
            item.add_marker("long")


def _values(item, names):
    """A value may be a list or an array, so it is known by its identity, which all its combinations share."""
    return {(name, id(item.callspec.params[name])) for name in names}


def _sample(combinations, names):
    """Choose greedily: the most values that are still missing, and then the values that were used least."""
    all_names = combinations[0].callspec.params
    missing = {value for item in combinations for value in _values(item, names)}
    uses = Counter()

    def merit(item):
        values = _values(item, all_names)
        return len(values & missing), -sum(uses[value] for value in values)

    sample = set()
    while missing or not sample:
        best = max(combinations, key=merit)
        sample.add(best)
        missing -= _values(best, all_names)
        uses.update(_values(best, all_names))
    return sample
