import pytest

from examples import drilling_pad, frequency_plan
from examples.dispatch_day import Day
from tests.support.data import outside


@pytest.mark.long
def test_ready_times_spare_couriers_their_waiting_on_a_real_day(service):
    folder = outside("data/dispatch/day0")
    without, with_times = (
        Day(service.url, folder, 1, tells_ready_times).replay() for tells_ready_times in (False, True)
    )
    assert min(without["orders"], with_times["orders"]) > 450
    assert with_times["early"] < without["early"] / 3


@pytest.mark.long
def test_the_drilling_pad_has_fewer_close_wells():
    (_, before), (matching, after) = drilling_pad.plan(iterations=300_000, time_limit=100)
    assert len(matching.pairs) == 25
    assert len(after) < len(before)


def test_the_frequency_plan_is_free_of_interference():
    matching = frequency_plan.plan(iterations=300_000, time_limit=100)
    assert matching.objective == matching.total_cost
