import pytest

from examples import drilling_pad, frequency_plan
from examples.dispatch_day import Day
from reassign_service.client import Client
from tests.support.data import outside


@pytest.mark.long
def test_a_switch_cost_saves_reassignments_on_a_real_day():
    plain, steady = (Day(outside("data/dispatch/day0"), switch_cost).replay() for switch_cost in (0, 500))
    assert min(plain["orders"], steady["orders"]) > 450
    assert steady["reassignments"] < plain["reassignments"] * 0.7


@pytest.mark.long
def test_the_drilling_pad_has_fewer_close_wells():
    (_, before), (matching, after) = drilling_pad.plan(iterations=300_000, time_limit=100)
    assert len(matching.pairs) == 25
    assert len(after) < len(before)


def test_the_frequency_plan_is_free_of_interference():
    matching = frequency_plan.plan(iterations=300_000, time_limit=100)
    assert matching.objective == matching.total_cost


@pytest.mark.long
def test_the_day_goes_the_same_way_on_a_service(service):
    folder = outside("data/dispatch/day0")
    with Client(service.url) as client:
        assert Day(folder, 30, client).replay() == Day(folder, 30).replay()
