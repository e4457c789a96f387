"""PrefLib's rankings and categories."""

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from reassign_service.files.options import FileError
from tests.support.data import outside
from tests.support.files import account_of, costs_in, state_in

NAMES = "# NUMBER ALTERNATIVES: 3\n# ALTERNATIVE NAME 1: a\n# ALTERNATIVE NAME 2: b: 2, c\n# ALTERNATIVE NAME 3: d\n"
CATEGORIES = "# DATA TYPE: cat\n# CATEGORY NAME 1: Yes\n# CATEGORY NAME 2: No conflict\n# CATEGORY NAME 3: Conflict\n"


@pytest.mark.parametrize(
    "text", [f"# DATA TYPE: toi\n{NAMES}2: 3\n1: {{1, 3}}, 2\n", "3\n1,a \n2,b: 2, c\n3,d\n3,3,2\n2,3\n1,{1,3},2\n"]
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_a_count_is_so_many_voters_and_ties_share_a_rank(text, line_end):
    expected = {("1", "d"): 1, ("2", "d"): 1, ("3", "a"): 1, ("3", "d"): 1, ("3", "b: 2, c"): 2}
    assert costs_in(text.replace("\n", line_end)) == expected


def test_a_category_costs_its_place_and_a_conflict_forbids():
    text = f"{CATEGORIES}{NAMES}1: {{}},1,{{2,3}}\n1: 3,{{}},{{}}\n"
    assert costs_in(text) == {("1", "a"): 2, ("2", "d"): 1}
    assert "'Yes' costs 1, 'No conflict' costs 2, 'Conflict' is forbidden" in account_of(text)
    assert costs_in(text, forbid="yes") == {("1", "a"): 2}


def test_alternatives_of_one_name_stay_apart():
    assert state_in(NAMES.replace(": d", ": a") + "1: 1,3\n").listed_ids("job") == ["1: a", "2: b: 2, c", "3: a"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"# DATA TYPE: wmd\n{NAMES}1,2,1.0\n", "of type 'wmd'"),
        ("2,1\n1,Pair 1\n2,Pair 2\n0,1,1\n", "of type 'wmd'"),
        ("2\n1,a\n2,b\n5,9,2\n5,1,2\n4,2,1\n", "pairwise"),
        ("2: 1,2,3\n1: 3\n", "without their header"),
        (f"{NAMES}1: 1,4\n", "line 5 lists alternative 4, which"),
        (f"{NAMES}1: 1,{{2,1}}\n", "line 5 lists alternative 1 twice"),
        (f"{NAMES}1: 1,{{2\n", "line 5 of this PrefLib file"),
        (f"# NUMBER VOTERS: 2\n{NAMES}1: 1\n", "should have 2 voters, and has 1"),
        (f"{CATEGORIES}{NAMES}1: 1,2\n", "line 9 should have 3 categories"),
        (f"{NAMES}99999999999: 1\n", "at most"),
        (f"{NAMES}900: 1,2\n", "more than 1,000 cells"),
        (NAMES, "no votes"),
    ],
)
def test_what_is_refused(text, message):
    with pytest.raises(FileError, match=message):
        costs_in(text, most_cells=1000)


@pytest.mark.parametrize(("name", "total"), [("00038-00000007.soi", 75), ("00038-00000008.soi", 70)])
def test_glasgows_project_choices(name, total):
    state = state_in(outside(f"data/teams/{name}").read_bytes())
    costs = np.full((len(state.workers), len(state.jobs)), np.inf)
    costs[state.costs.rows, state.costs.columns] = state.costs.costs
    assert costs[linear_sum_assignment(costs)].sum() == total
