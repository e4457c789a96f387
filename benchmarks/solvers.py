"""Other exact solvers, each called as suits it best. All return the costs of the pairs that they choose."""

from typing import NamedTuple

import lap
import laprust
import numpy as np
import ot
import pylmcf
from ortools.graph.python.linear_sum_assignment import SimpleLinearSumAssignment
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow
from scipy.optimize import linear_sum_assignment
from scipy.sparse.csgraph import min_weight_full_bipartite_matching
from scipy.spatial.distance import cdist

LARGEST_WHOLE_COST = 2**30
"""The flow solvers take whole costs only, so others are scaled to this and rounded."""


def by_laprust(costs):
    return costs[laprust.lapjv(costs, extend_cost=True, return_cost=False)]


def by_scipy(costs):
    return costs[linear_sum_assignment(costs)]


def by_sparse_scipy(costs):
    """SciPy reads a stored zero as no pair, so the costs must be above it."""
    return costs[min_weight_full_bipartite_matching(costs)]


def by_lap(costs):
    columns = lap.lapjv(costs, extend_cost=True, return_cost=False)[0]
    return costs[np.flatnonzero(columns >= 0), columns[columns >= 0]]


def by_or_tools(costs):
    """This takes only square matrices of whole costs."""
    solver = SimpleLinearSumAssignment()
    solver.add_arcs_with_cost(*np.indices(costs.shape, np.int32).reshape(2, -1), costs.astype(np.int64).ravel())
    solver.solve()
    rows = np.arange(len(costs))
    return costs[rows, [solver.right_mate(row) for row in rows]]


def by_pot(costs, supplies=None, demands=None):
    """A line of zeros takes up what one side has too much of."""
    supplies = np.ones(costs.shape[0]) if supplies is None else supplies.astype(float)
    demands = np.ones(costs.shape[1]) if demands is None else demands.astype(float)
    surplus = supplies.sum() - demands.sum()
    if surplus > 0:
        costs = np.pad(costs, ((0, 0), (0, 1)))
        demands = np.append(demands, surplus)
    elif surplus < 0:
        costs = np.pad(costs, ((0, 1), (0, 0)))
        supplies = np.append(supplies, -surplus)
    return [ot.emd2(supplies, demands, costs, numItermax=10**9)]


def by_pot_with_twins_merged(worker_points, job_points):
    """Jobs at one place become one job with a larger demand."""
    places, counts = np.unique(job_points, axis=0, return_counts=True)
    return by_pot(cdist(places, worker_points), supplies=counts)


def from_points(solve, worker_points, job_points):
    """The matrix has the shorter side as its rows, which spares the solver a transposition."""
    return solve(cdist(*sorted((worker_points, job_points), key=len)))


class Network(NamedTuple):
    """A problem as a flow from workers to jobs. The last node takes up what one side has too much of."""

    supplies: np.ndarray
    tails: np.ndarray
    heads: np.ndarray
    capacities: np.ndarray
    costs: np.ndarray
    whole_costs: np.ndarray


def network_of(workers, jobs, costs, capacities, job_count, demand=1):
    """The first three arguments list the allowed pairs. Arcs are sorted by tail and head, as pylmcf needs them."""
    first_job = len(capacities)
    last_node = first_job + job_count
    surplus = capacities.sum() - job_count * demand
    if surplus >= 0:
        extra_tails = np.arange(first_job)
        extra_heads = np.full(first_job, last_node)
        extra_capacities = capacities
    else:
        extra_tails = np.full(job_count, last_node)
        extra_heads = np.arange(first_job, last_node)
        extra_capacities = np.full(job_count, demand)
    tails = np.concatenate([workers, extra_tails])
    heads = np.concatenate([first_job + jobs, extra_heads])
    order = np.argsort(tails << 32 | heads, kind="stable")
    arc_capacities = np.concatenate([np.ones(len(costs), np.int64), extra_capacities])[order]
    arc_costs = np.concatenate([costs, np.zeros(len(extra_tails))])[order]
    scale = LARGEST_WHOLE_COST / costs.max() if (costs % 1).any() else 1
    whole_costs = np.rint(arc_costs * scale).astype(np.int64)
    supplies = np.concatenate([capacities, np.full(job_count, -demand), [-surplus]])
    return Network(supplies, tails[order], heads[order], arc_capacities, arc_costs, whole_costs)


def network_with_load_cost(costs, load_cost):
    """Workers without a limit. Each has an arc from the last node for each place, up to twice the mean load."""
    workers, jobs = costs.shape
    places = 2 * jobs // workers
    rows, columns = np.indices(costs.shape).reshape(2, -1)
    tails = np.concatenate([rows, np.full(workers * places, workers + jobs)])
    heads = np.concatenate([workers + columns, np.repeat(np.arange(workers), places)])
    arc_costs = np.concatenate([costs.ravel(), np.tile(load_cost * np.arange(places), workers)])
    whole_costs = np.rint(arc_costs * (LARGEST_WHOLE_COST / arc_costs.max())).astype(np.int64)
    supplies = np.concatenate([np.zeros(workers, np.int64), np.full(jobs, -1), [jobs]])
    return Network(supplies, tails, heads, np.ones(len(tails), np.int64), arc_costs, whole_costs)


def by_or_tools_flow(network):
    solver = SimpleMinCostFlow()
    arcs = solver.add_arcs_with_capacity_and_unit_cost(
        network.tails, network.heads, network.capacities, network.whole_costs
    )
    solver.set_nodes_supplies(np.arange(len(network.supplies)), network.supplies)
    solver.solve()
    return network.costs[solver.flows(arcs) > 0]


def pylmcf_graph(network):
    graph = pylmcf.Graph(len(network.supplies), network.tails.astype(np.int32), network.heads.astype(np.int32))
    graph.set_node_supply(network.supplies)
    graph.set_edge_capacities(network.capacities)
    graph.set_edge_costs(network.whole_costs)
    return graph


def by_pylmcf(network):
    graph = pylmcf_graph(network)
    graph.solve()
    return network.costs[graph.result() > 0]
