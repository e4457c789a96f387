"""What ordinary clients, proxies and health checks expect of an HTTP server."""

import asyncio
import http.client
import json
import re
import signal
import socket
import subprocess
import sys
import uuid
from contextlib import closing

import pytest
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from reassign_service.config import Config
from reassign_service.server import _listen
from tests.support.data import ROOT
from tests.support.processes import Redis, Service, free_port, path_of, receive, wait_until
from tests.support.programs import Nginx, program

CHUNKED = ["-H", "Transfer-Encoding: chunked"]


@pytest.fixture(params=["direct", "nginx"])
def port(request, service, tmp_path):
    if request.param == "direct":
        yield service.port
        return
    with Nginx(tmp_path / "nginx", [service.port] * 3) as nginx, closing(nginx.http):
        yield nginx.port


def problem_costing(cost, padding=0):
    return b'{"costs": [[%d]]%b}' % (cost, b" " * padding)


def read_answer(stream):
    status = int(stream.readline().split()[1])
    headers = http.client.parse_headers(stream)
    return status, json.loads(stream.read(int(headers["Content-Length"])))


@pytest.mark.parametrize("framing", [[], CHUNKED], ids=["length", "chunks"])
def test_curl_offering_http2_sends_bodies_on_one_connection(port, tmp_path, framing):
    command = [program("curl")]
    for cost, padding in enumerate([0, 100_000, 3_000_000, 0]):
        (tmp_path / str(cost)).write_bytes(problem_costing(cost, padding))
        command += ["--http2", "-sS", "--noproxy", "*", "-H", "Content-Type: application/json", *framing]
        command += ["--data-binary", f"@{tmp_path / str(cost)}", "-w", "\n%{num_connects}\n"]
        command += [f"http://127.0.0.1:{port}/v1/solve", "--next"]
    lines = subprocess.check_output(command[:-1], text=True, timeout=60).splitlines()
    assert [json.loads(line).get("total_cost") for line in lines[::2]] == [0, 1, 2, 3], lines
    assert lines[1::2] == ["1", "0", "0", "0"]


@pytest.mark.parametrize("piece", [1, 50, 10_000])
def test_pipelined_offers_of_any_upgrade_are_declined_however_they_are_split(service, piece):
    requests = b""
    for cost, (connection, protocol) in enumerate(
        [("Upgrade", "h2c"), ("upgrade", "TLS/1.2"), ("Upgrade, close", "x")]
    ):
        body = problem_costing(cost)
        head = f"POST /v1/solve HTTP/1.1\r\nHost: localhost\r\nConnection: {connection}\r\nUpgrade: {protocol}\r\n"
        requests += f"{head}Content-Type: application/json\r\nContent-Length: {len(body)}\r\n\r\n".encode() + body
    with socket.create_connection(("127.0.0.1", service.port), 10) as link, link.makefile("rb") as answers:
        link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        for start in range(0, len(requests), piece):
            link.sendall(requests[start : start + piece])
        assert [read_answer(answers)[1].get("total_cost") for _ in range(3)] == [0, 1, 2]
        assert answers.read() == b""


def test_what_is_not_http_is_refused_in_the_usual_form(service):
    with socket.create_connection(("127.0.0.1", service.port), 10) as link, link.makefile("rb") as answers:
        link.sendall(b"hello\r\n\r\n")
        status, failure = read_answer(answers)
    assert (status, failure["type"]) == (400, "urn:reassign:malformed")


def test_head_answers_as_get_does_without_a_body(service, city):
    paths = [path_of(city, *rest) for rest in ([], ["matching"], ["matrix"], ["workers", "ann"], ["jobs", "none"])]
    for path in [*paths, "/healthz", "/readyz", "/", "/docs", "/v1/solve"]:
        head, get = service.http.head(path), service.http.get(path)  # A stray body would spoil the second answer.
        assert head.status_code == get.status_code, path
        for name in ("ETag", "Content-Type", "Content-Length"):
            assert head.headers.get(name) == get.headers.get(name), path
    assert 'method="HEAD",route="/healthz",status="200"' in service.http.get("/metrics").text


def test_allow_names_every_method_of_a_path(service):
    for path, operations in service.http.get("/openapi.json").json()["paths"].items():
        methods = {method.upper() for method in operations} | ({"HEAD"} if "get" in operations else set())
        response = service.http.request("TRACE", re.sub("[{}]", "", path))
        assert (response.status_code, set(response.headers["Allow"].split(", "))) == (405, methods), path


def test_a_watch_that_lost_its_upgrade_header_is_not_told_that_the_problem_is_gone(service, city):
    response = service.http.get(path_of(city, "watch"))
    assert response.status_code == 400
    assert "Upgrade" in response.json()["detail"]


