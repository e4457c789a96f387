"""Use each dependency once, through a real service: `make lowest` runs this with all of them at their lower bounds."""

import io
import re
import shutil
import tempfile
from importlib.metadata import requires, version
from pathlib import Path

import numpy as np

from reassign import Network
from reassign_service.client import Client
from tests.support.maps import osm_xml, way
from tests.support.processes import Redis, Service, command_line, path_of, receive


def without_zeros(release):
    return re.sub(r"(\.0)+$", "", release)


def check_versions():
    """A bound below every release that can be installed would go untested."""
    for requirement in requires("reassign"):
        if "extra ==" not in requirement:
            name, bound = re.match(r"([\w-]+).*?[>=]=([\d.]+)", requirement).groups()
            assert without_zeros(version(name)) == without_zeros(bound), f"{requirement}, but {version(name)} is here"


def check_routes(service):
    assert service.create("p", workers=["ann", "bo"], jobs=["x", "y"], costs=[[1, 2], [2, 9]])["total_cost"] == 4
    with service.watch("p") as watch:
        assert receive(watch)["type"] == "snapshot"
        service.send("p", [{"op": "set_cost", "worker": "bo", "job": "y", "cost": 1}]).raise_for_status()
        assert receive(watch)["total_cost"] == 2
    assert service.send("p", [{"op": "set_cost", "cost": "text"}]).status_code == 422
    np.save(file := io.BytesIO(), np.eye(2) + 3)
    npy = {"Content-Type": "application/x-npy"}
    assert service.http.put(path_of("p", "matrix"), content=file.getvalue(), headers=npy).json()["total_cost"] == 6
    assert service.read("p", "matrix")["costs"] == [[4, 3], [3, 4]]
    assert service.metric("reassign_revisions_total") == 3
    for path in ("/", "/docs", "/openapi.json"):
        service.http.get(path).raise_for_status()
    with Client(service.url) as client:
        assert client.matching("p")["total_cost"] == 6
        assert client.put_file("p", (Path(__file__).parent / "files/costs.xls").read_bytes())["total_cost"] == 3
        assert client.put_file("p", b"id,x,y\nann,0,0\n", b"id,x,y\nsoup,3,4\n")["total_cost"] == 5
        with Client(service.url, client.token("p", "ann", 60)["token"]) as phone:
            assert phone.put_location("p", "ann", [1, 1]) == {"offered": [], "pinned": []}


def check_command_line(service, folder):
    table, workbook = folder / "costs.csv", folder / "matching.xlsx"
    table.write_bytes(";Bäckerei;Café\nJosé;1,5;7\nZoë;8;2\n".encode("cp1252"))
    for arguments, expected in (
        (["--help"], "serve"),
        (["solve", table], "José"),
        (["solve", table, "--output", workbook], ""),
        (["load", workbook, "--id", "loaded", "--url", service.url], ""),
    ):
        result = command_line(*arguments)
        assert result.returncode == 0, result.stderr
        assert expected in result.stdout
    assert service.read("loaded")["total_cost"] == 3.5


def check_map(folder):
    extract = folder / "street.osm"
    extract.write_text(osm_xml({1: (0, 0), -2: (100, 0)}, [way([1, -2])]))
    assert Network.from_osm(extract).edge_count >= 4


def main():
    check_versions()
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        check_map(folder)
        with Service(folder / "on-sqlite") as service:
            check_routes(service)
            check_command_line(service, folder)
        if not shutil.which("redis-server"):
            print("The Redis store is not checked: redis-server is not on PATH.")
            return
        with Redis(folder / "redis") as redis, Service(folder / "on-redis", redis.url) as service:
            check_routes(service)


if __name__ == "__main__":
    main()
