"""The user states parts of a reading, and sees it as data."""

import json
import subprocess
import sys

import pytest

from reassign_service.client import Client
from reassign_service.files.layouts import pairs
from reassign_service.files.options import ReadOptions
from reassign_service.files.reader import read
from tests.files.other_kinds import book
from tests.support.advice import follow_advice
from tests.support.files import costs_in, outcome_of

MATRIX = {"m.csv": "Name,p,q\nA,1,2\nB,3,4\n"}
PLACES = {"a.csv": "名,甲,乙,丙\nA,60.1,10.1,36\n", "b.csv": "乙,甲,名,丁\n10.2,60.2,p,5\n"}


def members_of(files, **options):
    outcome = outcome_of(files, **options)
    assert not outcome.doubts
    return outcome.state.model_dump(exclude_unset=True)


@pytest.mark.parametrize(
    "column",
    [
        "latitude=甲,longitude=乙,speed:km/h=丙,priority=丁",
        "a.csv:latitude=B,a:longitude=C,2:latitude=B,B.CSV:longitude=A,speed:km/h=D,priority=D",
    ],
)
def test_roles_go_by_heading_or_letter_to_the_table_that_they_suit(column):
    assert members_of(PLACES, column=column) == {
        "metric": "haversine",
        "workers": [{"id": "A", "location": [60.1, 10.1], "speed": 10}],
        "jobs": [{"id": "p", "location": [60.2, 10.2], "priority": 5}],
    }


def test_a_heading_may_hold_commas_and_colons():
    files = dict.fromkeys("ab", "id;at: (b, a)\nA;10.5 60.5\n")
    assert members_of(files, column="lon_lat=at: (b, a),id=A")["jobs"] == [{"id": "A", "location": [60.5, 10.5]}]


def test_rows_and_words():
    text = "x,y,z\nwho,p,q\nA,top,2\nB,so so,never\nn,2,1\n"
    options = {"row": "header=2,demand=5", "word": "top=0.5,so so=3,never=forbid"}
    assert costs_in(text, **options) == {("A", "p"): 0.5, ("A", "q"): 2, ("B", "p"): 3}
    assert members_of({"": text}, **options)["jobs"][0] == {"id": "p", "demand": 2}


def test_a_sheet_is_aimed_at_one_workbook():
    sheets = {name: f"id,x,y|{name},1,2" for name in ("one", "two")}
    state = members_of({"a.xlsx": book(**sheets), "b.xlsx": book(**sheets)}, sheet="a.xlsx:two,b.xlsx:one")
    assert (state["workers"][0]["id"], state["jobs"][0]["id"]) == ("two", "one")


@pytest.mark.parametrize(
    ("files", "options", "message"),
    [
        (MATRIX, {"sheet": "one"}, "no effect"),
        (MATRIX, {"ignore": "9"}, "no row 9"),
        (MATRIX, {"word": "yes=1"}, "no effect"),
        (MATRIX, {"word": "yes"}, "WORD=COST"),
        (MATRIX, {"column": "priority=B"}, "no effect"),
        (MATRIX, {"column": "latitude=B"}, "no columns are headed"),
        (MATRIX, {"column": "colour=B"}, "the roles are"),
        (MATRIX, {"column": "speed:furlongs=B"}, "not a unit"),
        (MATRIX, {"row": "capacity=2"}, "no effect"),
        ({"": book(a="Name,p|A,1")}, {"delimiter": ";"}, "no effect"),
        ({"": "[[1, 2], [3, 4]]"}, {"column": "worker=A"}, "no effect"),
        (PLACES, {"column": "latitude=甲,longitude=乙,a.csv:priority=D"}, "no column"),
        (PLACES, {"column": "latitude=甲,longitude=乙", "cost_column": "D"}, "no effect"),
        (PLACES, {"column": "latitude=甲,longitude=乙", "ignore": "Z"}, "no column"),
    ],
)
def test_an_option_without_effect_is_an_error(files, options, message):
    outcome = outcome_of(files, **options)
    assert outcome.state is None
    assert message in str(outcome.doubts[0])


