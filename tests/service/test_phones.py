"""Tokens, one worker's own view, and what many narrowed watches cost."""

import asyncio
import base64
import json
import time
import uuid
from contextlib import AsyncExitStack, ExitStack

import jwt
import pytest
from websockets.asyncio.client import connect as connect_async
from websockets.exceptions import ConnectionClosed, InvalidStatus
from websockets.sync.client import connect

from reassign_service.client import AsyncClient, Client, ServiceError
from tests.support.processes import Service, path_of, receive, together

NOTHING = {"offered": [], "pinned": []}
TOWN = {
    "metric": "euclidean",
    "workers": [{"id": "ann", "location": [0, 0]}, {"id": "rival", "location": [9, 0], "capacity": 2}],
    "jobs": [{"id": "soup", "location": [3, 4], "data": {"door": 12}}, {"id": "tea", "location": [9, 2]}],
}


@pytest.fixture
def town(service):
    id = uuid.uuid4().hex
    service.create(id, **TOWN)
    return id


def bearer(key):
    return {"Authorization": f"Bearer {key}"}


def token_for(service, problem, worker="ann", ttl=600):
    return service.http.post(path_of(problem, "workers", worker, "token"), json={"ttl": ttl}).json()["token"]


def offer(service, problem, job, worker):
    service.send(problem, [{"op": "pin", "job": job, "worker": worker, "ttl": 600}]).raise_for_status()


def own_watch(service, problem, worker="ann", **options):
    return connect(
        f"ws://127.0.0.1:{service.port}{path_of(problem, 'workers', worker, 'watch')}", proxy=None, **options
    )


def status_with(service, problem, token, worker="ann"):
    return service.http.get(path_of(problem, "workers", worker, "jobs"), headers=bearer(token)).status_code


def test_a_token_is_answered_only_on_its_own_routes(service, town):
    headers = bearer(token_for(service, town))
    answered = set()
    for template, operations in service.http.get("/openapi.json").json()["paths"].items():
        path = template.format(problem=town, worker="ann", job="soup", network="n")
        for method, operation in operations.items():
            if "security" in operation:  # The others need no key, and so answer anyone.
                if path.endswith(("/accept", "/decline")):
                    service.http.put(path_of(town, "jobs", "soup"), json={"location": [3, 4]})
                    offer(service, town, "soup", "ann")
                body = {"location": [1, 1]} if path.endswith("/location") else {"worker": "ann"}
                status = service.http.request(method, path, json=body, headers=headers).status_code
                assert status in (200, 403), (method, path)
                if status == 200:
                    answered.add(operation["operationId"])
            else:
                assert path in ("/healthz", "/readyz")
    assert answered == {"put_location", "get_worker_jobs", "accept", "decline"}
    with pytest.raises(InvalidStatus, match="403"):
        service.watch(town, "?worker=ann", additional_headers=headers).close()


def test_a_token_is_for_one_worker_of_one_problem(service, town, city):
    token = token_for(service, town)
    offer(service, town, "tea", "rival")
    assert status_with(service, town, token, "rival") == 403
    assert status_with(service, city, token) == 403
    for answer in ("accept", "decline"):
        response = service.http.post(
            path_of(town, "jobs", "tea", answer), json={"worker": "rival"}, headers=bearer(token)
        )
        assert response.status_code == 403
    assert len(service.read(town, "workers", "rival", "jobs")["offered"]) == 1
    service.http.delete(path_of(town))
    service.create(town, **TOWN)
    assert status_with(service, town, token) == 401
    assert status_with(service, town, token_for(service, town)) == 200


def test_an_altered_token_is_refused_but_a_gateways_is_no_token(service, town):
    token = token_for(service, town)
    for place in (0, 20, 60, 100, len(token) - 1):
        altered = token[:place] + ("B" if token[place] == "A" else "A") + token[place + 1 :]
        assert status_with(service, town, altered) == 401
    assert status_with(service, town, token[:-5]) == 401
    assert status_with(service, town, jwt.encode({"sub": "someone"}, bytes(48), "HS384"), "rival") == 200


@pytest.mark.parametrize("body", [{}, {"ttl": 0}, {"ttl": "60"}, {"ttl": 1.8e12}])
def test_a_token_needs_a_ttl(service, town, body):
    response = service.http.post(path_of(town, "workers", "ann", "token"), json=body)
    assert (response.status_code, response.json()["errors"][0]["field"]) == (422, "ttl")


