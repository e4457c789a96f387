"""A terminal shows costs with their unit and a few digits. A pipe gets them exactly."""

import os
import subprocess
import sys
import uuid
from contextlib import contextmanager

import pytest

from reassign_service.cli.units import METRES, unit_of_costs, with_unit
from reassign_service.files.options import ReadOptions
from reassign_service.files.reader import read
from tests.support.processes import command_line, environment_with

PLACES = "kind,name,lat,lon\nworker,Ann,48.2,16.3\njob,soup,48.21691,16.3\n"


@pytest.mark.parametrize(
    ("cost", "unit", "text"),
    [
        (1880.2797239, METRES, "1.88 km"),
        (999.7, METRES, "1 km"),
        (12.345, METRES, "12.3 m"),
        (12_345_678, METRES, "12346 km"),
        (1500, "m", "1500 m"),
        (245.2, "s", "4 min 05 s"),
        (0.4321, "s", "0.43 s"),
        (-90, "h:mm", "-1 h 30 min"),
        (12.5, "eur", "12.50 EUR"),
        (1200, "$", "1200 $"),
        (3.14159, "kg", "3.142 kg"),
        (123_456_789_012_345, "", "123456789012345"),
        (1880.2797239, "", "1880.28"),
        (0.000123456, "", "0.0001235"),
        (-0.0, "", "0"),
    ],
)
def test_a_cost_for_a_person(cost, unit, text):
    assert with_unit(cost, unit) == text


@pytest.mark.parametrize(
    ("settings", "worker", "unit"),
    [
        ({"metric": "haversine"}, {"speed": 1.0}, METRES),
        ({"metric": "haversine"}, {"speed": 5, "delay": 60}, "s"),
        ({"metric": "haversine"}, {"delay": 60}, ""),
        ({"metric": "euclidean"}, {"speed": 5}, ""),
        ({"metric": "euclidean", "network": "town"}, {}, "s"),
    ],
)
def test_only_a_known_unit_is_named(settings, worker, unit):
    assert unit_of_costs(settings, [worker]) == unit


@pytest.mark.parametrize(
    ("heading", "cell", "unit"),
    [
        ("Distance (km)", "5", "km"),
        ("time_minutes", "5", "min"),
        ("price in €", "5", "€"),
        ("cost", "$5", "$"),
        ("cost (new)", "5", ""),
        ("cost(s)", "5", ""),
    ],
)
def test_a_file_tells_its_unit(heading, cell, unit):
    read(f"worker,job,{heading}\nAnn,a,{cell}\nAnn,b,{cell}\n".encode(), options := ReadOptions())
    assert options.account.cost_unit == unit


@contextmanager
def on_a_terminal(*arguments, **settings):
    """Gives a function that reads the screen until a text has appeared."""
    screen, terminal = pytest.importorskip("pty").openpty()
    command = [sys.executable, "-m", "reassign_service", *map(str, arguments)]
    process = subprocess.Popen(command, stdout=terminal, env=environment_with(**settings))
    os.close(terminal)

    def read_until(end):
        shown = b""
        while end.encode() not in shown:
            shown += (piece := os.read(screen, 4096))
            assert piece, shown
        return shown.decode()

    try:
        yield read_until
    finally:
        process.kill()
        process.wait()
        os.close(screen)


@pytest.mark.long
def test_solve(tmp_path):
    (file := tmp_path / "places.csv").write_text(PLACES)
    with on_a_terminal("solve", file) as read_until:
        assert read_until("optimal").count("1.88 km") == 2
    assert "total cost 1880.30" in command_line("solve", file).stdout


@pytest.mark.long
def test_load_and_watch(tmp_path, service):
    (file := tmp_path / "places.csv").write_text(PLACES)
    id = uuid.uuid4().hex
    with on_a_terminal("load", file, "--id", id, url=service.url) as read_until:
        assert "total cost 1.88 km," in read_until("optimal")
    with on_a_terminal("watch", id, url=service.url) as read_until:
        assert "total cost 1.88 km," in read_until("optimal")
        service.http.patch(f"/v1/problems/{id}/workers/Ann", json={"speed": 10}).raise_for_status()
        assert "total cost 3 min 08 s," in read_until("soup goes to Ann for 3 min 08 s")


@pytest.mark.long
def test_the_files_own_currency(tmp_path):
    (file := tmp_path / "costs.csv").write_text("Worker,a,b\nAnn,$1.10,$9\nBo,$9,$2.20\n")
    with on_a_terminal("solve", file) as read_until:
        assert "total cost 3.30 $," in read_until("optimal")
