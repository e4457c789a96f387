"""The names that a service without a key answers to."""

import re
import socket

import pytest
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from reassign_service.config import Config
from tests.support.data import ROOT
from tests.support.processes import Service, path_of

KEY = {"Authorization": "Bearer k"}
CONTAINERS = ["reassign:8000", "shop-reassign-1:8000", "shop_reassign_1", "an-alias", "host.docker.internal:8000"]
OWN = ["localhost:8000", "127.0.0.1:8000", "[::1]:8000", "172.18.0.3"]
FOREIGN = [
    "other.example:8000",
    "reassign.other.example",
    "other.example.",
    "x.internal.other.example",
    "x.notinternal",
]


def hosts_of_the_compose_file():
    found = re.search(r"REASSIGN_ALLOWED_HOSTS:-(.*)}", (ROOT / "docker-compose.yml").read_text())
    return found[1] if found else ""


def watch_status(service, host):
    link = socket.create_connection(("127.0.0.1", service.port))
    try:
        with connect(f"ws://{host}{path_of('p', 'watch')}", sock=link, additional_headers=KEY):
            return 101
    except InvalidStatus as refused:
        return refused.response.status_code


def answers_to(service, host):
    """Whether a read and a watch by this name are answered, which must agree."""
    response = service.http.get(path_of("p"), headers={"Host": host} | KEY)
    assert (response.status_code, watch_status(service, host)) in [(200, 101), (403, 403)]
    assert response.is_success or "REASSIGN_ALLOWED_HOSTS" in response.json()["detail"]
    return response.is_success


def test_the_compose_file_admits_containers_and_health_checks_but_no_other_site(tmp_path):
    with Service(tmp_path, host="0.0.0.0", allowed_hosts=hosts_of_the_compose_file()) as service:
        service.create("p")
        assert [host for host in CONTAINERS + OWN + FOREIGN if answers_to(service, host)] == CONTAINERS + OWN
        assert service.http.get("/metrics", headers={"Host": FOREIGN[0]}).status_code == 403
        assert service.http.get("/readyz", headers={"Host": FOREIGN[0]}).status_code == 200


def test_listed_names_are_answered_to_also_from_their_own_pages(tmp_path):
    listed = ["board.example", "BOARD.example.:81", "a.b.fleet.example"]
    with Service(tmp_path, allowed_hosts="Board.Example:8000, *.fleet.example") as service:
        service.create("p")
        others = ["a.board.example", "fleet.example", "myfleet.example", "reassign"]
        assert [host for host in listed + others if answers_to(service, host)] == listed
        page = {"Host": "board.example", "Origin": "http://board.example"}
        assert service.http.delete(path_of("p"), headers=page).status_code == 200


@pytest.mark.parametrize("settings", [{}, {"allowed_hosts": "*"}, {"allowed_hosts": "reassign", "api_keys": "k"}])
def test_any_name_works_without_a_list_with_a_star_or_with_a_key(tmp_path, settings):
    with Service(tmp_path, host="0.0.0.0", **settings) as service:
        service.http.headers.update(KEY)
        service.create("p")
        assert answers_to(service, "dispatch.example")


@pytest.mark.parametrize("host", ["https://board.example", "board.*", "a b", "*board.example"])
def test_what_is_no_host_name_is_refused_at_start(host):
    with pytest.raises(ValueError, match=r"must be like example\.com"):
        Config(allowed_hosts=host)
