"""Each explanation of teams and quotas, over HTTP."""

import uuid

import pytest

from tests.support.processes import path_of


@pytest.fixture
def panel(service):
    """The paper needs three reviewers, and can have only one of Ann and Bo."""
    id = uuid.uuid4().hex
    workers = [{"id": "ann", "group": "lab"}, {"id": "bo", "group": "lab", "min_load": 1}, "cy"]
    groups = {"lab": {"per_job": 1, "capacity": 2}}
    service.create(id, workers=workers, jobs=[{"id": "paper", "demand": 3}], costs=[[1], [2], [4]], groups=groups)
    return id


def test_the_explanations_name_the_full_group(service, panel):
    waiting = service.read(panel, "jobs", "paper", "why-waiting")
    assert [waiting[key] for key in ("cause", "groups", "places", "missing")] == ["quota", ["lab"], 2, 1]
    why_not = service.read(panel, "jobs", "paper", "why-not", "ann")
    assert [why_not[key] for key in ("reason", "groups", "workers")] == ["min_load", ["lab"], ["bo"]]
    service.http.patch(path_of(panel, "workers", "ann"), json={"min_load": 1}).raise_for_status()
    below = service.read(panel, "workers", "bo", "why-below-minimum")
    assert [below[key] for key in ("workers", "jobs", "groups")] == [["bo", "ann"], ["paper"], ["lab"]]


def test_the_certificate_has_the_groups(service, panel):
    proof = service.read(panel, "certificate")
    assert (proof["groups"], proof["tolerance"]) == ({"lab": [0, 0]}, 0)
    assert proof["jobs"] == {"paper": [proof["required_level"], 0]}


def test_the_best_matchings_keep_the_quota_and_the_best_pairs_are_refused(service, panel):
    assert [one["total_cost"] for one in service.read(panel, "best-matchings")["matchings"]] == [6, 5, 2, 1, 4, 0]
    refusal = service.http.get(path_of(panel, "best-pairs"))
    assert refusal.status_code == 422
    assert "demand" in refusal.json()["detail"]
