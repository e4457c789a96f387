"""Answers to offers that name their worker, and how far each job has come."""

import time
from datetime import datetime

import pytest

from reassign_service.client import Client, ServiceError
from tests.support.processes import Service, command_line, path_of, wait_until


@pytest.fixture
def client(service):
    with Client(service.url) as client:
        yield client


def status_of(write, *arguments):
    with pytest.raises(ServiceError) as refusal:
        write(*arguments)
    return refusal.value.status


def test_a_late_answer_touches_neither_the_next_offer_nor_an_accepted_job(client, city):
    assert status_of(client.accept, city, "j1", "ann") == status_of(client.decline, city, "j1", "ann") == 409
    client.pin(city, "j1", "ann", ttl=60)
    assert client.decline(city, "j1", "ann")["pins"] == {"j1": None}
    assert client.job(city, "j1")["costs"] == {"bo": 6}

    offer = client.pin(city, "j1", "bo", ttl=60)
    for worker in ("ann", "nobody"):
        assert status_of(client.accept, city, "j1", worker) == status_of(client.decline, city, "j1", worker) == 409
    assert status_of(client.accept, city, "no such job", "bo") == 404
    assert client.matching(city)["revision"] == offer["revision"]
    assert client.job(city, "j1")["state"] == "offered"

    accepted = client.accept(city, "j1", "bo")
    again = client.accept(city, "j1", "bo")
    assert (again["assigned"], again["released"], again["cursor"]) == ([], [], accepted["cursor"])
    assert client.matching(city)["cursor"] == accepted["cursor"]
    assert status_of(client.decline, city, "j1", "bo") == status_of(client.accept, city, "j1", "ann") == 409
    job = client.job(city, "j1")
    assert (job["state"], job["pin"], job["costs"]) == ("pinned", "bo", {"bo": 6})


def test_an_offer_that_has_run_out_cannot_be_accepted(client, city):
    client.pin(city, "j1", "ann", ttl=0.001)
    time.sleep(0.002)
    assert status_of(client.accept, city, "j1", "ann") == 409
    wait_until(lambda: client.job(city, "j1")["pin"] is None)


def test_a_batch_checks_each_condition_in_its_turn_and_is_all_or_nothing(service, client, city):
    offer = {"op": "pin", "job": "j1", "worker": "ann", "ttl": 60, "if_unpinned": True}
    accept = {"op": "accept", "job": "j1", "worker": "ann"}
    for last, status, field in (
        ({**offer, "worker": "bo"}, 412, "changes[1].if_unpinned"),
        ({**accept, "worker": "bo"}, 409, "changes[1]"),
        ({"op": "decline", "job": "j1"}, 422, "changes[1].worker"),
    ):
        answer = service.http.post(path_of(city, "changes"), json={"changes": [offer, last]})
        assert (answer.status_code, answer.json()["errors"][0]["field"]) == (status, field)
        assert client.matching(city)["pins"] == {}
    client.changes(city, [offer, accept, accept, {**accept, "job": "gone"}], unknown="ignore")
    assert client.job(city, "j1")["state"] == "pinned"


def test_jobs_are_listed_by_state_with_the_time_of_their_revision(service, client, city):
    client.put_worker(city, "cy", {"j3": 1})
    client.pin(city, "j1", "ann", ttl=60)
    client.pin(city, "j2", "bo")
    added = client.changes(city, [{"op": "put_job", "id": id} for id in ("j4", "j0", "j5")])
    client.put_job(city, "j4", data="replaced, and no younger")
    states = {"offered": ["j1"], "pinned": ["j2"], "planned": ["j3"], "waiting": ["j0", "j4", "j5"]}
    for state, ids in states.items():
        assert [(job["id"], job["state"]) for job in client.jobs(city, state=state)["jobs"]] == [
            (id, state) for id in ids
        ]
    first = client.jobs(city, limit=2, state="waiting")
    rest = client.jobs(city, first["next"], 2, state="waiting")
    assert ([job["id"] for job in rest["jobs"]], rest["next"]) == (["j5"], None)
    assert {job["added_at"] for job in first["jobs"]} == {datetime.fromisoformat(added["time"]).timestamp()}
    refused = service.http.get(path_of(city, "jobs"), params={"state": "lost"})
    assert (refused.status_code, refused.json()["errors"][0]["field"]) == (422, "state")


def test_costs_can_be_left_out(client, city):
    for read, id in ((client.worker, "ann"), (client.job, "j1")):
        whole = read(city, id)
        del whole["costs"], whole["overrides"]
        assert read(city, id, costs=False) == whole


@pytest.mark.long
def test_states_and_times_survive_journals_snapshots_and_exports(store_url, tmp_path):
    with Service(tmp_path, store_url, snapshot_after="20KiB") as service, Client(service.url) as client:
        client.create("p", workers=["ann", "bo"], jobs=["j1", "j2"], costs=[[4, 7], [6, 5]])
        client.put_job("p", "j3")
        client.pin("p", "j1", "ann", ttl=600)
        wait_until(
            lambda: client.patch_worker("p", "bo", data="x" * 5000) and service.metric("reassign_snapshots_total")
        )
        client.put_job("p", "j4")
        client.pin("p", "j2", "bo", ttl=600)
        client.accept("p", "j2", "bo")
        jobs = client.jobs("p")["jobs"]
        assert len({job["added_at"] for job in jobs}) == 3
        service.restart()
        assert client.jobs("p")["jobs"] == jobs
        command_line("export", "p", tmp_path / "export", store=store_url).check_returncode()
        command_line("import", tmp_path / "export", "--id", "copy", store=store_url).check_returncode()
        assert client.jobs("copy")["jobs"] == jobs
