"""Each rule of the profiles on a small map, and the forms in which an extract may come."""

import bz2
import gzip
import lzma

import numpy as np
import osmium
import pytest

from benchmarks.road_profiles import MAPS, excesses
from reassign import InputError, Network
from tests.support.data import outside
from tests.support.maps import location, osm_xml, way

PROFILES = ("car", "bicycle", "foot")
# The way under test runs from 1 over 2 to 3. A street leads the long way around, over 4 and 5.
BLOCK = {1: (0, 0), 2: (200, 0), 3: (400, 0), 4: (0, 3000), 5: (400, 3000)}
WEST, MIDDLE, EAST = (location(*BLOCK[node]) for node in (1, 2, 3))
AROUND = None


def block(tags="", middle=""):
    return osm_xml(BLOCK, [way([1, 2, 3], tags), way([1, 4, 5, 3])], node_tags={2: middle})


@pytest.fixture
def read(tmp_path):
    def network_of(content, profiles=PROFILES, **options):
        path = tmp_path / "upload"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return Network.from_osm(path, profiles, **options)

    return network_of


def speed(network, profile, origin=WEST, destination=EAST):
    """In km/h on the way under test, unless the route goes around."""
    route = network.route(origin, destination, profile)
    return AROUND if route.points[:, 0].max() > 0.01 else round(400 / route.time * 3.6)


@pytest.mark.parametrize(
    ("tags", "car", "bicycle", "foot"),
    [
        ("", 25, 15, 5),
        ("highway=primary", 65, 15, 5),
        ("highway=living_street", 10, 15, 5),
        ("highway=trunk", 85, AROUND, AROUND),
        ("highway=trunk,sidewalk=both,cycleway=lane", 85, 15, 5),
        ("highway=motorway_link", 45, AROUND, AROUND),
        ("highway=primary,motorroad=yes", 65, AROUND, AROUND),
        ("highway=footway", AROUND, 4, 5),
        ("highway=footway,bicycle=yes", AROUND, 15, 5),
        ("highway=steps", AROUND, 2, 5),
        ("highway=cycleway", AROUND, 15, AROUND),
        ("highway=track,motor_vehicle=yes", 10, 12, 5),
        ("highway=construction,foot=yes", AROUND, AROUND, AROUND),
        ("maxspeed=50", 40, 15, 5),
        ("maxspeed=30 mph", 39, 15, 5),
        ("maxspeed=DE:urban", 40, 15, 5),
        ("maxspeed=DE:zone30", 24, 15, 5),
        ("maxspeed=none", 112, 15, 5),
        ("maxspeed=walk", 6, 7, 5),
        ("maxspeed=signals", 25, 15, 5),
        ("maxspeed=0", 25, 15, 5),
        ("highway=primary,surface=cobblestone", 30, 7, 5),
        ("access=no", AROUND, AROUND, AROUND),
        ("access=no,foot=yes", AROUND, 4, 5),
        ("access=no,motor_vehicle=no,motorcar=yes", 25, AROUND, AROUND),
        ("vehicle=no,bicycle=yes", AROUND, 15, 5),
        ("motor_vehicle=agricultural;forestry", AROUND, 15, 5),
        ("bicycle=dismount", 25, 4, 5),
        ("bicycle=no,foot=no", 25, AROUND, AROUND),
        ("access=private,foot=yes", AROUND, AROUND, 5),
        ("motor_vehicle=destination", AROUND, 15, 5),
        ("route=ferry", 5, 5, 5),
        ("route=ferry,duration=00:02", 12, 12, 12),
        ("route=ferry,duration=PT1M,foot=yes", AROUND, 24, 24),
        ("route=ferry,duration=4,motorcar=yes,foot=no,bicycle=no", 6, AROUND, AROUND),
    ],
)
def test_who_may_use_a_way_and_how_fast(read, tags, car, bicycle, foot):
    network = read(block(tags))
    assert [speed(network, profile) for profile in PROFILES] == [car, bicycle, foot]


