"""What a table means: its names, fields, totals, units, and what only looks like those."""

import re

import pytest

from reassign_service.files.options import FileError
from tests.support.files import account_of, advice_in, costs_in, outcome_of, state_in

MATRIX = [[41, 27, 33], [22, 56, 48], [39, 31, 25]]
PEOPLE = ["Ann", "Bo", "Cy"]
TASKS = ["Oven", "Till", "Door"]


def costs(workers=PEOPLE, jobs=TASKS, matrix=MATRIX):
    return {
        (worker, job): cost
        for worker, row in zip(workers, matrix, strict=True)
        for job, cost in zip(jobs, row, strict=True)
    }


def table(header, *sides, cell="{}", after=("", "", ""), below=""):
    """Each side is a column before the costs."""
    lines = [
        ",".join([*(side[row] for side in sides), *map(cell.format, MATRIX[row])]) + after[row] for row in range(3)
    ]
    return "\n".join(filter(None, [header, *lines, below])) + "\n"


def pairs(header, line, workers=PEOPLE, jobs=TASKS):
    """In `line`, w, j and c are the worker, the job and the cost. Only the job sets p, and only the worker q."""
    lines = [
        line.format(w=w, j=j, c=c, p=jobs.index(j) + 5, q=workers.index(w) + 1, n=n, d=2 * c + n)
        for n, ((w, j), c) in enumerate(costs(workers, jobs).items())
    ]
    return "\n".join([header, *lines]) + "\n"


