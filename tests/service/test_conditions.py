"""If-Match and Idempotency-Key."""

from concurrent.futures import ThreadPoolExecutor

from tests.support.processes import Service, path_of, receive, together

ADD = [{"op": "put_job", "id": "new"}]


def test_if_match_lets_one_of_many_writers_through(service, city):
    etag = service.http.get(path_of(city)).headers["ETag"]
    with ThreadPoolExecutor(8) as pool:
        responses = list(pool.map(lambda _: service.send(city, ADD, headers={"If-Match": etag}), range(8)))
    assert sorted(response.status_code for response in responses) == [200] + [412] * 7
    current = next(response for response in responses if response.is_success).headers["ETag"]
    assert service.http.delete(path_of(city), headers={"If-Match": etag}).status_code == 412
    for condition, status in [(f"W/{current}", 412), (f'"x", {current}', 200), ("*", 200)]:
        assert service.send(city, ADD, headers={"If-Match": condition}).status_code == status


def test_racing_retries_make_one_revision(service, city):
    with ThreadPoolExecutor(8) as pool:
        responses = list(pool.map(lambda _: service.send(city, ADD, headers={"Idempotency-Key": "k"}), range(8)))
    assert len({(response.text, response.headers["ETag"]) for response in responses}) == 1
    assert sum("Idempotent-Replayed" in response.headers for response in responses) == 7
    assert service.read(city)["revision"] == 2


def test_a_key_belongs_to_the_first_request_that_is_stored(service, city):
    key = {"Idempotency-Key": "k"}
    assert service.http.delete(path_of(city, "jobs", "j9"), headers=key).status_code == 404
    assert service.send(city, ADD, headers=key, params={"dry_run": True}).status_code == 200
    assert service.http.delete(path_of(city, "jobs", "j1"), headers=key).json()["revision"] == 2
    for response in (
        service.http.delete(path_of(city, "jobs", "j2"), headers=key),
        service.send(city, ADD, headers=key),
    ):
        assert (response.status_code, response.json()["type"]) == (422, "urn:reassign:key-reused")


def test_keys_survive_snapshots_deletion_and_a_change_of_replica(tmp_path, store_url):
    requests = [
        ("POST", "/v1/problems", {"id": "p", "costs": [[1]]}),
        *(("PUT", path_of("p", "jobs", "0"), {"costs": {"0": k}}) for k in range(30)),
        ("DELETE", path_of("p"), None),
    ]

    def send(replica, place):
        method, path, body = requests[place]
        response = replica.http.request(method, path, json=body, headers={"Idempotency-Key": str(place)})
        return response.raise_for_status().status_code, response.text

    with together(*(Service(tmp_path / name, store_url, snapshot_after=8000) for name in "ab")) as (one, other):
        answers = [send(one, 0)]
        with other.watch("p") as watch:
            answers += [send(one, place) for place in range(1, len(requests))]
            while receive(watch)["type"] != "deleted":
                pass
        assert one.metric("reassign_snapshots_total") >= 2
        one.kill()
        assert [send(other, place) for place in range(len(requests))] == answers
        assert other.http.get(path_of("p")).status_code == 404