@pytest.mark.parametrize(
    ("tags", "profile", "forward", "backward"),
    [
        ("oneway=yes", "car", 25, AROUND),
        ("oneway=1", "car", 25, AROUND),
        ("oneway=-1", "car", AROUND, 25),
        ("oneway=reversible", "car", AROUND, AROUND),
        ("junction=roundabout", "car", 25, AROUND),
        ("junction=roundabout,oneway=no", "car", 25, 25),
        ("maxspeed=50,maxspeed:backward=30", "car", 40, 24),
        ("oneway=yes", "bicycle", 15, 4),
        ("oneway=yes,foot=no", "bicycle", 15, AROUND),
        ("oneway=yes,oneway:bicycle=no", "bicycle", 15, 15),
        ("oneway=yes,cycleway=opposite", "bicycle", 15, 15),
        ("oneway=yes", "foot", 5, 5),
        ("oneway:foot=yes", "foot", 5, AROUND),
    ],
)
def test_directions(read, tags, profile, forward, backward):
    network = read(block(tags), [profile])
    assert (speed(network, profile), speed(network, profile, EAST, WEST)) == (forward, backward)


def test_a_motorway_is_one_way(read):
    nodes = BLOCK | {6: (-40, 0), 7: (440, 0)}
    network = read(osm_xml(nodes, [way([1, 3], "highway=motorway"), way([1, 6, 4, 5, 7, 3])]), ["car"])
    assert network.times([WEST], [EAST])[0, 0] < 60 < 600 < network.times([EAST], [WEST])[0, 0]


@pytest.mark.parametrize(
    ("tags", "stopped"),
    [
        ("barrier=bollard", {"car"}),
        ("barrier=bollard,motor_vehicle=yes", set()),
        ("barrier=gate", set()),
        ("barrier=toll_booth", set()),
        ("barrier=cattle_grid", set()),
        ("barrier=gate,access=no,foot=yes", {"car", "bicycle"}),
        ("barrier=gate,motor_vehicle=private", {"car"}),
        ("barrier=stile", {"car", "bicycle"}),
        ("barrier=wall", set(PROFILES)),
    ],
)
def test_barriers(read, tags, stopped):
    network = read(block(middle=tags))
    assert {profile for profile in PROFILES if speed(network, profile) is AROUND} == stopped


def test_a_local_road_serves_the_ends_of_a_trip(read):
    network = read(block("access=destination"), ["car"])
    assert network.route(WEST, MIDDLE).points[:, 0].max() == 0
    assert network.times([MIDDLE], [WEST, EAST]) == pytest.approx(200 / 25 * 3.6, abs=0.1)


def test_a_private_dead_end_takes_no_longer_than_a_public_one(read):
    ways = [way([1, 2], "access=private"), way([2, 3]), way([1, 4, 5])]
    assert speed(read(osm_xml(BLOCK, ways), ["car"]), "car") == 25


def test_a_street_between_private_gates_is_no_short_cut(read):
    nodes = BLOCK | {6: (100, 0), 7: (300, 0)}
    gates = dict.fromkeys((6, 7), "barrier=gate,access=private")
    network = read(osm_xml(nodes, [way([1, 6, 2, 7, 3]), way([1, 4, 5, 3])], node_tags=gates), ["car"])
    assert speed(network, "car") is AROUND
    assert network.access_distances([MIDDLE])[0] < 1


@pytest.mark.parametrize(
    ("tags", "is_joined"),
    [("highway=motorway", False), ("tunnel=yes", False), ("route=ferry", False), ("highway=motorway_link", True)],
)
def test_what_a_location_may_join(read, tags, is_joined):
    assert (read(block(tags), ["car"]).access_distances([MIDDLE])[0] < 1) == is_joined


def test_long_segments_are_divided(read):
    network = read(block(), ["car"])
    assert network.access_distances([location(0, north) for north in range(0, 3000, 7)]).max() <= 25.1
    assert (network.metric, network.credit) == ("haversine", "© OpenStreetMap contributors")


# Ways 1 to 4 lead from the crossing at node 5 to dead ends in the south, west, north and east.
CROSSING = {1: (0, -200), 2: (-200, 0), 3: (0, 200), 4: (200, 0), 5: (0, 0)}