@pytest.mark.parametrize(
    ("times", "settings"),
    [
        (("12:30", "12:00"), {"now": 43200, "clock_step": None}),
        (("2031-03-24T12:30Z", "2031-03-24T13:00+01:00"), {"now": 1932120000}),
        (("30", "10"), {"now": 0, "clock_step": None}),
    ],
)
def test_costs_count_from_the_earliest_time(times, settings):
    state = members_of(
        {"a": f"id,x,y,speed,free_at\nA,0,0,1,{times[1]}\n", "b": f"id,x,y,ready_at\np,0,1,{times[0]}\n"}
    )
    assert {name: state[name] for name in ("now", "clock_step") if name in state} == settings


def test_the_cells_are_looked_at_a_fixed_number_of_times(monkeypatch):
    looked_at = []
    cells = pairs._cells
    monkeypatch.setattr(pairs, "_cells", lambda rows, column: looked_at.append(len(rows)) or cells(rows, column))
    counts = []
    for papers in (10, 100):
        lines = (f"{paper},T{paper},{who}@x,{paper * who % 7}" for paper in range(papers) for who in range(5))
        read("\n".join(["paper,title,email,cost", *lines]).encode(), ReadOptions())
        counts.append(sum(looked_at))
        looked_at.clear()
    assert 0 < counts[1] <= 10 * counts[0]