NUMBERS = ["0", "1", "2"]
STAFF = ["7012", "88", "4310"]
PLAIN = {
    "a number beside each name": (table("No.,Employee,Oven,Till,Door", ["1", "2", "3"], PEOPLE), costs()),
    "a number after each name": (table("Name,Badge number,Oven,Till,Door", PEOPLE, STAFF), costs()),
    "an index beside each name": (table(",who,Oven,Till,Door", NUMBERS, PEOPLE), costs()),
    "names that repeat beside ids": (table("ID,Name,Oven,Till,Door", STAFF, ["Ann", "Ann", "Cy"]), costs(STAFF)),
    "numbered workers": (table("Payroll no,Oven,Till,Door", STAFF), costs(STAFF)),
    "numbered technicians": (table("Technician,Oven,Till,Door", STAFF), costs(STAFF)),
    "padded ids": (table("Kürzel,Oven,Till,Door", ["007", "012", "030"]), costs(["007", "012", "030"])),
    "numbered jobs": (table("Nurse,7012,88,4310", PEOPLE), costs(jobs=STAFF)),
    "numbered both ways": (table("Student,7012,88,4310", STAFF), costs(STAFF, STAFF)),
    "columns of text": (
        table("Email,Team,Name,Oven,Till,Door", ["a@x", "b@x", "c@x"], ["N", "N", "S"], PEOPLE),
        costs(),
    ),
    "a column of times": (table("Name,Start,Oven,Till,Door", PEOPLE, ["09:00", "09:30", "10:00"]), costs()),
    "no header, and numbered names": (
        table("", ["Worker 1", "Worker 2", "Worker 3"]),
        costs([f"Worker {n}" for n in "123"], NUMBERS),
    ),
    "no names, and numbered headings": (
        table("Driver 1,Driver 2,Driver 3"),
        costs(NUMBERS, [f"Driver {n}" for n in "123"]),
    ),
    "shifts as headings": (table(",09:00,13:00,17:00", PEOPLE), costs(jobs=["09:00", "13:00", "17:00"])),
    "events as headings": (table("Swimmer,50 m,100 m,200 m", PEOPLE), costs(jobs=["50 m", "100 m", "200 m"])),
    "jobs called like fields": (
        table("Who,Capacity planning,Supply room,Long jump", PEOPLE),
        costs(jobs=["Capacity planning", "Supply room", "Long jump"]),
    ),
    "jobs called like a list": (
        table("Staff,Task review,Time keeping,Door", PEOPLE),
        costs(jobs=["Task review", "Time keeping", "Door"]),
    ),
    "jobs called x, y and z": (table("worker,x,y,z", PEOPLE), costs(jobs=["x", "y", "z"])),
    "people called Min and Max": (table(",Oven,Till,Door", ["Ann", "Min", "Max"]), costs(["Ann", "Min", "Max"])),
    "no header, and someone called Van": (table("", ["Van", "Bo", "Cy"]), costs(["Van", "Bo", "Cy"], NUMBERS)),
    "jobs in rows": (
        table("Task,Oven,Till,Door", PEOPLE),
        {(job, worker): cost for (worker, job), cost in costs().items()},
    ),
    "a corner that labels the header": (table("Job,J1,J2,J3", PEOPLE), costs(jobs=["J1", "J2", "J3"])),
    "a count before the names": (table("Sl,Name,Oven,Till,Door", ["1", "2", "3"], PEOPLE), costs()),
    "one date for all": (table("Day,Crew,Oven,Till,Door", ["02.01.2025"] * 3, PEOPLE), costs()),
    "a capacity by another name": (table("Name,Can take,Oven,Till,Door", PEOPLE, ["2", "1", "1"]), costs()),
    "a need that counts": (table(",Oven,Till,Door", PEOPLE, below="Need,1,1,1"), costs()),
    "Markdown": ("| Name | a |\n|---|---:|\n| Ann | 1 |\n", {("Ann", "a"): 1}),
    "a named index of pandas": ("     a  b\nname\nAnn  1  x\nBo   x  2\n", {("Ann", "a"): 1, ("Bo", "b"): 2}),
    "comments above a size": ("# made up\nn = 2\n2\n1 2 3 4\n", costs("01", "01", [[1, 2], [3, 4]])),
    "column totals": (table(",Oven,Till,Door", PEOPLE, below="Column total,102,114,106"), costs()),
    "averages": (table(",Oven,Till,Door", PEOPLE, below="Average,34,38,35.3\nTotal:,102,114,106"), costs()),
    "row minima": (table(",Oven,Till,Door,Row min", PEOPLE, after=(",27", ",22", ",25")), costs()),
    "maxima": (table(",Oven,Till,Door", PEOPLE, below="Max,41,56,48"), costs()),
    "totals in Polish": (table(",Oven,Till,Door", PEOPLE, below="Razem,102,114,106"), costs()),
    "totals under no label": (
        table(",Oven,Till,Door,", PEOPLE, after=(",101", ",126", ",95"), below=",102,114,106,322"),
        costs(),
    ),
    "totals beside ids": (table("ID,Name,Oven,Till,Door", STAFF, PEOPLE, below="Total,,102,114,106"), costs()),
    **{
        f"costs such as {cell}": (table(",Oven,Till,Door", PEOPLE, cell=cell), costs())
        for cell in (
            "€{}",
            "{} €",
            "£ {}.00",
            "USD {}",
            "{} km",
            "{}min",
            "{} minutes",
            "0h {}m",
            "${}/h",
            "{} Kč",
            "CHF {}.-",
            "{} %",
            "0:{}",
            "00:{}:00",
            '"{},0 zł"',
        )
    },
    **{
        f"costs such as {cell}": (
            table(",Oven,Till,Door", PEOPLE, cell=cell),
            {pair: -cost for pair, cost in costs().items()},
        )
        for cell in ("({})", "($ {}.00)", "$({})", "-${}", "{}-")
    },
    "pandas' to_string": ("   0  1  2\n0 41 27 33\n1 22 56 48\n2 39 31 25\n", costs(NUMBERS, NUMBERS)),
    "R's write.csv2 without a corner": (table("Oven,Till,Door", PEOPLE).replace(",", ";"), costs()),
    "pairs with jobs first": (pairs("Project,Student,Rank", "{j},{w},{c}"), costs()),
    "pairs with one known heading": (pairs("thing,nurse,effort", "{j},{w},{c}"), costs()),
    "pairs with an index": (pairs(",a,b,c", "{n},{w},{j},{c}"), costs()),
    "pairs from R": (pairs("a,b,c", "{n},{w},{j},{c}"), costs()),
    "pairs of numbers": (pairs("TechnicianId,TicketId,Minutes", "{w},{j},{c}", STAFF, NUMBERS), costs(STAFF, NUMBERS)),
    "pairs with a job's price": (pairs("courier,parcel,price,eta", "{w},{j},{p},{c}"), costs()),
    "pairs with a worker's rating": (pairs("driver,driver_rating,order,dist", "{w},{q},{j},{c}"), costs()),
    "pairs with a plain cost": (pairs("worker,job,km,cost", "{w},{j},{d},{c}"), costs()),
    "pairs with locations": (pairs("driver,order,lat,lon,distance", "{w},{j},52.{q},13.{q},{c}"), costs()),
    "pairs with a total": (pairs("worker,job,cost", "{w},{j},{c}") + "Total,,322\n", costs()),
    "choices": (
        "Time,Pupil,2nd choice,1st choice\n9:00,Ann,Till,Oven\n9:05,Bo,,Till\n",
        {("Ann", "Oven"): 1, ("Ann", "Till"): 2, ("Bo", "Till"): 1},
    ),
    "choices in short rows": ("id,pref_1,pref_2\n7,3,4\n8,4\n", {("7", "3"): 1, ("7", "4"): 2, ("8", "4"): 1}),
    "options with costs": ("Name,Option 1,Option 2\nAnn,1.5,2\n", {("Ann", "Option 1"): 1.5, ("Ann", "Option 2"): 2}),
    "counting costs": ("1,2,3\n4,5,6\n7,8,9\n", costs(NUMBERS, NUMBERS, [[1, 2, 3], [4, 5, 6], [7, 8, 9]])),
    "products": ("1,2,3\n2,4,6\n3,6,9\n", costs(NUMBERS, NUMBERS, [[1, 2, 3], [2, 4, 6], [3, 6, 9]])),
    "distances on a line": ("0,1,2\n1,0,1\n2,1,0\n", costs(NUMBERS, NUMBERS, [[0, 1, 2], [1, 0, 1], [2, 1, 0]])),
    "aligned dashes": ("   ,a   ,b\nAnn,-   ,12\nBo ,7   ,3\n", {("Ann", "b"): 12, ("Bo", "a"): 7, ("Bo", "b"): 3}),
    "an accountant's dollars": (",a,b\nAnn, $-   , $12.00 \n", {("Ann", "a"): 0, ("Ann", "b"): 12}),
}