def test_a_watch_names_ids_up_to_the_limit_of_a_url(port, city):
    target = path_of(city, "watch") + "?" + "".join(f"worker={uuid.uuid4()}&" for _ in range(1400)) + "worker=bo&job="
    url = f"ws://127.0.0.1:{port}{target.ljust(65_535, 'x')}"
    with connect(url, proxy=None) as watch:
        assert [pair["worker"] for pair in receive(watch)["pairs"]] == ["bo"]
    with pytest.raises(InvalidStatus) as refused, connect(url + "x", proxy=None):
        pass
    failure = json.loads(refused.value.response.body)
    assert (failure["status"], failure["type"]) == (414, "urn:reassign:url-too-long")
    assert "65,535" in failure["detail"]


def test_answers_are_not_delayed_on_the_event_loop_of_the_standard_library():
    async def no_delay_of_a_connection():
        accepted = asyncio.Queue()
        listener = _listen(Config(port=0))
        async with await asyncio.start_server(lambda _, writer: accepted.put_nowait(writer), sock=listener):
            with socket.create_connection(listener.getsockname()), closing(await accepted.get()) as writer:
                return writer.get_extra_info("socket").getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)

    with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
        assert runner.run(no_delay_of_a_connection())


@pytest.mark.skipif(not socket.has_dualstack_ipv6(), reason="needs IPv6")
@pytest.mark.parametrize("host", ["::", "::1"])
def test_the_health_check_of_the_image_passes_on_ipv6(tmp_path, host):
    _, *check = json.loads(re.search(r"HEALTHCHECK.*\n\s*CMD (.*)", (ROOT / "Dockerfile").read_text())[1])
    service = Service(tmp_path, host=host, api_keys="k")
    service.http.base_url = f"http://[::1]:{service.port}"
    with service:
        subprocess.run([sys.executable, *check], env=service.environment, check=True, timeout=30)


def test_draining_asks_clients_to_close_their_connections(tmp_path):
    with Service(tmp_path, drain_seconds=30) as service:
        with closing(http.client.HTTPConnection("127.0.0.1", service.port)) as kept:
            kept.request("GET", "/healthz")
            with kept.getresponse() as before:
                assert before.read()
                assert not before.will_close
            service.process.send_signal(signal.SIGTERM)
            wait_until(lambda: service.http.get("/readyz").status_code == 503)
            kept.request("GET", "/v1/problems")
            with kept.getresponse() as during:
                assert (during.status, during.getheader("Connection")) == (200, "close")
        assert service.http.get("/v1/problems").headers["Connection"] == "close"


def test_a_watch_that_is_connecting_at_sigterm_is_told_to_try_again(tmp_path):
    with Redis(tmp_path / "redis") as redis, Service(tmp_path, redis.url, store_timeout=30) as service:
        service.create("p")
        redis.pause()  # The handshake then waits for the store.
        with socket.create_connection(("127.0.0.1", service.port), 10) as link:
            link.sendall(
                b"GET /v1/problems/p/watch HTTP/1.1\r\nHost: localhost\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n"
                b"Sec-WebSocket-Version: 13\r\nSec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n\r\n"
            )
            wait_until(lambda: service.metric("reassign_subscribers") == 1)
            service.process.send_signal(signal.SIGTERM)
            with closing(http.client.HTTPResponse(link)) as response:
                response.begin()
                assert (response.status, response.getheader("Retry-After")) == (503, "1")
                assert json.load(response)["type"] == "urn:reassign:stopping"
        redis.resume()
        assert service.process.wait() == 0
        assert "traceback" not in service.log()


@pytest.mark.sampled
@pytest.mark.parametrize("form", ["read", "small", "large", "chunks", "watch"])
def test_nginx_finds_the_one_replica_that_is_up(service, city, tmp_path, form):
    body = b"{}" + b" " * (2_000_000 if form == "large" else 0)
    down = [free_port(), free_port()]
    # The replicas' addresses decide the order in which nginx tries them for a problem, so several problems are tried.
    for id in (f"{city}-{k}" for k in range(12)):
        service.create(id)
        nginx = Nginx(tmp_path / id, [service.port, *down])
        nginx.is_ready = lambda nginx=nginx: socket.create_connection(("127.0.0.1", nginx.port)).close() is None
        with nginx, closing(nginx.http):  # No request has yet shown it which replicas are down.
            if form == "watch":
                with connect(f"ws://127.0.0.1:{nginx.port}{path_of(id, 'watch')}", proxy=None) as watch:
                    assert receive(watch)["revision"] == 1
            elif form == "read":
                assert nginx.http.get(path_of(id)).status_code == 200
            else:
                content = iter([body]) if form == "chunks" else body
                headers = {"Content-Type": "application/json"}
                response = nginx.http.put(path_of(id, "jobs", "j"), content=content, headers=headers)
                assert response.raise_for_status().json()["revision"] == 2
