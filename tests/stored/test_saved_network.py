"""A network that was saved in format 1 opens whole. The sample must never be written again."""

from pathlib import Path

from reassign import Network

WEST, CENTRE, NORTH, EAST, BEND = POINTS = [[0, 0], [10, 0], [10, 10], [20, 0], [15, 5]]


def test_format_1_opens():
    """Two-way streets lead from the centre to the west, the north and the east, and from there to the north by a bend.

    Each edge takes a car 1 second and a walker 7. A car from the west may not turn north, nor join at the bend.
    """
    network = Network.load(Path(__file__).with_name("format-1.network"))
    assert (network.profiles, network.metric, network.credit) == (("car", "foot"), "euclidean", "© Nobody")
    assert network.times([WEST], POINTS, "foot").tolist() == [[0, 7, 14, 14, 21]]
    assert network.route(WEST, NORTH).time == 4
    assert network.times([NORTH], [WEST, [0, -4]]).tolist() == [[2, 4]]
    assert network.access_distances([BEND]).item() > 7
    assert network.with_speeds([(101, 100, 2)]).times([CENTRE], [WEST]).item() == 5
