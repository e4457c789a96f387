import json
import re
import shlex
import subprocess
import sys

import numpy as np
import openpyxl
import pytest

from tests.support.data import ROOT
from tests.support.processes import Service, command_line, environment_with, free_port, path_of, wait_until
from tests.support.streets import write_river_town

COSTS = ROOT / "examples/costs.csv"


def test_help_does_not_load_the_kernels():
    result = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "reassign_service", "solve", "--help"],
        capture_output=True,
        text=True,
    )
    assert "--skip-cost" in result.stdout
    assert not re.search("numba|numpy|fastapi", result.stderr)
    assert command_line("--version").stdout.startswith("reassign 0.")


def test_solve_takes_rules_and_ranks_and_writes_a_workbook(tmp_path):
    (tmp_path / "ranks.csv").write_text("worker,job,rank\nAnn,clinic,1\nAnn,bakery,9\n")
    options = "--capacity 2 --pin depot=Ann --criterion weighted --rank-weight 2 --json"
    result = command_line(
        "solve", COSTS, *options.split(), "--ranks", tmp_path / "ranks.csv", "--output", tmp_path / "out.xlsx"
    )
    pairs = [tuple(pair.values()) for pair in json.loads(result.stdout)["pairs"]]
    assert pairs == [
        ("Björn", "bakery", 9),
        ("Chloé", "clinic", 21.5),
        ("Ann", "depot", 1250),
        ("Björn", "école", 22.75),
    ]
    assert list(openpyxl.load_workbook(tmp_path / "out.xlsx").active.values)[1:] == pairs


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "missing.csv"], "cannot read missing.csv"),
        (["solve", COSTS, "--decimal", "comma"], "cell B2"),
        (["solve", COSTS, "--criterion", "weighted"], "rank_weight"),
        (["solve", COSTS, "--output", COSTS], "overwrite"),
        (["load", COSTS, "--url", "http://127.0.0.1:{port}"], "cannot reach"),
    ],
)
def test_an_error_is_one_line(arguments, message):
    result = command_line(*(str(one).format(port=free_port()) for one in arguments))
    assert (result.returncode, result.stdout, result.stderr.count("\n")) == (1, "", 1)
    assert message in result.stderr


def test_load_and_watch(service, city):
    command = [sys.executable, "-m", "reassign_service", "watch", city]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment_with(url=service.url)) as watch:
        assert watch.stdout.readline() == "revision 1: 2 pairs, total cost 9, optimal\n"
        assert "revision 2" in command_line("load", COSTS, "--id", city, "--maximize", url=service.url).stdout
        assert service.read(city)["sense"] == "max"
        service.http.delete(path_of(city))
        assert "depot goes to Ann for 1250" in watch.stdout.read()
    assert watch.returncode == 0


@pytest.mark.parametrize(
    "costs", [",a,b\nAnn,1,2\nBo,3,3\n", "Ann,a,1\nAnn,b,2\nBo,a,3\nBo,b,3\n"], ids=["matrix", "pairs"]
)
def test_load_takes_ranks_in_another_order(service, city, tmp_path, costs):
    (tmp_path / "costs.csv").write_text(costs)
    (tmp_path / "ranks.csv").write_text(",b,a\nBo,x,1\nAnn,1,5\n")
    loaded = command_line(
        "load", tmp_path / "costs.csv", "--id", city, "--ranks", tmp_path / "ranks.csv", url=service.url
    )
    assert "revision 2: total cost 4, total rank 7" in loaded.stdout
    assert service.read(city, "matrix")["ranks"] == [[5, 1], [1, None]]


def test_a_file_past_the_upload_limit_is_loaded_again(tmp_path):
    np.save(file := tmp_path / "costs.npy", np.full((100, 100), 2.125))
    with Service(tmp_path, max_body="16KiB") as service:
        service.create("large", costs=[[1]], sense="max", skip_cost=0)
        loaded = command_line("load", file, "--id", "large", "--maximize", "--skip-cost", "0", url=service.url)
        assert "revision 2: total cost 212.5" in loaded.stdout
        with_new_settings = command_line("load", file, "--id", "large", "--skip-cost", "1", url=service.url)
        assert "revision 3" in with_new_settings.stdout
        assert service.read("large")["skip_cost"] == 1


def test_the_commands_in_the_docs_run(service, tmp_path):
    pages = "".join(page.read_text() for page in (ROOT / "README.md", ROOT / "docs/files.md"))
    lines = re.findall(r"^(?:\.venv/bin/)?reassign ((?:solve|load) .*)$", pages, re.MULTILINE)
    assert len(lines) >= 3
    for line in lines:
        if "--network" in line:  # The reader brings these files.
            line = re.sub(r" (\w+\.csv)", r" examples/\1", line)
            line = line.replace("city.osm.pbf", shlex.quote(str(write_river_town(tmp_path / "city.osm"))))
        arguments = [
            ROOT / one if one.startswith("examples/") else tmp_path / one if one.endswith("xlsx") else one
            for one in shlex.split(line, comments=True)
        ]
        assert "total cost" in command_line(*arguments, url=service.url).stdout


def test_a_terminal_without_accents_gets_escapes():
    command = [sys.executable, "-m", "reassign_service", "solve", COSTS]
    result = subprocess.run(
        command, capture_output=True, check=True, env=environment_with() | {"PYTHONIOENCODING": "ascii"}
    )
    assert rb"Bj\xf6rn" in result.stdout


@pytest.mark.long
def test_the_demo_prints_its_address_and_keeps_changing(tmp_path):
    demo = Service(tmp_path, may_fork=False)
    demo.command[-1], demo.environment["TMPDIR"] = "demo", str(tmp_path)
    with demo:
        assert f"The demo is at {demo.url}/" in demo.log()
        wait_until(lambda: demo.read("demo")["revision"] > 1)
        demo.process.terminate()
        assert demo.process.wait(10) == 0
    assert not list(tmp_path.glob("reassign-demo-*"))
