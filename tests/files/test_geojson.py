"""Places from GeoJSON, and a matching as GeoJSON."""

import json
import uuid

import pytest

from reassign_service.client import Client, ServiceError
from reassign_service.files.options import FileError
from tests.support.files import account_of, state_in
from tests.support.processes import command_line


def feature(coordinates, shape="Point", **properties):
    return {"type": "Feature", "geometry": {"type": shape, "coordinates": coordinates}, "properties": properties}


def collection(*features, **members):
    return json.dumps({"features": features, "type": "FeatureCollection", **members})


ANN = feature([16.3, 48.2, 170], name="Ann", kind="worker", skills=["van", "cold box"], lat=0)
SOUP = feature([[16.4, 48.1]], "MultiPoint", name="soup", kind="job")


@pytest.mark.parametrize(
    "text",
    [
        collection(ANN, SOUP),
        collection(ANN | {"id": "0"}, SOUP | {"id": "1"}),
        collection(ANN, SOUP, crs={"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::4258"}}),
        json.dumps([ANN, SOUP]),
        f"{json.dumps(ANN)}\n{json.dumps(SOUP)}\n",
        f"\x1e{json.dumps(ANN)}\n\x1e{json.dumps(SOUP)}\n",
    ],
    ids=range(6),
)
def test_points_are_places_with_the_longitude_first(text):
    state = state_in(text)
    (worker,), (job,) = state.workers, state.jobs
    assert (worker["id"], list(worker["location"]), list(worker["skills"])) == (
        "Ann",
        [48.2, 16.3],
        ["van", "cold box"],
    )
    assert (job["id"], list(job["location"])) == ("soup", [48.1, 16.4])


def test_a_features_own_id_names_it():
    assert state_in(collection(ANN | {"id": "w7"}, SOUP | {"id": "j9"})).listed_ids("job") == ["j9"]


def test_a_whole_state_may_carry_features_as_data():
    state = {"workers": [{"id": "a", "data": ANN}], "jobs": ["x"], "costs": [[1]]}
    assert state_in(json.dumps(state)).listed_ids("worker") == ["a"]


def test_projected_points_are_x_and_y():
    features = feature([500_000, 5e6], kind="worker", id="a"), feature([500_300, 5e6], kind="job", id="b")
    text = collection(*features, crs={"type": "name", "properties": {"name": "EPSG:32633"}})
    assert list(state_in(text).workers[0]["location"]) == [500_000, 5e6]
    assert "EPSG:32633" in account_of(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (collection(ANN, feature([[1, 2], [3, 4]], "LineString", name="road")), r"2 \('road'\) .* is a 'LineString'"),
        (collection(ANN, SOUP | {"geometry": None}), r"feature 2 \('soup'\) .* has no geometry"),
        (collection(feature([])), "feature 1 .* lacks its two coordinates"),
        (collection(feature([True, "2"])), "no numbers"),
        (collection(feature([40, -120])), "longitude and then the latitude"),
        (collection(3), "should be an object"),
        (collection(), "no features"),
        ('{"type": "Point", "coordinates": [1, 2]}', "must be a FeatureCollection"),
        (collection(ANN)[:-1], "not valid JSON"),
    ],
    ids=range(9),
)
def test_what_is_refused(text, message):
    with pytest.raises(FileError, match=message):
        state_in(text)


def drawn(data):
    return [
        (one["properties"]["worker"], one["properties"]["job"], one["geometry"] and one["geometry"]["coordinates"])
        for one in json.loads(data)["features"]
    ]


TOWN = {
    "metric": "haversine",
    "workers": [{"id": "a", "location": [48, 16]}, {"id": "b", "location": [48, 17]}, {"id": "lost"}],
    "jobs": [{"id": "piano", "location": [49, 16.5], "demand": 2}, {"id": "far", "location": [-30, 20]}],
}
TOWN_DRAWN = [
    ("a", "piano", [[16, 48], [16.5, 49]]),
    ("b", "piano", [[17, 48], [16.5, 49]]),
    (None, "far", [20, -30]),
    ("lost", None, None),
]


def upload(service, state):
    service.http.post("/v1/problems", json={"id": (id := uuid.uuid4().hex), **state}).raise_for_status()
    with Client(service.url) as client:
        return client.matching_file(id, "geojson"), client.matching(id)


def test_the_service_draws_each_pair_of_a_team(service):
    data, matching = upload(service, TOWN)
    assert drawn(data) == TOWN_DRAWN
    costs = [one["properties"]["cost"] for one in json.loads(data)["features"]]
    assert costs == [pair["cost"] for pair in matching["pairs"]] + [None, None]


@pytest.mark.parametrize(
    ("metric", "line"),
    [
        ("haversine", [[[179, 10], [180, 11]], [[-180, 11], [-177, 14]]]),
        ("euclidean", [[10, 179], [14, -177]]),
    ],
)
def test_only_on_the_globe_is_a_line_cut_at_the_180th_meridian(service, metric, line):
    places = {"workers": [{"id": "a", "location": [10, 179]}], "jobs": [{"id": "x", "location": [14, -177]}]}
    assert drawn(upload(service, {"metric": metric, **places})[0]) == [("a", "x", line)]


def test_the_service_refuses_a_map_without_locations(service):
    with pytest.raises(ServiceError, match="GeoJSON needs locations"):
        upload(service, {"costs": [[1]]})


@pytest.mark.long
def test_solve_writes_a_map_or_says_why_not(tmp_path):
    (tmp_path / "town.json").write_text(json.dumps(TOWN))
    command_line("solve", tmp_path / "town.json", "--output", tmp_path / "map.geojson").check_returncode()
    assert drawn((tmp_path / "map.geojson").read_bytes()) == TOWN_DRAWN
    (tmp_path / "costs.json").write_text("[[1, 2], [3, 4]]")
    refused = command_line("solve", tmp_path / "costs.json", "--output", tmp_path / "none.geojson")
    assert (refused.returncode, (tmp_path / "none.geojson").exists()) == (1, False)
    assert "GeoJSON needs locations" in refused.stderr
