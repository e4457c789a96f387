import asyncio
import json
import math
import re
import threading
import uuid

import httpx
import numpy as np
import pytest

from reassign_service.client import AsyncClient, Client, ServiceError
from tests.support.data import ROOT
from tests.support.processes import Service
from tests.support.served_networks import street


def test_it_covers_every_route(service):
    id, asked = f"a/{uuid.uuid4().hex} é", set()
    with Client(service.url) as client:
        client._http.event_hooks["request"] = [
            lambda request: asked.add((request.method, request.url.raw_path.decode().partition("?")[0]))
        ]
        state = {"workers": ["ann", "bo"], "jobs": ["j1", "j2"], "costs": np.array([[4, 7], [6, math.inf]])}
        assert client.solve(**state)["total_cost"] == client.create(id, **state)["total_cost"] == 13
        assert client.put_worker(id, "c?y", {"j2": 1}, dry_run=True)["total_cost"] == 5
        cursor = client.put_job(id, "j3", {"ann": 1, "gone": 1}, unknown="ignore")["cursor"]
        client.patch_job(id, "j3", skip_cost=None, if_match=cursor)
        with pytest.raises(ServiceError, match="read it again") as caught:
            client.set_cost(id, "ann", "j1", 1, if_match=cursor)
        assert (caught.value.status, caught.value.type) == (412, "urn:reassign:stale")
        client.patch_worker(id, "bo", ranks=["j1"])
        assert client.pin(id, "j2", "ann")["total_cost"] > client.unpin(id, "j2")["total_cost"]
        assert (client.worker(id, "ann")["jobs"], client.job(id, "j1")["worker"]) == (["j3"], "bo")
        assert (client.why_not(id, "bo", "j2")["reason"], client.why_waiting(id, "j2")["reason"]) == (
            "forbidden",
            "shortage",
        )
        assert client.best_pairs(id, 1)["pairs"][0]["job"] == "j3"
        with pytest.raises(ServiceError, match="need a metric"):
            client.move_workers(id, ["ann"], [[0, 0]])
        assert len(client.best_matchings(id, 2)["matchings"]) == len(client.certificate(id)["workers"]) == 2
        assert client.trade_off_matching(id, client.trade_off(id)["points"][0]["rank_weight"])["total_cost"] == 7
        for diff in (
            client.put_npy(id, client.npy(id)),
            client.put_matrix(id, **client.matrix(id)),
            client.changes(id, []),
        ):
            assert diff["assigned"] == []
        assert (
            len(client.workers(id)["workers"]) < len(client.jobs(id)["jobs"]) < len(client.revisions(id)["revisions"])
        )
        assert client.why_below_minimum(id, "ann")["reason"] == "met"
        assert client.clear_cost(id, "bo", "j2")["assigned"] == []
        client.pin(id, "j1", "ann", ttl=60), client.decline(id, "j1", "ann")
        client.pin(id, "j1", "bo", ttl=60), client.accept(id, "j1", "bo")
        assert client.stats(id)["events"][client.events(id)["events"][-1]["type"]] == 1
        client.remove_job(id, "j1"), client.remove_worker(id, "bo"), client.configure(id, sense="max")
        assert client.preview(id)["costs"] == [[7, 1]]
        assert client.put_file(id, b";a\nx;1,500\n", decimal="comma", names="both")["total_cost"] == 1.5
        assert client.read_file(b",a\nx,1\n")["tables"][0]["layout"] == "matrix"
        assert b'"x","a",1.5' in client.matching_file(id)
        assert client.matching(id)["revision"] == client.problem(id)["revision"]
        assert {"id": id} in client.problems(limit=1000)["problems"]
        assert client.health() == client.readiness()
        assert b"reassign_" in client.metrics()
        client.put_network(id, street(1)), client.put_matrix(id, workers=[], jobs=["j"])
        assert client.networks(limit=1000)["networks"].count({"id": client.network(id)["id"]}) == 1
        assert client.streets(id)["metric"] == "euclidean"
        client.configure(id, network=id)
        assert client.route(id, "j")["geometry"] is None
        client.put_worker(id, "ann"), client.put_location(id, "ann", (0, 0))
        assert client.worker_jobs(id, "ann")["pinned"] == []
        assert client.token(id, "ann", 60)["token"]
        client.delete(id), client.delete_network(id), client.delete(client.start_demo(3)["id"])
    for path, methods in json.loads((ROOT / "openapi/openapi.json").read_text())["paths"].items():
        for method in methods:
            assert any(
                one == method.upper() and re.fullmatch(re.sub("{.*?}", "[^/]+", path), sent) for one, sent in asked
            ), path


def test_a_lost_answer_is_asked_for_again_and_applied_once(service, city):
    losses = [httpx.ReadError("lost")] * 2

    def lose(response):
        if losses:
            raise losses.pop()

    with Client(service.url) as client:
        client._http.event_hooks["response"] = [lose]
        assert client.remove_job(city, "j1")["revision"] == client.problem(city)["revision"] == 2
        with pytest.raises(ValueError, match="NaN"):
            client.set_cost(city, "ann", "j2", math.nan)
        with pytest.raises(ValueError, match="an id cannot"):
            client.remove_worker(city, "..")


def test_a_watch_takes_a_large_snapshot_and_resumes(tmp_path):
    ids = [f"{k:0120}" for k in range(5000)]
    with Service(tmp_path, api_keys="k") as service, Client(service.url, "k") as client:
        client.create("p", pairs=[(id, id, 1) for id in ids])
        watch = client.watch("p")
        assert len(next(watch).pairs) == 5000
        service.kill()
        restart = threading.Thread(target=service.start)
        restart.start()
        client.remove_job("p", ids[0])
        matching = next(watch)
        restart.join()
        assert (matching.message["type"], matching.revision, len(matching.pairs)) == ("diff", 2, 4999)
        client.delete("p")
        assert list(watch) == []
        with Client(service.url) as stranger, pytest.raises(ServiceError, match="valid key"):
            next(stranger.watch("p"))


def test_the_async_client(service, city):
    async def run():
        async with AsyncClient(service.url) as client:
            seen = []
            async for matching in client.watch(city, workers=["bo"]):
                seen.append(list(matching.pairs))
                await (client.delete(city) if seen[1:] else client.put_worker(city, "bo", {"j3": 0}))
            with pytest.raises(ServiceError, match=city):
                await client.matching(city)
            return seen

    assert asyncio.run(run()) == [["j2"], ["j3"]]
