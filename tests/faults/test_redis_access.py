"""TLS and Sentinel's login: the options that get through, and the cause that is named without them."""

import asyncio
import subprocess
import sys
from contextlib import suppress

import pytest

from reassign_service.config import Config
from reassign_service.store import open_store
from reassign_service.store.errors import Unavailable
from reassign_service.store.redis.connecting import sentinels
from tests.support.processes import Redis, free_port, redis_program, together, wait_until
from tests.support.programs import program

# Python checks strictly from 3.13 on. An earlier one is asked to, so that it meets the same failure.
STRICT = "" if sys.version_info >= (3, 13) else "&ssl_include_verify_flags=VERIFY_X509_STRICT"
LENIENT = "&ssl_exclude_verify_flags=VERIFY_X509_STRICT"
ANY_HOST = "&ssl_check_hostname=false"


def cause_of_failure(url):
    """None if the store can be used."""

    async def check():
        store = open_store(Config(store=url))
        try:
            await store.check()
            assert await store.count() == 0
        except Unavailable as error:
            return error.cause
        finally:
            await store.close()

    return asyncio.run(check())


def sentinel_of(folder, port, *lines):
    sentinel = Redis(folder, password="secret")
    settings = [f"port {sentinel.port}", "bind 127.0.0.1", f"sentinel monitor main 127.0.0.1 {port} 1"]
    (folder / "sentinel.conf").write_text("\n".join([*settings, "requirepass secret", *lines, ""]))
    sentinel.command[1:] = ["sentinel.conf", "--sentinel"]
    return sentinel


@pytest.fixture(scope="module")
def keys(tmp_path_factory):
    """A CA as plain `openssl req -x509` makes it, and from it a certificate for the name localhost."""
    probe = subprocess.run([redis_program(), "--tls-port", "0", "--port", "x"], capture_output=True)
    if b"tls" in probe.stderr:
        pytest.skip("needs Redis with TLS")
    program("openssl")
    folder = tmp_path_factory.mktemp("keys")
    new = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes"
    for arguments in (
        "-subj /CN=authority -keyout ca.key -out ca.pem",
        "-subj /CN=redis -keyout redis.key -out redis.pem -CA ca.pem -CAkey ca.key"
        " -addext subjectAltName=DNS:localhost -addext basicConstraints=CA:FALSE",
    ):
        subprocess.run(f"{new} {arguments}".split(), cwd=folder, check=True, capture_output=True)
    return folder


def tls_settings(keys, port, clients="no"):
    files = {"cert-file": keys / "redis.pem", "key-file": keys / "redis.key", "ca-cert-file": keys / "ca.pem"}
    return {f"tls-{name}": value for name, value in {**files, "port": port, "auth-clients": clients}.items()}


def tls_redis(folder, settings, *options):
    return Redis(folder, *options, *(part for name, value in settings.items() for part in (f"--{name}", value)))


def test_a_certificate_is_refused_for_its_true_fault(tmp_path, keys):
    port = free_port()
    with tls_redis(tmp_path, tls_settings(keys, port)):
        url = f"rediss://localhost:{port}?ssl_ca_certs={keys}/ca.pem{STRICT}"
        cause = cause_of_failure(url)
        assert "key usage" in cause
        assert LENIENT[1:] in cause
        assert "ssl_ca_certs" not in cause
        assert cause_of_failure(url + LENIENT) is None
        assert "ssl_ca_certs" in cause_of_failure(f"rediss://localhost:{port}")
        by_address = url.replace("localhost", "127.0.0.1") + LENIENT
        assert ANY_HOST[1:] in cause_of_failure(by_address)
        assert cause_of_failure(by_address + ANY_HOST) is None
        assert "not trusted" in cause_of_failure(f"rediss://127.0.0.1:{port}?{ANY_HOST}{LENIENT}")


def test_a_client_certificate(tmp_path, keys):
    port = free_port()
    with tls_redis(tmp_path, tls_settings(keys, port, clients="yes")):
        url = f"rediss://localhost:{port}?ssl_ca_certs={keys}/ca.pem{LENIENT}"
        assert "ssl_certfile" in cause_of_failure(url)
        assert "rediss" in cause_of_failure(f"redis://localhost:{port}")
        assert cause_of_failure(f"{url}&ssl_certfile={keys}/redis.pem&ssl_keyfile={keys}/redis.key") is None


