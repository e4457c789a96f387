from examples.dispatch_day import Day
from tests.support.data import outside


def test_a_switch_cost_saves_reassignments_on_a_real_day():
    plain, steady = (Day(outside("data/dispatch/day0"), switch_cost).replay() for switch_cost in (0, 500))
    assert min(plain["orders"], steady["orders"]) > 450
    assert steady["reassignments"] < plain["reassignments"] * 0.7
