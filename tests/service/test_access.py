import base64
import json
import uuid

import pytest
from websockets.exceptions import InvalidStatus

from reassign_service.config import Config
from reassign_service.server import warn_if_open
from tests.support.processes import Service, path_of, receive

WRITER, READER = ({"Authorization": f"Bearer {key}"} for key in ("second/key=", "reading-key"))
FRIEND = "https://board.example"


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    keys = {"api_keys": "first-key, second/key=", "read_only_keys": "reading-key"}
    with Service(tmp_path_factory.mktemp("guarded"), allowed_origins=FRIEND, access_log=True, **keys) as service:
        service.http.post("/v1/problems", json={"id": "p"}, headers=WRITER).raise_for_status()
        yield service


def watch_status(service, id, **options):
    try:
        with service.watch(id, **options) as watch:
            assert receive(watch)["type"] == "snapshot"
            return 101
    except InvalidStatus as error:
        return error.response.status_code


@pytest.mark.parametrize("header", [None, "Bearer", "Bearer first-ke", "Bearer first-key2", "Basic first-key"])
def test_without_a_valid_key_only_health_and_docs_answer(guarded, header):
    headers = {"Authorization": header} if header else {}
    paths = guarded.http.get("/openapi.json").json()["paths"]
    for path, methods in paths.items():
        for method in methods:
            status = guarded.http.request(method, path, headers=headers).status_code
            assert status == (200 if path in ("/healthz", "/readyz") else 401), path
    assert watch_status(guarded, "p", additional_headers=headers) == 401
    assert guarded.http.get("/%761/problems").status_code == 404


def test_a_read_only_key_reads_watches_and_cannot_write(guarded):
    assert [guarded.http.get(path, headers=READER).status_code for path in (path_of("p"), "/metrics")] == [200, 200]
    assert guarded.http.post("/v1/solve", json={}, headers=READER).status_code == 200
    assert watch_status(guarded, "p", additional_headers=READER) == 101
    assert guarded.http.delete(path_of("p"), headers=READER).status_code == 403


def test_a_browser_sends_its_key_as_a_subprotocol(guarded):
    key = base64.urlsafe_b64encode(b"second/key=").decode().rstrip("=")
    with guarded.watch("p", subprotocols=["reassign", f"reassign.key.{key}"], origin=FRIEND) as watch:
        assert watch.subprotocol == "reassign"
    assert watch_status(guarded, "p", subprotocols=["reassign", "reassign.key.x"]) == 401


def test_logs_are_json_lines_without_keys(guarded):
    guarded.http.get(path_of('a\n"b'), headers=WRITER)
    guarded.http.get("/healthz")
    assert path_of('a\n"b') in [json.loads(line).get("path") for line in guarded.log().splitlines()]
    assert "-key" not in guarded.log()
    assert "key=" not in guarded.log()


def test_an_allowed_site_passes_its_preflight(guarded):
    asking = {"Access-Control-Request-Method": "PUT", "Access-Control-Request-Headers": "authorization"}
    assert guarded.http.options(path_of("p"), headers=asking | {"Origin": FRIEND}).status_code == 200
    assert guarded.http.options(path_of("p"), headers=asking | {"Origin": "https://other.example"}).status_code == 400


@pytest.mark.parametrize("origin", ["https://other.example", "null", "http://127.0.0.1:1"])
def test_another_site_can_neither_write_nor_watch(service, city, origin):
    assert service.http.delete(path_of(city), headers={"Origin": origin}).status_code == 403
    assert watch_status(service, city, origin=origin) == 403
    assert watch_status(service, city, origin=service.url) == 101


def test_a_name_that_another_site_points_here_is_refused(service, city):
    assert service.http.get(path_of(city), headers={"Host": "other.example"}).status_code == 403
    assert service.http.get(path_of(city), headers={"Host": "localhost:8000"}).status_code == 200


@pytest.mark.parametrize(
    ("settings", "warns"), [({"host": "0.0.0.0"}, True), ({"host": "0.0.0.0", "api_keys": "k"}, False), ({}, False)]
)
def test_listening_beyond_loopback_without_a_key_is_warned_of(settings, warns, caplog):
    warn_if_open(Config(**settings))
    assert ("REASSIGN_API_KEYS" in caplog.text) == warns


def test_any_reasonable_text_is_an_id_of_its_own(service):
    ids = [
        "a/b",
        "a%2Fb",
        "a b",
        " a",
        "a:b",
        "{a}",
        "a?b#c",
        "a/../b",
        "...",
        "é",
        "e\u0301",
        "工人",
        "😀",
        "<b>",
        "a\\b",
    ]
    prefix = uuid.uuid4().hex
    for id in ids:
        service.create(prefix + id, jobs=[id])
        service.http.put(path_of(prefix + id, "workers", id), json={"costs": {id: 1}}).raise_for_status()
    service.create(f"{prefix}a b/matching")
    for id in ids:
        assert service.read(prefix + id, "matching")["pairs"] == [{"worker": id, "job": id, "cost": 1}]
        assert watch_status(service, prefix + id) == 101
    assert prefix not in service.http.get("/metrics").text


@pytest.mark.parametrize(
    ("id", "rule"), [("..", '"." or ".."'), ("a\nb", "control"), ("\0", "control"), ("", "at least 1")]
)
def test_other_ids_are_refused_with_the_rule(service, city, id, rule):
    for response in (
        service.http.post("/v1/problems", json={"id": id}),
        service.http.put(path_of(city, "matrix"), json={"jobs": [id]}),
        service.send(city, [{"op": "put_worker", "id": id}]),
    ):
        assert response.status_code == 422
        assert rule in response.json()["detail"]


def test_metrics_count_the_work(service, city):
    names = ["request_seconds_count", "repair_seconds_count", "store_seconds_count", "lines_scanned_total"]
    before = [service.metric(f"reassign_{name}") for name in names]
    with service.watch(city):
        service.send(city, [{"op": "remove_job", "id": "j1"}])
        assert service.metric("reassign_subscribers") >= 1
    assert all(service.metric(f"reassign_{name}") > count for name, count in zip(names, before, strict=True))
    assert service.metric("reassign_memory_bytes") > 0