def test_sentinel_with_certificates_for_host_names(tmp_path, keys):
    port, sentinel_port = free_port(), free_port()
    settings = [f"{name} {value}" for name, value in tls_settings(keys, sentinel_port).items()]
    with together(
        tls_redis(tmp_path / "redis", tls_settings(keys, port)),
        sentinel_of(tmp_path / "sentinel", port, *settings, "tls-replication yes"),
    ):
        url = f"rediss+sentinel://localhost:{sentinel_port}/main?sentinel_password=secret&ssl_ca_certs={keys}/ca.pem"
        assert cause_of_failure(url + STRICT).startswith("Sentinel's certificate fails strict checking")
        cause = cause_of_failure(url + LENIENT)
        assert cause.startswith("Redis's certificate does not list the IP address")
        assert "127.0.0.1" not in cause
        assert cause_of_failure(url + LENIENT + ANY_HOST) is None


def test_cluster_takes_the_same_options(tmp_path, keys):
    port = free_port()
    cluster = ("--cluster-enabled", "yes", "--tls-cluster", "yes")
    with tls_redis(tmp_path, tls_settings(keys, port), *cluster) as node:
        node.client.execute_command("CLUSTER", "ADDSLOTS", *range(16384))
        wait_until(lambda: b"cluster_state:ok" in node.client.execute_command("CLUSTER", "INFO"))
        url = f"rediss+cluster://127.0.0.1:{port}?ssl_ca_certs={keys}/ca.pem{STRICT}"
        assert LENIENT[1:] in cause_of_failure(url + ANY_HOST)
        assert ANY_HOST[1:] in cause_of_failure(url + LENIENT)
        assert cause_of_failure(url + LENIENT + ANY_HOST) is None


def test_why_the_sentinels_name_no_primary(tmp_path):
    with Redis(tmp_path / "redis") as redis, sentinel_of(tmp_path / "sentinel", redis.port) as sentinel:
        absent = f"redis+sentinel://127.0.0.1:{free_port()}"
        both = f"{absent},127.0.0.1:{sentinel.port}"
        assert cause_of_failure(f"{both}/main?sentinel_password=secret") is None
        for login in ("", "?sentinel_password=wrong"):
            assert "sentinel_password" in cause_of_failure(f"{both}/main{login}")
        assert "No such master" in cause_of_failure(f"{both}/other?sentinel_password=secret")
        assert cause_of_failure(f"{absent}/main") == "no connection to any sentinel"


def test_the_store_closes_even_if_the_client_loses_a_cancellation(tmp_path, monkeypatch):
    ask = sentinels._ask

    async def ask_and_linger(sentinel, service):
        report = await ask(sentinel, service)
        with suppress(asyncio.CancelledError):
            await asyncio.sleep(0.3)
        return report

    async def close_while_asking(url):
        store = open_store(Config(store=url))
        await store.check()
        await asyncio.sleep(0.2)
        _, pending = await asyncio.wait([asyncio.create_task(store.close())], timeout=10)
        monkeypatch.undo()
        return not pending

    monkeypatch.setattr(sentinels, "_ask", ask_and_linger)
    with Redis(tmp_path / "redis") as redis, sentinel_of(tmp_path / "sentinel", redis.port) as sentinel:
        url = f"redis+sentinel://127.0.0.1:{sentinel.port}/main?sentinel_password=secret"
        assert asyncio.run(close_while_asking(url))


@pytest.mark.parametrize(
    "option",
    [
        "ssl_check_hostname=perhaps",
        "ssl_exclude_verify_flags=strict",
        "ssl_ca_certs={folder}/missing.pem",
        "ssl_ca_certs={folder}/text",
        "ssl_certfile={folder}/text",
        "ssl_keyfile={folder}/text",
    ],
)
def test_an_option_that_cannot_work_is_refused_at_once(tmp_path, option):
    (tmp_path / "text").write_text("no certificate")
    with pytest.raises(ValueError, match=option.partition("=")[0] + ".* (must|takes) "):
        open_store(Config(store=f"rediss://127.0.0.1:{free_port()}?{option.format(folder=tmp_path)}"))
