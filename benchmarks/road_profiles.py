"""How much longer the matching on our profiles takes than the best one, both by OSRM's times."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from benchmarks.tables import header, row
from reassign import Network

MAPS = ("porto", "andorra", "baltimore")
PROFILES = ("car", "bicycle", "foot")
_JOB_SETS = (slice(0, 100), slice(100, 200), slice(0, 200))


def excess(costs, true_times):
    """Over three problems. Workers and jobs that OSRM cannot connect with most of the others are left out."""
    is_connected = np.isfinite(true_times)
    workers, is_job_kept = np.flatnonzero(is_connected.mean(axis=1) > 0.5), is_connected.mean(axis=0) > 0.5
    chosen = best = 0.0
    for job_set in _JOB_SETS:
        jobs = np.arange(len(is_job_kept))[job_set]
        cells = np.ix_(workers, jobs[is_job_kept[jobs]])
        times = true_times[cells].astype(float)
        chosen += times[linear_sum_assignment(costs[cells])].sum()
        best += times[linear_sum_assignment(times)].sum()
    return chosen / best - 1


def excesses(folder, name, profile):
    """With straight lines, and on the network."""
    with np.load(folder / f"{name}-times.npz") as file:
        workers, jobs, true_times = file["workers"], file["jobs"], file[profile]
    straight = np.linalg.norm((workers[:, None] - jobs) * (1, np.cos(np.radians(jobs[0, 0]))), axis=2)
    network = Network.from_osm(folder / f"{name}.osm.pbf", [profile])
    return excess(straight, true_times), excess(network.times(workers, jobs), true_times)


def road_profiles(data):
    header("map", "profile", "excess with straight lines", "excess on the network")
    for name in MAPS:
        for profile in PROFILES:
            row(name, profile, *(f"{share:.1%}" for share in excesses(data / "roads", name, profile)))