def test_on_the_command_line(tmp_path):
    (tmp_path / "a.csv").write_text("name,lat,lon,ryhmä,n\nA,60,10,x,7\nB,60,10.1,x,8\nC,61,11,y,9\n")
    (tmp_path / "b.csv").write_text("name,lat,lon\np,60,10\n")
    command = [sys.executable, "-m", "reassign_service", "solve", "a.csv", "b.csv", "--json", "--demand", "2"]
    command += ["--column", "group=ryhmä", "--column", "id=name", "--group-per-job", "1"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert [pair["worker"] for pair in json.loads(run.stdout)["pairs"]] == ["A", "C"]
    (warning,) = (line for line in run.stderr.splitlines() if line.startswith("warning:"))
    assert "a.csv:capacity=n" in warning


def test_over_http(service, city):
    workers, jobs = (text.encode() for text in PLACES.values())
    with Client(service.url) as client:
        unclear = client.read_file(workers, jobs)
        assert unclear["reading"] is None
        assert "latitude" in unclear["question"]["choices"][0]["value"]
        assert unclear["tables"][1]["first_rows"][1] == {"number": 2, "cells": ["10.2", "60.2", "p", "5"]}
        stated = [unclear["tables"][0]["columns"][3]["option"].format(role="speed:km/h"), "latitude=甲", "longitude=乙"]

        answer = client.put_file(city, workers, jobs, column=stated)
        roles = [(column["role"], column["unit"]) for column in answer["tables"][0]["columns"]]
        assert roles == [("worker", None), ("latitude", None), ("longitude", None), ("speed", "km/h")]
        choice = answer["warnings"][0]["choices"][0]
        assert client.put_file(city, workers, jobs, **{choice["option"]: choice["value"]})["warnings"] == []
        assert client.job(city, "p")["priority"] == 5


def test_scores_need_no_warning_where_the_problem_maximizes(service, city):
    scores = b"worker,job,score\nA,p,1\nB,p,9\n"
    with Client(service.url) as client:
        assert client.put_file(city, scores)["warnings"]
        assert client.put_file(city, scores, better="higher")["total_cost"] == 9
        assert client.put_file(city, scores)["warnings"] == []


def test_a_fixed_value_is_aimed_at_one_file():
    files = {"a.csv": "id;x;y\nA;1.200;0\n", "b.csv": "id;x;y\np;1.200;0\np;2.400;0\n"}
    state = members_of(files, decimal="point,b.csv:comma", duplicates="2:last")
    assert (state["workers"][0]["location"], state["jobs"][0]["location"]) == ([1.2, 0], [2400, 0])
    assert [choice.value for choice in outcome_of(files).doubts[0].choices] == ["a.csv:point", "a.csv:comma"]
    assert "takes point or comma" in str(outcome_of(files, decimal="c.csv:point").doubts[0])
    assert "again" in str(outcome_of(files, decimal="point", duplicates="a.csv:last").doubts[0])


def test_a_position_is_aimed_at_one_sheet():
    files = {"a.xlsx": book(drivers="id,x,y|A,1,2|A,3,4", orders="id,x,y|p,1,2|p,3,4")}
    assert "'orders'" in str(outcome_of(files, duplicates="1:last").doubts[0])
    state = members_of(files, duplicates="1:last,orders:first")
    assert (state["workers"][0]["location"], state["jobs"][0]["location"]) == ([3, 4], [1, 2])


def test_a_stated_time_on_a_plane_has_the_unit_of_its_heading():
    files = {"a": "id,x,y,speed\nA,0,0,1\n", "b": "id,x,y,valmis (min)\np,0,1,2\n"}
    assert members_of(files, column="b:ready_at=D")["jobs"][0]["ready_at"] == 120


@pytest.mark.parametrize(
    "text",
    [
        ",a,y,b\nAnn,-,0,12\nBo,7,2,3\nAnn,-,5,12\nAnn,-,7,12",
        "Capacity;N;Bo;Name\n1;4;3;007\n2;0;4;Capacity\n2;1;1;Ann",
        "p,q\nx,x\nx,x",
        "Priority,Priority\n6,speed (mph)\n6,| Ann | 1 |",
        "Choice 1\nW1\t3,1\n1.200,2\nW3\t1,2",
        "Student,7012,88,4310\n7012,41,27,33\n88,22,56,48\n4310,39,39,25\n4310,y,31,25",
        "-;Demand;Demand;Max;Task\n;y;Priority;3;Capacity\n3;Priority;y;4;1st\n0;Task;lon;2;x\n3;0:14;Age;1;2nd\n0;$4;Max;4;1st",
    ],
)
def test_advice_on_a_garbled_table_is_not_refused(text):
    assert outcome_of({"": text}).doubts[0].choices
    follow_advice({"": text})


@pytest.mark.long
def test_a_result_without_pairs_is_a_warning(service, city, tmp_path):
    files = {"a.csv": "id,x,y\nA,0,0\n", "b.csv": "id,x,y\np,0,9\n"}
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    for verb in (["solve"], ["load", "--url", service.url, "--id", city]):
        command = [sys.executable, "-m", "reassign_service", *verb, *files, "--max-cost", "5"]
        run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
        assert "warning: nothing is matched" in run.stderr
    workers, jobs = (text.encode() for text in files.values())
    with Client(service.url) as client:
        (warning,) = client.put_file(city, workers, jobs, decimal="2:point")["warnings"]
        assert "max_cost" in warning["text"]
        assert client.put_file(city, workers, workers)["warnings"] == []


def test_an_accountants_zero_may_be_a_field():
    text = "Name,Capacity,p\nA, -   , 17.00 \nB, 1.00 , 16.00 \n"
    assert members_of({"": text})["workers"][0] == {"id": "A", "capacity": 0}


def test_an_array_that_could_be_in_either_order_is_a_warning():
    files = dict.fromkeys("ab", "id;coordinates\nA;[13.4, 52.5]\n")
    assert "longitude first" in str(outcome_of(files).doubts[0])
    assert members_of(files, column="lon_lat=B")["jobs"] == [{"id": "A", "location": [52.5, 13.4]}]


def test_a_hyphen_in_a_skill_counts_as_a_space():
    files = {"a": "id,x,y,skills\nA,0,0,cold-box\n", "b": "id,x,y,needs\nB,1,1,cold box\n"}
    assert members_of(files, letter_case="ignore")["jobs"][0]["needs"] == ["cold-box"]


def test_the_reading_of_an_empty_file_is_refused(service):
    response = service.http.post("/v1/reading", content=b"")
    assert response.status_code == 422
    assert "holds no table" in response.text
