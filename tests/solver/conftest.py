import pytest

from reassign import scipy_like, tuning

NEVER = 2**40
LISTS = {"shortlists_from": 1, "depth": 2, "shortlist_budget": NEVER}
EDGES = {"sparse_from": 0, "sparse_below": 4, "dense_above": NEVER}
DEPOTS = {"depots_from": 0, "depots_after": 0, "depot_leaf_jobs": 1}
STRATEGIES = {
    "one-ended": {"two_ends_after": NEVER},
    "two-ended": {"two_ends_after": 1},
    "two-ended later": {"two_ends_after": 3},
    "shortlists": LISTS | {"two_ends_after": NEVER},
    "two-ended shortlists": LISTS | {"two_ends_after": 0, "depth": 1},
    "shortlists come and go": LISTS | {"two_ends_after": 1, "shortlist_budget": 6},
    "auction": {"auction_after": 0, "coarsen_after": 0, "coarsest_lines": 1},
    "pausing": {"cells_per_call": 0, "auction_after": 1},
    "threads": LISTS | {"cells_per_part": 8},
    "lifting": {"large_capacity": 2, "lift_after": 0, "most_depots": 0, "two_ends_after": 1},
    "restart": {"restart_rank": 0},
    "edges": EDGES | {"two_ends_after": NEVER},
    "two-ended edges": EDGES | {"two_ends_after": 0},
    "changing layouts": LISTS | {"sparse_from": 0, "sparse_below": 2.4, "dense_above": 0.04},
    "depots": DEPOTS,
    "pausing depots on edges": DEPOTS | EDGES | {"cells_per_call": 0, "restart_rank": 0, "depot_leaf_jobs": 0},
    "depots take over": DEPOTS | {"depots_after": 1, "cells_per_call": 0},
    "depots come and go": DEPOTS | LISTS | {"most_depots": 3, "depots_from": 1},
}


STAND_IN_PATHS = {"one shot": {}, "engine": {"ONE_SHOT_CELLS": -1}, "giving up": {"ONE_SHOT_READS": 200}}


@pytest.fixture(params=STAND_IN_PATHS)
def stand_in_path(request, monkeypatch):
    """Forces each way that `linear_sum_assignment` can take."""
    for name, value in STAND_IN_PATHS[request.param].items():
        monkeypatch.setattr(scipy_like, name, value)


@pytest.fixture(params=STRATEGIES)
def strategy(request, monkeypatch):
    """Forces each search strategy and layout in turn, on problems far too small to choose it."""
    monkeypatch.setattr(tuning, "TUNING", tuning.Tuning(**STRATEGIES[request.param]))
    return request.param


MEASURED_SEARCHES = {
    "usual": {},
    "two-ended": {"two_ends_after": 0},
    "coarse to fine": {"coarsen_after": 0, "coarsest_lines": 2},
    "threads": {"cells_per_part": 700},
    "many rescans": {"two_ends_after": 1, "slack_by_recent_paths": 0, "slack_by_distance": 0, "slack_growth": 1},
    "pausing depots": {"cells_per_call": 0, "depots_from": 1, "depots_after": 0, "most_depots": 4},
}


@pytest.fixture(params=MEASURED_SEARCHES)
def measured_search(request, monkeypatch):
    """Forces each way to search among costs that are measured."""
    monkeypatch.setattr(tuning, "TUNING", tuning.Tuning(**MEASURED_SEARCHES[request.param]))
    return request.param
