"""Divides the tests between `make test` and `make test-long`, which runs those that have the mark `long`."""

from collections import Counter, defaultdict

import pytest


@pytest.hookimpl(tryfirst=True)  # The marks must be there before `-m` selects by them.
def pytest_collection_modifyitems(items):
    combinations = defaultdict(list)
    for item in items:
        if item.get_closest_marker("sampled") and not item.get_closest_marker("long"):
            combinations[item.function].append(item)
    for of_one_test in combinations.values():
        sample = covering_sample({item: _values_of(item) for item in of_one_test})
        for item in set(of_one_test) - set(sample):
            item.add_marker("long")


def _values_of(item):
    """A value may be a list or an array, so it is known by its identity, which all its combinations share."""
    return {(name, id(value)) for name, value in item.callspec.params.items()}


def covering_sample(values_by_combination):
    """Few combinations that together have every value. Values that must come more than once take turns."""
    missing = set().union(*values_by_combination.values())
    uses = Counter()

    def merit(combination):
        values = values_by_combination[combination]
        return len(values & missing), -sum(uses[value] for value in values)

    sample = []
    while missing:
        best = max(values_by_combination, key=merit)
        sample.append(best)
        missing -= values_by_combination[best]
        uses.update(values_by_combination[best])
    return sample