def test_answers_to_a_token_tell_of_nobody_else(service, town):
    headers = bearer(token_for(service, town))
    offer(service, town, "tea", "rival")
    location = path_of(town, "workers", "ann", "location")
    repeated = {"Idempotency-Key": "one"}
    assert "total_cost" in service.http.put(location, json={"location": [1, 1]}, headers=repeated).json()
    moves = [
        service.http.put(location + query, json={"location": [1, 1]}, headers=headers | more)
        for query, more in [("", repeated), ("", repeated), ("?dry_run=true", {})]
    ]
    assert [move.json() for move in moves] == [NOTHING, NOTHING, NOTHING | {"dry_run": True}]
    assert ["idempotent-replayed" in move.headers for move in moves] == [False, True, False]
    refusals = [
        service.http.post(path_of(town, "jobs", "tea", "accept"), json={"worker": "ann"}, headers=headers),
        service.http.post(path_of(town, "jobs", "tea", "decline"), json={"worker": "ann"}, headers=headers),
        service.http.put(location, json={"location": [1, 1]}, headers=headers | {"If-Match": '"1-0"'}),
    ]
    assert [refusal.status_code for refusal in refusals] == [409, 409, 403]
    for response in moves + refusals:
        assert "rival" not in response.text
        assert "etag" not in response.headers


def test_an_own_view_follows_its_jobs_and_nothing_else(service, town):
    with Client(service.url) as office, Client(service.url, token_for(service, town)) as phone:
        views = phone.watch_worker(town, "ann")
        assert next(views) == NOTHING
        offer(service, town, "soup", "ann")
        [offered] = next(views)["offered"]
        assert offered.pop("expires_at") == pytest.approx(time.time() + 600, abs=30)
        assert offered == {"id": "soup", "location": [3, 4], "data": {"door": 12}, "cost": 5}
        phone.put_location(town, "ann", (3, 0))
        office.patch_job(town, "soup", data={"door": 12})
        offer(service, town, "tea", "rival")
        accepted = phone.accept(town, "soup", "ann")
        assert accepted == {"offered": [], "pinned": [offered | {"cost": 4}]}
        assert next(views) == accepted == phone.worker_jobs(town, "ann")
        assert phone.accept(town, "soup", "ann") == accepted
        office.patch_job(town, "soup", data="back door")
        assert next(views)["pinned"][0]["data"] == "back door"
        offer(service, town, "soup", "rival")
        assert next(views) == NOTHING
        for removal in (("jobs", "tea"), ("workers", "ann")):
            offer(service, town, "tea" if "tea" in removal else "soup", "ann")
            assert next(views)["offered"]
            service.http.delete(path_of(town, *removal))
            assert next(views) == NOTHING
        office.delete(town)
        assert list(views) == []


def test_a_browsers_watch_closes_when_its_token_expires(service, town):
    token = token_for(service, town, ttl=0.7)
    protocols = ["reassign", "reassign.key." + base64.urlsafe_b64encode(token.encode()).decode().rstrip("=")]
    with own_watch(service, town, subprotocols=protocols) as watch:
        assert json.loads(watch.recv(10)) == NOTHING
        with pytest.raises(ConnectionClosed, match="1008"):
            watch.recv(10)
    with Client(service.url, token) as phone, pytest.raises(ServiceError, match="expired"):
        next(phone.watch_worker(town, "ann"))


@pytest.mark.long
def test_a_token_works_on_every_replica_and_after_a_restart(tmp_path, store_url):
    replicas = [Service(tmp_path / name, store_url, api_keys="w" * 20, read_only_keys="r" * 20) for name in "ab"]
    with together(*replicas) as (first, second):
        first.http.headers.update(bearer("w" * 20))
        first.create("a/b", **TOWN)
        asking = second.http.post(path_of("a/b", "workers", "ann", "token"), json={"ttl": 9}, headers=bearer("r" * 20))
        assert asking.status_code == 403
        token = token_for(first, "a/b")
        with own_watch(second, "a/b", additional_headers=bearer(token)) as watch:
            assert json.loads(watch.recv(10)) == NOTHING
            offer(first, "a/b", "soup", "ann")
            assert json.loads(watch.recv(10)) == first.read("a/b", "workers", "ann", "jobs") != NOTHING
            first.http.patch(path_of("a/b", "jobs", "soup"), json={"data": 1})
            assert json.loads(watch.recv(10))["offered"][0]["data"] == 1
        assert status_with(first.restart(), "a/b", token) == 200


