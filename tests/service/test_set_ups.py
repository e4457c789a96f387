"""TLS, nginx and the compose files, on loopback."""

import os
import socket
import subprocess
import time
from contextlib import closing

import pytest
from websockets.sync.client import connect

from tests.support.data import ROOT
from tests.support.processes import (
    Redis,
    Service,
    command_line,
    free_port,
    path_of,
    receive,
    redis_program,
    together,
)
from tests.support.programs import Nginx, program
from tests.support.relay import Relay


def test_tls_with_a_user_and_a_password(tmp_path):
    key, certificate, port = tmp_path / "key.pem", tmp_path / "certificate.pem", free_port()
    probe = subprocess.run([redis_program(), "--tls-port", "0", "--port", "x"], capture_output=True)
    if b"tls" in probe.stderr:
        pytest.skip("needs Redis with TLS")
    request = [
        "req",
        "-x509",
        "-newkey",
        "rsa:2048",
        "-nodes",
        "-subj",
        "/CN=test",
        "-addext",
        "subjectAltName=IP:127.0.0.1",
    ]
    subprocess.run([program("openssl"), *request, "-keyout", key, "-out", certificate], check=True, capture_output=True)
    tls = ["--tls-port", port, "--tls-cert-file", certificate, "--tls-key-file", key, "--tls-auth-clients", "no"]
    with Redis(tmp_path / "redis", *tls) as redis:
        redis.client.execute_command("ACL SETUSER app on >s3cret ~reassign:* &reassign* +@all -@dangerous")
        url, trust = f"rediss://app:s3cret@127.0.0.1:{port}/3", f"?ssl_ca_certs={certificate}"
        with Service(tmp_path, url + trust) as service:
            assert service.create("p", costs=[[2]])["total_cost"] == 2
        assert list(redis.client.info("keyspace")) == ["db3"]
        for wrong, cause in ((url, "certificate"), (url.replace("s3cret", "s3cret2") + trust, "password")):
            result = command_line("export", "p", tmp_path / "file", "--store", wrong)
            assert cause in result.stderr
            assert "s3cret" not in result.stderr + service.log()


@pytest.mark.long
def test_replicas_behind_nginx(tmp_path, redis):
    program("nginx")
    redis.client.flushall()
    with (
        together(*(Service(tmp_path / name, redis.url) for name in "ab")) as replicas,
        Relay(replicas[0].port, b"PUT ") as first,
        Relay(replicas[1].port, b"PUT ") as second,
        Nginx(tmp_path / "nginx", [first.port, second.port, free_port()]) as nginx,  # the third is down
        closing(nginx.http) as http,
    ):
        ids = [f"town/{k} é" for k in range(24)]
        for id in ids:
            # These come first and are large, so that one of them is likely to meet the replica that is down.
            costs = [[0.123456789] * 300] * 300 if id in ids[:12] else None
            http.post("/v1/problems", json={"id": id, "costs": costs}).raise_for_status()
        for id in ids:
            with connect(f"ws://127.0.0.1:{nginx.port}{path_of(id, 'watch')}", proxy=None) as watch:
                receive(watch)
                answer = http.put(path_of(id, "jobs", "a/b"), json={}, headers={"Origin": str(http.base_url)}).json()
                assert receive(watch) == {"type": "diff", **answer}
        # A problem is loaded where it was created, and at most once more, where its id leads.
        loaded = [replica.metric("reassign_loaded_problems") for replica in replicas]
        for id in ids * 3:
            http.get(path_of(id, "matching")).raise_for_status()
        assert [replica.metric("reassign_loaded_problems") for replica in replicas] == loaded
        assert sum(loaded) < 2 * len(ids)

        def revision_after_a_lost_reply(body):
            first.replies_to_drop = second.replies_to_drop = 1
            headers = {"Content-Type": "application/json"}
            assert http.put(path_of(ids[1], "jobs", "once"), content=body, headers=headers).status_code == 502
            return replicas[0].read(ids[1])["revision"]

        for revision, body in enumerate([b"{}", b"{}" + b" " * 2_000_000], 3):
            assert revision_after_a_lost_reply(body) == revision
            time.sleep(6.1)  # Until then nginx avoids the replica that failed, and so could not try both.
        # A body in chunks is not passed on if it meets the replica that is down.
        assert revision_after_a_lost_reply(iter([b"{}"])) in (4, 5)


def test_nginx_lets_a_replica_refuse_a_large_body_before_it_has_come(tmp_path):
    program("nginx")
    with (
        Service(tmp_path, api_keys="k") as replica,
        Nginx(tmp_path / "nginx", [replica.port] * 3) as nginx,
        closing(nginx.http),
        socket.create_connection(("127.0.0.1", nginx.port), 10) as upload,
    ):
        head = f"PUT {path_of('p', 'matrix')} HTTP/1.1\r\nHost: localhost\r\nContent-Length: {2 << 30}\r\n\r\n"
        upload.sendall(head.encode() + bytes(1000))
        assert b" 401 " in upload.recv(100)


@pytest.mark.parametrize("file", ["docker-compose.yml", "deploy/docker-compose.yml"])
def test_compose_files_publish_one_port_on_loopback(file):
    command = [program("docker-compose"), "-f", ROOT / file, "config"]
    text = subprocess.check_output(command, text=True, env=os.environ | {"REASSIGN_API_KEYS": "k"})
    assert text.count("ports:") == 1
    assert "127.0.0.1" in text
