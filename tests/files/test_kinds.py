"""Each kind of file is read rightly, or raises a doubt whose choices lead to the right reading."""

import json
from pathlib import Path

import pytest

from tests.files.other_kinds import CASES, files_of
from tests.support.files import SAMPLES, matching_of, outcome_of, outcomes_of

KINDS = Path(__file__).parent / "kinds"
EXPECTED = json.loads((KINDS / "expected.json").read_text())
ASKED = {
    "xy-in-degrees": 12236.518,
    "hotcrp-preferences": 57,
    "choices-without-headings": 4,
    "choices-in-one-cell": 4,
    "goods-as-capacity": None,
    "bids-in-words": 3,
    "form-word-grid": 2,
    "sheet-pairs": None,
    "worker-that-looks-like-totals": 7,
}
"""With the total that one of the answers must give, where it is known."""
REFUSED = ("points-without-headings", "coordinate-headings-one-table")
WARNED = ("skill-letter-case",)


def kind(name):
    return {file: (KINDS / file).read_bytes() for file in EXPECTED[name]["files"]}


def pairs_of(state):
    return {f"{pair['worker']}>{pair['job']}".replace(" ", "_") for pair in matching_of(state)["pairs"]}


@pytest.mark.parametrize("name", [name for name in EXPECTED if name not in (*ASKED, *REFUSED)])
def test_a_clear_kind_is_read(name):
    outcome = outcome_of(kind(name))
    assert bool(outcome.doubts) == (name in WARNED), outcome.doubts
    assert matching_of(outcome.state)["total_cost"] == pytest.approx(EXPECTED[name]["total"], abs=1e-3)


@pytest.mark.parametrize("name", ASKED)
def test_an_unclear_kind_is_asked_about(name):
    first, *others = outcomes_of(kind(name))
    assert first.state is None
    totals = [matching_of(outcome.state)["total_cost"] for outcome in others if outcome.state]
    assert pytest.approx(ASKED[name], abs=1e-3) in totals if ASKED[name] else totals


@pytest.mark.parametrize("name", REFUSED)
def test_the_places_of_one_side_are_refused(name):
    assert "locations, not costs" in str(outcome_of(kind(name)).doubts[0])


def test_workers_and_jobs_get_the_right_names():
    jobs = {pair.partition(">")[2] for pair in pairs_of(outcome_of(kind("form-rank-grid")).state)}
    assert jobs == {"Topic_12", "Topic_30", "Topic_4"}
    assert {pair[:2] for pair in pairs_of(outcome_of(kind("form-timestamp-as-name")).state)} == {"W1", "W2", "W3"}


@pytest.mark.parametrize("name", CASES)
def test_another_file_of_a_kind(name):
    case = CASES[name]
    first, *others = outcomes_of(files_of(case))
    assert case.doubt in str(first.doubts[0]) if case.doubt else not first.doubts, first.doubts
    if case.pairs is None:
        assert first.state is None
    else:
        assert set(case.pairs.split()) in [pairs_of(outcome.state) for outcome in (first, *others) if outcome.state]


ALL_FILES = {name: kind(name) for name in EXPECTED} | {name: files_of(case) for name, case in CASES.items()}
ALL_FILES |= {file.name: {file.name: file.read_bytes()} for file in SAMPLES.iterdir() if file.suffix != ".json"}


@pytest.mark.parametrize("name", ALL_FILES)
def test_each_choice_leads_to_an_answer_or_another_question(name):
    _, *followed = outcomes_of(ALL_FILES[name])
    assert [(one.options, str(one.doubts[0])) for one in followed if not one.state and not one.doubts[0].choices] == []


def test_no_advice_forbids_the_best_bid_or_drops_many_rows():
    for name in ("bids-in-words", "form-word-grid", "a repeated name"):
        advice = str([outcome.options for outcome in outcomes_of(ALL_FILES[name])])
        assert not any(harm in advice for harm in ("yes=forbid", "preferred=forbid", "duplicates"))
