"""A refusal names its rule, so that a front end need not read its English."""

import pytest

from tests.support.processes import path_of


@pytest.mark.parametrize(
    ("method", "path", "body", "code", "about"),
    [
        ("PUT", ["jobs", "j3", "pin"], {"worker": "bo"}, "pin-forbidden", {"job": "j3", "worker": "bo"}),
        ("PUT", ["jobs", "j3", "pin"], {"worker": "cy"}, "unknown-worker", {"id": "cy"}),
        ("POST", ["jobs", "j1", "accept"], {"worker": "bo"}, "offer-ended", {"job": "j1", "worker": "bo"}),
        ("GET", ["jobs", "j9", "why-waiting"], None, "unknown-job", {"id": "j9"}),
        ("PATCH", [], {"sense": "max", "max_cost": 1}, "max-cost-with-max", {}),
    ],
)
def test_a_refusal_has_a_code_and_the_names(service, city, method, path, body, code, about):
    failure = service.http.request(method, path_of(city, *path), json=body).json()
    assert (failure["code"], failure["about"]) == (code, about)
