"""A network's streets, as a map gets them."""

import itertools
import json
import uuid

import numpy as np
import pytest

from reassign import Network
from reassign_service.networks.streets import encoded_streets
from tests.support.served_networks import put_street


def segments_by_level(streets):
    """Each segment as its two ends, rounded to whole numbers and sorted."""
    for level in streets["levels"]:
        points = streets["origin"] + streets["unit"] * np.reshape(level["steps"], (-1, 2)).cumsum(axis=0)
        lines = np.split(points.round(), np.cumsum(level["sizes"], dtype=int))
        yield sorted(sorted(ends) for line in lines for ends in itertools.pairwise(line.tolist()))


@pytest.mark.parametrize("seed", range(5))
def test_each_segment_is_given_once(seed):
    rng = np.random.default_rng(seed)
    points = rng.permutation(100)[:60].reshape(30, 2) - 50.0
    tails = np.concatenate([np.arange(30), rng.integers(30, size=40)])
    heads = (tails + np.concatenate([np.ones(30, int), rng.integers(1, 30, 40)])) % 30
    network = Network.from_edges(points, tails, heads, {name: rng.uniform(1, 9, 70) for name in ("car", "foot")})
    given = sorted(itertools.chain(*segments_by_level(json.loads(encoded_streets(network)))))
    expected = {tuple(sorted(map(tuple, ends))) for ends in points[np.column_stack([tails, heads])]}
    assert given == [list(map(list, ends)) for ends in sorted(expected)]


def test_faster_streets_come_first():
    points = [[0, 0], [9, 0], [9, 9], [0, 9]]
    network = Network.from_edges(points, [0, 2, 1, 3], [1, 3, 2, 0], [1, 5, 5, 5])
    main, other, further = segments_by_level(json.loads(encoded_streets(network)))
    assert (main, len(other), further) == ([[[0, 0], [9, 0]]], 3, [])


def test_a_copy_holds_until_the_id_is_used_again(service):
    put_street(service, id := uuid.uuid4().hex, 10)
    path = f"/v1/networks/{id}/streets"
    first = service.http.get(path)
    assert first.headers["Cache-Control"] == "private, no-cache"
    condition = {"If-None-Match": first.headers["ETag"]}
    assert service.http.get(path, headers=condition).status_code == 304
    service.http.delete(f"/v1/networks/{id}").raise_for_status()
    assert service.http.get(path, headers=condition).status_code == 404
    put_street(service, id, 11)
    assert service.http.get(path, headers=condition).json() == first.json()