@pytest.mark.parametrize("name", PLAIN)
def test_what_is_plain_needs_no_option(name):
    text, expected = PLAIN[name]
    assert costs_in(text) == expected


WITH_ONE = {("Ann", "b"): 2, ("Bo", "a"): 3, ("Bo", "b"): 4}
UNCLEAR = {
    "supply and demand by other names": (
        table(",Oven,Till,Door,a", PEOPLE, after=[",1"] * 3, below="b,1,1,1,"),
        "cell A5",
        costs(),
    ),
    "means under any label": (table(",Oven,Till,Door", PEOPLE, below="Keskiarvo,34,38,35.3"), "cell A5", costs()),
    "totals under any label": (table(",Oven,Till,Door", PEOPLE, below="Yhteensä,102,114,106"), "cell A5", costs()),
    "far larger numbers at the side": (table("Kürzel,Oven,Till,Door", STAFF), "cell A2", costs(STAFF)),
    "far larger numbers on top": (table("Koch,7012,88,4310", PEOPLE), "cell B1", costs(jobs=STAFF)),
    "a header that counts from 1": (table("1,2,3"), "cell B1", costs(NUMBERS, ["1", "2", "3"])),
    "an index that counts from 1": (table("", ["1", "2", "3"]), "column A", costs(["1", "2", "3"], NUMBERS)),
    "a total that is wrong": (table(",Oven,Till,Door", PEOPLE, below="Total,1,2,3"), "cell A5", costs()),
    "far larger numbers beside names": (table("Name,Roll,Oven,Till,Door", PEOPLE, STAFF), "column B", costs()),
    "far smaller numbers at the side": (table("Koch,Oven,Till,Door", ["3", "8", "1"]), "cell A2", costs("381")),
    "an age": (table("Name,Age,Oven,Till,Door", PEOPLE, ["30", "41", "52"]), "column B", costs()),
    "a capacity in kg": (table("Van,Capacity (kg),Oven,Till,Door", PEOPLE, STAFF), "column B", costs()),
    "a capacity in halves": (table("Name,Capacity,Oven,Till,Door", PEOPLE, ["1", "0.5", "1"]), "cell B3", costs()),
    "two capacities": (table("Name,Cap,Quota,Oven,Till,Door", PEOPLE, NUMBERS, STAFF), "cell C2", costs()),
    "a column in another unit": (table("Name,Pay,Oven,Till,Door", PEOPLE, ["$9", "$8", "$7"]), "cell B2", costs()),
    "locations beside costs": (table("Name,lon,lat,Oven,Till,Door", PEOPLE, NUMBERS, NUMBERS), "locations", costs()),
    "a priority of rows": (table(",Priority,Oven,Till,Door", PEOPLE, ["1", "2", "3"]), "column B", costs()),
    "x and y": (
        "worker,x,y\nAnn,1,2\nBo,3,4\nCy,5,6\n",
        "locations",
        costs(jobs="xy", matrix=[[1, 2], [3, 4], [5, 6]]),
    ),
    "a word for forbidden": (",a,b\nAnn,closed,2\nBo,3,4\n", "cell B2", WITH_ONE),
    "a column of that word": ("Who,a,b\nAnn,no,2\nBo,no,4\n", "cell B2", {("Ann", "b"): 2, ("Bo", "b"): 4}),
    "two costs": (pairs("driver,order,km,minutes", "{w},{j},{c},{d}"), "column C", costs()),
    "two unknown columns": (pairs("u,v,alpha,beta", "{w},{j},{c},{d}"), "column D", costs()),
    "a weight or a cost": (
        "driver,order,weight,km\nAnn,a,5,2\nBo,b,7,4\n",
        "column C",
        {("Ann", "a"): 2, ("Bo", "b"): 4},
    ),
    "a job or a cost": ("Worker,Project,Admin\nAnn,7,2\nBo,9,4\n", "cell B2", {("Ann", "7"): 2, ("Bo", "9"): 4}),
    "options or choices": ("Name,Option 1,Option 2\nAnn,7,9\n", "cell B2", {("Ann", "7"): 1, ("Ann", "9"): 2}),
    "choices without their headings": (
        "Name,Mon,Tue\nAnn,a,b\nBo,b,\n",
        "choices",
        {("Ann", "a"): 1, ("Ann", "b"): 2, ("Bo", "b"): 1},
    ),
    "pairs or two matrices": (
        "3\n1 1 4\n1 2 5\n2 1 6\n2 3 7\n3 2 8\n3 3 9\n",
        "line 1",
        dict(zip(zip("112233", "121323", strict=True), range(4, 10), strict=True)),
    ),
}