@pytest.mark.parametrize(
    ("to_way", "tags", "profile", "indirect"),
    [
        (2, "restriction=no_left_turn", "car", {2}),
        (3, "restriction=only_straight_on", "car", {2, 4}),
        (2, "restriction=no_left_turn", "bicycle", {2}),
        (2, "restriction=no_left_turn", "foot", set()),
        (2, "restriction=no_left_turn,except=psv;bicycle", "bicycle", set()),
        (2, "restriction:motorcar=no_left_turn", "car", {2}),
        (2, "restriction:hgv=no_left_turn", "car", set()),
        (1, "restriction=no_u_turn", "car", set()),
        (99, "restriction=only_straight_on", "car", set()),
    ],
)
def test_turn_restrictions(read, to_way, tags, profile, indirect):
    network = read(osm_xml(CROSSING, [way([end, 5]) for end in (1, 2, 3, 4)], [(1, 5, to_way, tags)]), [profile])
    south, *others = (location(*CROSSING[end]) for end in (1, 2, 3, 4))
    ratios = network.times([south], others)[0] / network.times(others, [south])[:, 0]
    # The only way around is to turn at a dead end, which doubles the trip.
    assert ratios == pytest.approx([2 if end in indirect else 1 for end in (2, 3, 4)], abs=0.05)


def as_pbf(text, tmp_path):
    path = tmp_path / "map.osm.pbf"
    with osmium.SimpleWriter(str(path)) as writer:
        for each in osmium.FileProcessor(osmium.io.FileBuffer(text.encode(), "osm")):
            writer.add(each)
    return path.read_bytes()


def reversed_objects(text):
    declaration, root, *objects, end = text.splitlines()
    return "\n".join([declaration, root, *objects[::-1], end])


FORMS = {
    "pbf": as_pbf,
    "gzip": lambda text, _: gzip.compress(text.encode()),
    "bzip2": lambda text, _: bz2.compress(text.encode()),
    "byte order mark": lambda text, _: text.encode("utf-8-sig"),
    "utf-16": lambda text, _: text.replace("UTF-8", "UTF-16").encode("utf-16"),
    "reversed": lambda text, _: reversed_objects(text).encode(),
    "negative ids": lambda text, _: text.replace('id="2"', 'id="-2"').replace('ref="2"', 'ref="-2"').encode(),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_map_is_read_in_any_form_and_refused_if_cut_short(read, tmp_path, form):
    content = FORMS[form](block(), tmp_path)
    assert speed(read(content, ["car"]), "car") == 25
    for size in np.linspace(0, len(content) - 10, 12).astype(int):
        with pytest.raises(InputError, match=r"map|extract"):
            read(content[:size])


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('<way id="1"', '<way action="delete" id="1"'),
        ('<way id="1"', '<way visible="false" id="1"'),
        ('<node id="2"', '<node action="delete" id="2"'),
        ('<node id="2"', '<node visible="false" id="2"'),
        ('<node id="2"', '<node id="77"'),
    ],
)
def test_what_is_deleted_or_outside_the_extract_is_no_road(read, old, new):
    assert speed(read(block().replace(old, new), ["car"]), "car") is AROUND


@pytest.mark.parametrize(
    ("content", "profiles", "message"),
    [
        (b"id,x,y\n", ["car"], "not an OpenStreetMap extract"),
        (b"<html></html>", ["car"], "not from OpenStreetMap"),
        (lzma.compress(b"<osm/>"), ["car"], "unpack it first"),
        (osm_xml({}, []), ["car"], "no roads for the profile 'car'"),
        (osm_xml({}, [way([1, 2])]), ["car"], "no roads for the profile 'car'"),
        (osm_xml(BLOCK, [way([1, 2], "highway=footway")]), ["foot", "car"], "no roads for the profile 'car'"),
        (osm_xml(BLOCK, [way([1, 2], "tunnel=yes")]), ["car"], "but motorways, tunnels and ferries"),
        (block(), ["lorry"], "no profile 'lorry'; the profiles are car, bicycle, foot"),
        (block(), [], "at least one"),
    ],
    ids=range(9),
)
def test_refusals(read, content, profiles, message):
    with pytest.raises(InputError, match=message):
        read(content, profiles)


def test_an_error_in_the_callers_progress_is_not_blamed_on_the_map(read):
    def progress(step, share):
        if share:
            raise RuntimeError("enough")

    with pytest.raises(RuntimeError, match="enough"):
        read(block(), progress=progress)


@pytest.mark.long
@pytest.mark.parametrize("name", MAPS)
@pytest.mark.parametrize(("profile", "most"), [("car", 0.03), ("bicycle", 0.06), ("foot", 0.06)])
def test_the_matching_is_nearly_as_good_as_on_osrms_times(name, profile, most):
    _, excess = excesses(outside("data/roads"), name, profile)
    assert 0 <= excess <= most
