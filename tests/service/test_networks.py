"""Networks over HTTP."""

import os
import signal
import uuid
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

from reassign import InputError
from reassign_service.client import Client, ServiceError
from reassign_service.networks.traffic import speeds_in
from tests.support.processes import Service, path_of, receive, wait_until
from tests.support.served_networks import JOBS, WORKERS, create_on, put_street, saved, street

EXTRACT = b"""<osm version="0.6">
<node id="1" lat="41.0" lon="-8.0"/><node id="2" lat="41.0003" lon="-8.0"/><node id="3" lat="41.0003" lon="-8.0004"/>
<way id="1"><nd ref="1"/><nd ref="2"/><nd ref="3"/><tag k="highway" v="residential"/></way>
</osm>"""


@pytest.fixture(scope="module")
def client(service):
    with Client(service.url) as client:
        yield client


@pytest.fixture(scope="module")
def base(service):
    put_street(service, id := uuid.uuid4().hex, 10)
    return id


def test_from_an_extract_to_a_route(client, tmp_path):
    id = f"a/{uuid.uuid4().hex} {{é}}"
    (tmp_path / "map").write_bytes(EXTRACT)
    summary = client.put_network(id, tmp_path / "map", ["car", "foot"])
    assert (summary["profiles"], summary["metric"]) == (["car", "foot"], "haversine")
    assert client.network(id) == client.put_network(id, EXTRACT, ["car", "foot"]) == summary
    assert {"id": id} in client.networks()["networks"]

    workers = [{"id": "ann", "profile": "foot"}]
    places = [[41.0003, -8.0004], [42, -8]]
    created = client.from_locations(id, [[41, -8]], places, network=id, workers=workers, jobs=["near", "far"])
    feature = client.route(id, "near")
    assert feature["properties"]["time"] == pytest.approx(created["total_cost"])
    assert "OpenStreetMap" in feature["properties"]["credit"]
    line = feature["geometry"]["coordinates"]
    assert np.allclose([line[0], line[-1]], [[-8, 41], [-8.0004, 41.0003]], rtol=0, atol=1e-7)
    assert client.route(id, "far")["geometry"] is None

    with pytest.raises(ServiceError, match="names this network") as caught:
        client.delete_network(id)
    assert caught.value.status == 409
    client.delete(id)
    assert client.delete_network(id) == {"id": id}
    with pytest.raises(ServiceError, match="there is no network"):
        client.network(id)


def test_a_network_never_changes(service, base):
    assert put_street(service, base, 10).status_code == 200
    assert service.http.put(f"/v1/networks/{base}", content=saved(street(11))).status_code == 409


def test_traffic_is_one_revision(service, client, base):
    id = uuid.uuid4().hex
    assert create_on(service, id, base)["total_cost"] == 20
    assert client.put_traffic(id, base, np.array([[0, 1, 18], [0, 3, 50]]))["unknown_segments"] == 1
    with service.watch(id, "?detail=full") as watch:
        assert receive(watch)["settings"]["network"] == base
        assert client.configure(id, network=id, dry_run=True)["total_cost"] == 30
        client.configure(id, network=id)
        diff = receive(watch)
        assert (diff["revision"], diff["total_cost"], diff["settings"]["network"]) == (2, 30, id)
        client.changes(id, [{"op": "patch_worker", "id": "bo", "profile": "foot"}])
        assert receive(watch)["changed"]["workers"] == {"bo": {"profile": "foot"}}
    assert client.matrix(id)["workers"][1]["profile"] == "foot"
    assert [one["total_cost"] for one in client.best_matchings(id, 2)["matchings"]] == [120, 230]
    assert client.patch_worker(id, "bo", profile=None)["total_cost"] == 30
    assert client.configure(id, network=None)["total_cost"] == 200
    assert client.solve(network=base, workers=WORKERS, jobs=JOBS)["total_cost"] == 20