@pytest.mark.parametrize("name", UNCLEAR)
def test_each_advice_leads_on_and_one_is_right(name):
    text, place, expected = UNCLEAR[name]
    with pytest.raises(FileError, match=place) as caught:
        costs_in(text)
    advice = advice_in(caught.value.explained("--{} {}"))
    outcomes = [outcome_of({"": text}, **option) for option in advice]
    assert all(outcome.state or outcome.doubts[0].choices for outcome in outcomes)
    readings = [costs_in(text, **outcome.options) for outcome in outcomes if outcome.state]
    assert expected in readings


def test_advice_adds_to_what_is_already_ignored():
    with pytest.raises(FileError) as caught:
        costs_in(table("Name,Age,Salary,Oven,Till,Door", PEOPLE, STAFF, STAFF), ignore="B")
    assert advice_in(caught.value.explained("--{} {}"))[0] == {"ignore": "B,Salary"}


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (",a,b\nAnn,14 km,2 km\nBo,900 m,3 km\n", {}, "not in the same unit"),
        (",a,b\nAnn,0:14,0:20\nBo,17,0:30\n", {}, "not in the same unit"),
        ("3\n1 2 3\n4 5 6\n7 8\n", {}, "line 1 looks like the size, but 8 numbers follow"),
        (table(",Oven,Till,Door", PEOPLE), {"ignore": "Roof"}, "no column has the heading"),
        ("Worker,a,b\n", {}, "one row, and holds no costs"),
        (",a,b,c\nAnn,1,2,#REF!\nBo,3,4,#REF!\n", {}, "cell D2"),
        ("Plant,a,b,c\nAnn,1,1,1\nDemand,1e6,1e6,1e6\n", {}, "demands add up"),
    ],
)
def test_what_no_option_settles_is_named(text, options, message):
    with pytest.raises(FileError, match=message):
        costs_in(text, **options)


def test_the_columns_can_be_named():
    text = pairs("a,b,c,d", "{d},{c},{j},{w}")
    assert costs_in(text, worker_column="d", job_column="C", cost_column="b") == costs()


def test_fields_come_from_the_lines_that_say_so():
    text = "Name,Max jobs,Skills,a,b\nAnn,2,van; lift,1,2\nBo,,,3,4\nSkip cost,,,9,\nPriority,,,,high\nNeeds,,,,van\n"
    state = state_in(text)
    assert state.workers == [{"id": "Ann", "capacity": 2, "skills": ["van", "lift"]}, "Bo"]
    assert state.jobs == [{"id": "a", "skip_cost": 9}, {"id": "b", "priority": 4, "needs": ["van"]}]
    assert re.match("2 workers in rows, 2 jobs in columns; column B is the capacity", account_of(text))


def test_fields_come_from_a_list_of_pairs_too():
    state = state_in(pairs("worker,capacity,job,priority,cost", "{w},{q},{j},{p},{c}"))
    assert [worker["capacity"] for worker in state.workers] == [1, 2, 3]
    assert [job["priority"] for job in state.jobs] == [5, 6, 7]


@pytest.mark.parametrize("text", [",a,b,Supply\nAnn,1,2,3\nDemand,2,1,3\n", ",Ann,Demand\na,1,2\nb,2,1\nSupply,3,\n"])
def test_a_job_is_listed_once_for_each_worker_it_takes(text):
    assert costs_in(text) == {("Ann", "a (1)"): 1, ("Ann", "a (2)"): 1, ("Ann", "b"): 2}
    assert state_in(text).workers == [{"id": "Ann", "capacity": 3}]
