import json
import os
import re
import subprocess
import sys
import uuid
from contextlib import suppress

import pytest

from reassign import Network
from reassign_service.cli.units import duration
from tests.support.processes import Service, command_line, environment_with, wait_until
from tests.support.streets import ACROSS_THE_RIVER, ON_THE_SAME_BANK, ORDER, write_river_town

COURIERS = "name,lat,lon\nAnn,{},{}\nBo,{},{}\n".format(*ACROSS_THE_RIVER, *ON_THE_SAME_BANK)
MIXED_FLEET = "name,lat,lon,profile\nAnn,{},{},foot\nBo,50.0,8.001,\n".format(*ACROSS_THE_RIVER)
ORDERS = "order,lat,lon\nsoup,{},{}\n".format(*ORDER)


@pytest.fixture
def town(tmp_path):
    return write_river_town(tmp_path / "river town.osm")


@pytest.fixture
def places(tmp_path):
    def write(couriers=COURIERS, orders=ORDERS):
        (tmp_path / "couriers.csv").write_text(couriers)
        (tmp_path / "orders.csv").write_text(orders)
        return tmp_path / "couriers.csv", tmp_path / "orders.csv"

    return write


def test_solve_goes_by_road_and_credits_the_map(places, town):
    result = command_line("solve", *places(), "--network", town)
    seconds = Network.from_osm(town).times([ON_THE_SAME_BANK], [ORDER])[0, 0]
    assert result.stdout.splitlines()[1].split() == ["Bo", "soup", *duration(seconds).split()]
    assert float(re.search(r"total cost (\S+) s ", result.stdout)[1]) == round(seconds, 1)
    assert "© OpenStreetMap contributors" in result.stderr
    assert not re.search("metres|warning|\x1b", result.stderr)


@pytest.mark.parametrize("is_saved", [False, True])
def test_a_column_chooses_the_profiles(places, town, is_saved):
    network = Network.from_osm(town, ("car", "foot"))
    if is_saved:
        network.save(town)  # The content counts, and not the name.
    result = command_line("solve", *places(MIXED_FLEET), "--network", town, "--json")
    seconds = network.times([ACROSS_THE_RIVER], [ORDER], "foot")[0, 0]
    assert json.loads(result.stdout)["pairs"] == [{"worker": "Ann", "job": "soup", "cost": pytest.approx(seconds)}]


@pytest.mark.sampled
@pytest.mark.parametrize(
    ("heading", "cell", "factor"), [("speed (km/h)", "18", 1), ("speed", "18 km/h", 1), ("speed", "2", 2)]
)
def test_only_a_speed_without_a_unit_is_a_factor(places, town, heading, cell, factor):
    couriers = "name,lat,lon,{}\nBo,{},{},{}\n".format(heading, *ON_THE_SAME_BANK, cell)
    result = command_line("solve", *places(couriers), "--network", town, "--json")
    seconds = Network.from_osm(town).times([ON_THE_SAME_BANK], [ORDER])[0, 0]
    assert json.loads(result.stdout)["total_cost"] == pytest.approx(seconds / factor)
    assert "note:" in result.stderr


def test_a_place_far_from_any_road_gets_a_warning(places, town):
    result = command_line("solve", *places(orders=ORDERS + "tent,50.102,8.0\n"), "--network", town)
    assert "1 job of 2 is far from any road ('tent' is 11.1 km away)" in result.stderr
    assert "tent" in result.stdout


@pytest.mark.sampled
@pytest.mark.parametrize(
    ("couriers", "orders", "message"),
    [
        (COURIERS, ORDERS.replace("lat,lon", "lon,lat"), "latitude and longitude swapped"),
        (COURIERS.replace("lat,lon", "x,y"), ORDERS.replace("lat,lon", "x,y"), "look like degrees"),
        ("id,x,y\nAnn,1,2\n", "id,x,y\nsoup,3,4\n", "the places have x and y"),
        (MIXED_FLEET.replace("foot", "horse"), ORDERS, "horse"),
        (",soup\nAnn,3\n", None, "this file gives the costs"),
    ],
    ids=["swapped", "degrees", "plane", "profile", "costs"],
)
def test_places_that_do_not_fit_are_refused_and_leave_nothing(service, places, town, couriers, orders, message):
    files = places(couriers, orders or "")[: 2 if orders else 1]
    town = town.rename(town.with_stem(name := uuid.uuid4().hex))
    for command in ("solve", "load"):
        result = command_line(command, *files, "--network", town, url=service.url)
        assert (result.returncode, result.stdout, result.stderr.count("\n")) == (1, "", 1)
        assert message in result.stderr
    assert name not in service.http.get("/v1/networks").text


def test_a_file_that_is_no_network_is_named(places, tmp_path):
    for file in (tmp_path / "missing.pbf", places()[0]):
        result = command_line("solve", *places(), "--network", file)
        assert (result.returncode, result.stderr.count("\n")) == (1, 1)
        assert file.name in result.stderr


@pytest.mark.long
def test_load_stores_the_network_once(service, places, town):
    problems = [uuid.uuid4().hex for _ in range(2)]
    for problem in [*problems, problems[0]]:
        result = command_line("load", *places(MIXED_FLEET), "--network", town, "--id", problem, url=service.url)
        assert "OpenStreetMap" in result.stderr
    (network,) = {service.read(problem)["network"] for problem in problems}
    assert network.startswith("river-town-")
    assert service.http.get(f"/v1/networks/{network}").json()["profiles"] == ["car", "foot"]
    assert service.read(problems[0], "matching")["pairs"][0]["worker"] == "Ann"


@pytest.mark.long
def test_load_takes_a_fleet_whose_profiles_have_changed(service, places, town):
    problem = uuid.uuid4().hex
    for profile in ("foot", "bicycle"):
        files = places(MIXED_FLEET.replace("foot", profile))
        command_line("load", *files, "--network", town, "--id", problem, url=service.url)
        assert service.read(problem, "workers", "Ann")["profile"] == profile


@pytest.mark.long
def test_a_terminal_is_shown_the_progress(places, town):
    pty = pytest.importorskip("pty")
    screen, terminal = pty.openpty()
    command = [sys.executable, "-m", "reassign_service", "solve", *places(), "--network", town, "--json"]
    environment = environment_with() | {"TERM": "xterm"}
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=terminal, env=environment) as process:
        os.close(terminal)
        shown = b""
        with open(screen, "rb", buffering=0) as reader, suppress(OSError):  # This is how a terminal reports its end.
            while part := reader.read(4096):
                shown += part
        assert json.loads(process.stdout.read())["optimal"]
    assert re.search(rb"\d+%", shown)


@pytest.mark.long
def test_the_demo_lives_on_a_given_map(tmp_path, town):
    demo = Service(tmp_path, may_fork=False)
    demo.command[-1:], demo.environment["TMPDIR"] = ["demo", "--network", str(town)], str(tmp_path)
    with demo:
        wait_until(lambda: demo.read("demo")["revision"] > 2)
        locations = [job["location"] for job in demo.read("demo", "jobs")["jobs"]]
        assert Network.from_osm(town).access_distances(locations).max() < 31