@pytest.mark.sampled
@pytest.mark.parametrize(
    ("query", "body", "message"),
    [
        ("", EXTRACT[:150], "cut short"),
        ("", b'<osm version="0.6"></osm>', "no roads"),
        ("", b"", "empty"),
        ("profiles=car,boat", EXTRACT, "no profile 'boat'"),
        ("base=BASE", b"0,1,30\n\n1,2,-5\n", "line 3: a speed cannot be negative"),
        ("base=BASE&profile=boat", b"0,1,30\n", "no profile 'boat'"),
        ("base=nowhere", b"0,1,30\n", "base: there is no network 'nowhere'"),
        ("profile=car", EXTRACT, "it is for traffic"),
    ],
)
def test_a_bad_upload_stores_nothing(service, base, query, body, message):
    response = service.http.put(f"/v1/networks/bad?{query.replace('BASE', base)}", content=body)
    assert (response.status_code, message in response.json()["detail"]) == (422, True), response.text
    assert service.http.get("/v1/networks/bad").status_code == 404


@pytest.mark.parametrize("row", ["1,2", "1;2;3", "1.5,2,3", f"{2**63},2,3", "1,2,nan", "1,2,inf", "a,b,c", "1,2,\xff"])
def test_a_bad_row_of_traffic_is_named_by_its_line(tmp_path, row):
    (tmp_path / "speeds").write_bytes(f"from,to,km/h\r\n1, 2, 36,9\r\n{row}\r\n".encode("latin-1"))
    speeds = speeds_in(tmp_path / "speeds")
    assert next(speeds) == (1, 2, 10)
    with pytest.raises(InputError, match=r"^line 3: "):
        next(speeds)


def test_a_bad_setting_or_profile_changes_nothing(service, base, city):
    create_on(service, id := uuid.uuid4().hex, base)
    refusals = {
        "network": service.http.patch(path_of(id), json={"network": "nowhere"}),
        "profile": service.http.patch(path_of(id, "workers", "ann"), json={"profile": "boat"}),
    }
    for field, response in refusals.items():
        assert (response.status_code, response.json()["errors"][0]["field"]) == (422, field)
    assert service.read(id)["revision"] == 1
    assert service.http.get(path_of(id, "jobs", "nobody", "route")).status_code == 404
    assert "needs a network" in service.http.get(path_of(city, "jobs", "j1", "route")).text


def test_problems_share_one_copy_which_leaves_with_the_last(tmp_path):
    with Service(tmp_path) as service:
        size = put_street(service, "n", 10).json()["memory_bytes"]
        used = [service.metric("reassign_memory_bytes")]
        for id in "ab":
            create_on(service, id, "n")
            used.append(service.metric("reassign_memory_bytes"))
        assert (used[1] - used[0]) - (used[2] - used[1]) == size
        assert service.metric("reassign_network_loads_total") == 1
        service.http.patch(path_of("a"), json={"network": None}).raise_for_status()
        service.http.delete(path_of("b")).raise_for_status()
        service.http.delete("/v1/networks/n").raise_for_status()
        wait_until(lambda: service.metric("reassign_loaded_networks") == 0, 5)


def reader_of(service):
    """The id of the child process that reads an upload, if there is one."""
    tasks = Path(f"/proc/{service.process.pid}/task")
    children = [int(pid) for file in tasks.glob("*/children") for pid in file.read_text().split()]
    return next((pid for pid in children if b"networks.child" in Path(f"/proc/{pid}/cmdline").read_bytes()), None)


@pytest.mark.long
@pytest.mark.skipif(not Path("/proc/thread-self/children").exists(), reason="it needs Linux's list of children")
def test_writes_go_on_while_the_reader_hangs_or_crashes(tmp_path):
    with Service(tmp_path, max_prepare_seconds=2) as service, ThreadPoolExecutor(1) as pool:
        service.create("p")
        for fault, message in ((signal.SIGSEGV, "reader crashed"), (signal.SIGSTOP, "MAX_PREPARE_SECONDS")):
            upload = pool.submit(service.http.put, "/v1/networks/n", content=EXTRACT)
            os.kill(wait_until(lambda: reader_of(service), errors=[OSError]), fault)
            service.send("p", [{"op": "put_job", "id": "j"}]).raise_for_status()
            assert message in upload.result().text
            assert reader_of(service) is None
        assert service.http.get("/v1/networks").json()["networks"] == []


@pytest.mark.sampled
@pytest.mark.parametrize("limit", ["max_prepare_memory", "max_network_body", "max_memory", "max_networks"])
def test_a_refusal_names_its_limit(tmp_path, limit):
    with Service(tmp_path, **{limit: 1}) as service:
        if limit == "max_networks":
            put_street(service, "first", 1)
        response = service.http.put("/v1/networks/n", content=EXTRACT)
        assert response.status_code in (413, 422)
        assert limit.upper() in response.json()["detail"]