def test_the_async_client_watches_a_worker_and_resumes_after_a_cursor(service, town):
    cursor = service.read(town)["cursor"]
    service.http.delete(path_of(town, "jobs", "tea"))

    async def first_messages():
        async with AsyncClient(service.url) as client:
            watches = [client.watch(town, after=cursor), client.watch_worker(town, "ann")]
            firsts = [await anext(watch) for watch in watches]
            for watch in watches:
                await watch.aclose()
            return firsts

    matching, jobs = asyncio.run(first_messages())
    assert (matching.message["type"], matching.message["released"], jobs) == ("diff", ["tea"], NOTHING)


def street(service, count):
    id = uuid.uuid4().hex
    workers, jobs = ([{"id": f"{side}{n}", "location": [100 * n, 0]} for n in range(count)] for side in "wj")
    return id, service.create(id, metric="euclidean", workers=workers, jobs=jobs)["cursor"]


def test_a_revision_is_worked_out_only_for_the_watches_that_it_concerns(service):
    id, _ = street(service, 10)
    with ExitStack() as stack:
        for n in range(10):
            watches = [service.watch(id, f"?worker=w{n}{detail}") for detail in ("", "&detail=full")]
            watches.append(own_watch(service, id, f"w{n}"))
            for watch in watches:
                stack.enter_context(watch).recv(10)
        before = service.metric("reassign_watches_examined_total")
        offer(service, id, "j9", "w9")
        assert receive(watches[1])["offers"].keys() == {"j9"}
        assert json.loads(watches[2].recv(10))["offered"]
        assert service.metric("reassign_watches_examined_total") - before == 3
        service.http.put(path_of(id, "workers", "w9", "location"), json={"location": [900, 1]})
        assert receive(watches[1])["changed"]["workers"] == {"w9": {"location": [900, 1]}}
        assert service.metric("reassign_watches_examined_total") - before == 5


def test_watches_that_resume_together_share_the_reading_of_the_journal(service):
    id, cursor = street(service, 6)
    for tick in (1, 2, 3):
        service.http.post(path_of(id, "locations"), json={"workers": {f"w{n}": [100 * n, tick] for n in range(6)}})
    before = service.metric("reassign_revisions_indexed_total")
    for n in range(6):
        with service.watch(id, f"?worker=w{n}&after={cursor}") as watch:
            for tick in (1, 2, 3):
                assert receive(watch)["assigned"] == [{"worker": f"w{n}", "job": f"j{n}", "cost": tick}]
    assert service.metric("reassign_revisions_indexed_total") - before == 3


@pytest.mark.long
def test_a_large_batch_reaches_every_watch(service):
    """So many that the work goes to a thread, and that the subscribers are woken in several turns."""
    id, _ = street(service, 520)
    url = f"ws://127.0.0.1:{service.port}{path_of(id)}"

    def open_watch(path):
        # A client whose queue is full of heartbeats stops reading, and so would wait in vain for the close.
        return connect_async(url + path, proxy=None, max_queue=None)

    async def messages_after_the_batch():
        paths = [path for n in range(520) for path in (f"/watch?worker=w{n}&detail=full", f"/workers/w{n}/watch")]
        async with AsyncExitStack() as stack:
            watches = [await stack.enter_async_context(open_watch(path)) for path in paths[:800]]
            watches += [await stack.enter_async_context(open_watch(path)) for path in paths[800::2]]
            for watch in watches:
                await watch.recv()
            service.send(id, [{"op": "pin", "job": f"j{n}", "worker": f"w{n}", "ttl": 600} for n in range(520)])
            return [await offered_in(watch) for watch in watches]

    async def offered_in(watch):
        while (message := json.loads(await watch.recv())).get("type") == "heartbeat":
            pass
        return [*message["offers"]] if "type" in message else [job["id"] for job in message["offered"]]

    expected = [[f"j{n}"] for n in range(520) for _ in range(2 if n < 400 else 1)]
    assert asyncio.run(asyncio.wait_for(messages_after_the_batch(), 60)) == expected
