"""A record takes a later format only if it really uses something that the second release does not know."""

import pytest

from reassign.hosting import FIELDS, SETTINGS, Change, Configure, HostedProblem, SetMatrix, format_of, to_journal

USES = {
    "worker": {"profile": "foot", "free_at": 5, "free_location": [1, 2], "paused": True},
    "job": {"ready_at": 5},
}
SETTINGS_IN_USE = {"now": 5, "travel_cost": 0, "clock_step": None, "auto_offer": {}, "on_silence": "pause"}


def formats_after(problem, change):
    """Of the change's entry, and of a snapshot after it."""
    change = problem.in_earliest_format(change)
    problem.apply(change)
    problem.commit()
    return format_of([change]), format_of(problem.snapshot())


@pytest.mark.parametrize("name", SETTINGS_IN_USE)
def test_a_setting_counts_only_while_it_is_not_the_default(name):
    problem = HostedProblem()
    default = Configure({name: SETTINGS[name].default})
    assert formats_after(problem, default) == (3, 3)
    assert name not in problem.snapshot().header["settings"]
    assert formats_after(problem, Configure({name: SETTINGS_IN_USE[name]})) == (4, 4)
    assert formats_after(problem, default) == (4, 3)


@pytest.mark.parametrize(("side", "name"), [(side, name) for side in USES for name in USES[side]])
def test_a_field_counts_only_while_it_is_not_the_default(side, name):
    problem = HostedProblem()
    default = {"id": "a", name: FIELDS[side][name].default}
    used = {"id": "a", name: USES[side][name]}
    assert formats_after(problem, SetMatrix(**{"workers": [], "jobs": [], f"{side}s": [default]})) == (3, 3)
    assert formats_after(problem, Change.of(f"patch_{side}", **default)) == (3, 3)
    assert formats_after(problem, SetMatrix(**{"workers": [], "jobs": [], f"{side}s": [used]})) == (4, 4)
    assert formats_after(problem, Change.of(f"patch_{side}", **default)) == (4, 3)
    assert formats_after(problem, Change.of(f"put_{side}", **used)) == (4, 4)
    assert formats_after(problem, Change.of(f"put_{side}", **default)) == (3, 3)


def test_a_time_is_journalled_as_a_number():
    change = HostedProblem().in_earliest_format(Change.of("put_job", id="a", ready_at="1970-01-01T00:01:00Z"))
    assert to_journal([change]).header == [{"op": "put_job", "id": "a", "ready_at": 60.0}]
