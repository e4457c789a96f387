"""Why the matching is as it is. Each answer reads the costs about once, or a few times with teams or quotas."""

import math
import sys
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from reassign.analysis.team_shortages import Shortage, holders_of_quota, shortage_of_jobs, shortage_of_workers
from reassign.analysis.trials import alternative, jobs_gained, places_lost, trial
from reassign.array_types import JOBS, WORKERS, Flags
from reassign.flow.circulation import Circulation, Potentials
from reassign.inputs.values import Id
from reassign.linear.engine import NO_MOVES
from reassign.model.ledger import Delta, exact_product
from reassign.model.model import Model
from reassign.model.parts import Parts
from reassign.model.reading import access_distance
from reassign.model.teams.certificate import TeamCertificate
from reassign.model.teams.tables import TeamTables
from reassign.results import Certificate, WaitingCause, WhyBelowMinimum, WhyNot, WhyWaiting

_EXACT_IN_FLOATS = 2.0**52


def certificate(model: Model) -> Certificate:
    with trial(model):
        circulation = model.teams.circulation
        proof = _certificate_of_teams(model, circulation) if circulation else _certificate_of_pairs(model)
    return proof


def _certificate_of_pairs(model: Model) -> Certificate:
    engine = model.engine
    sides = []
    largest = 0.0
    are_whole = True
    engine.shrink_potentials()
    for roster in model.parts.rosters.values():
        slots, levels, remainders = engine.potentials(roster.side)
        values = remainders * engine.unit
        largest = max(largest, float(np.abs(values).max(initial=0)))
        are_whole = are_whole and not (values % 1).any()
        potentials = zip(levels.tolist(), values.tolist(), strict=True)
        sides.append(dict(zip(roster.ids_at(slots), potentials, strict=True)))
    # A cost and the switch cost are each rounded by less than a unit, and a caller's sums are rounded too.
    rounding = 2 * engine.unit + 8 * math.ulp(largest)
    is_exact = are_whole and largest <= _EXACT_IN_FLOATS and engine.has_only_whole_costs()
    tolerance = 0.0 if is_exact else rounding
    return Certificate(workers=sides[WORKERS], jobs=sides[JOBS], tolerance=tolerance)


def _tables(model: Model) -> TeamTables:
    return TeamTables(model.parts, model.ledger.all_pairs())


def _certificate_of_teams(model: Model, circulation: Circulation) -> Certificate:
    """A worker's or group's share is minus its potential in the circulation."""
    tables = _tables(model)
    proof = TeamCertificate(tables, circulation)

    def shares(ids: list[str], potentials: Potentials, takes_part: Flags, sign: int) -> dict[str, tuple[int, float]]:
        levels = (sign * potentials.levels).tolist()
        values = (sign * potentials.values + 0.0).tolist()  # Adding zero removes -0.0.
        return {ids[slot]: (levels[slot], values[slot]) for slot in np.flatnonzero(takes_part).tolist()}

    return Certificate(
        workers=shares(model.parts.workers.id_at, proof.workers, tables.open_places > 0, -1),
        jobs=shares(model.parts.jobs.id_at, proof.jobs, tables.job_places > 0, 1),
        groups=shares(tables.group_names, proof.groups, tables.group_capacities < math.inf, -1),
        required_level=proof.required_level,
        tolerance=proof.tolerance,
    )


def why_not(model: Model, worker: Id, job: Id) -> WhyNot:
    parts = model.parts
    worker = parts.workers.known_id(worker)
    job = parts.jobs.known_id(job)
    answer = _reason_against(model, worker, job)
    answer.worker_access_distance = access_distance(parts, parts.workers, worker, worker)
    answer.job_access_distance = access_distance(parts, parts.jobs, job, worker)
    return answer


def _reason_against(model: Model, worker: str, job: str) -> WhyNot:
    parts = model.parts
    cost = parts.costs.source.cost(parts.workers.slot_of[worker], parts.jobs.slot_of[job])
    with trial(model):
        team = model.partners(parts.jobs, job)
        if worker in team:
            return WhyNot(reason="matched", alternative=alternative(model, model.delta_for(NO_MOVES)))
        if cost == math.inf:
            return WhyNot(reason="forbidden", cause=_cause_of_no_cost(parts, worker, job))
        if missing := parts.rules.skills.missing(parts.workers.slot_of[worker], parts.jobs.slot_of[job]):
            return WhyNot(reason="skills", missing_skills=missing)
        if parts.settings.max_cost is not None and cost > parts.settings.max_cost:
            return WhyNot(reason="max_cost")
        if len(parts.rules.pins_of(job)) == parts.rules.demand(job):
            return WhyNot(reason="pinned")
        if not parts.rules.open_places(worker):
            return WhyNot(reason="capacity", cause="paused" if parts.rules.is_paused(worker) else None)
        group = parts.rules.group(worker) or ""
        if _is_full(parts, group, parts.rules.groups.pins_of(group), parts.rules.pins_of(job)):
            return WhyNot(reason="quota", groups=[group])
        groups = [group] if _is_full(parts, group, _load_of_group(model, group), team) else []
        model.edit().pin(job, worker)
        return replace(_first_loss(model, model.delta()), groups=groups)


def _load_of_group(model: Model, group: str) -> int:
    """It is counted only for a group that has limits."""
    parts = model.parts
    pairs = model.ledger.all_pairs() if group in parts.settings.groups else ()
    return sum(parts.rules.group(pair.worker) == group for pair in pairs)


def _is_full(parts: Parts, group: str, load: int, team: Sequence[str]) -> bool:
    """Whether a group with so many jobs can send no further worker to this team."""
    limits = parts.settings.groups.get(group, {})
    share = sum(parts.rules.group(worker) == group for worker in team)
    return load == limits.get("capacity") or share == limits.get("per_job")


def _cause_of_no_cost(parts: Parts, worker: str, job: str) -> Literal["no_location", "forbidden"]:
    source = parts.costs.source
    is_located = source.origin(WORKERS, parts.workers.slot_of[worker]) and source.origin(JOBS, parts.jobs.slot_of[job])
    return "no_location" if parts.settings.metric and not is_located else "forbidden"


def _first_loss(model: Model, delta: Delta) -> WhyNot:
    """Name the first thing, in the order of what is optimised, in which another matching is worse."""
    level = model.parts.rules.level
    other = alternative(model, delta)
    lost = places_lost(model, delta)
    by_level: Counter[int] = Counter()
    for job, count in lost.items():
        by_level[level(job)] += count
    if jobs := [job for job in +lost if level(job) > 1 and by_level[level(job)] > 0]:
        return WhyNot(reason="priority", alternative=other, jobs=jobs)
    if not other.more_waiting:
        shortfalls = _new_shortfalls(model, delta)
        if shortfalls.total() > 0:
            return WhyNot(reason="min_load", alternative=other, workers=list(+shortfalls))
    return WhyNot(reason="worse" if (other.more_waiting, other.worse_by) > (0, 0) else "tie", alternative=other)


def _new_shortfalls(model: Model, delta: Delta) -> Counter[str]:
    """By worker, how many more places of its minimum load are empty after the delta. The model holds that matching."""
    parts = model.parts
    shortfalls: Counter[str] = Counter()
    for worker, gain in jobs_gained(model, delta).items():
        if gain and (min_load := parts.rules.min_load(worker)):
            lacking = min_load - len(model.partners(parts.workers, worker))
            shortfalls[worker] = max(lacking, 0) - max(lacking + gain, 0)
    return shortfalls


def _shortage(model: Model, job: int) -> WhyWaiting | None:
    """Follow the workers that could do the job to their own jobs, and so on. Returns None if one could make room."""
    engine = model.engine
    capacities = engine.capacities(WORKERS)
    prices = engine.prices()
    is_seen = capacities == 0
    working = np.count_nonzero(capacities)
    jobs = [job]
    workers: list[int] = []
    for competitor in jobs:  # The list grows as the loop goes.
        if len(workers) == working:
            break  # Where every pair is allowed, the first job has led to all the workers.
        slots = engine.allowed_pairs(JOBS, competitor)[0]
        for worker in slots[~is_seen[slots]].tolist():
            is_seen[worker] = True
            its_jobs = engine.partners_of(WORKERS, worker)
            if len(its_jobs) < capacities[worker] or np.isfinite(prices[its_jobs]).any():
                return None
            workers.append(worker)
            jobs += its_jobs
    return _shortage_among(model, jobs, workers, len(jobs) - 1)


def _shortage_among(model: Model, jobs: list[int], workers: list[int], places: int) -> WhyWaiting:
    ids = [model.parts.jobs.id_at[slot] for slot in jobs]
    level = model.parts.rules.level
    higher = [other for other in ids if level(other) > max(level(ids[0]), 1)]
    return WhyWaiting(
        reason="priority" if higher and len(higher) == len(ids) - 1 else "shortage",
        jobs=ids,
        workers=[model.parts.workers.id_at[slot] for slot in workers],
        places=places,
        higher_priority=higher,
    )


def _cause_of_no_workers(model: Model, job: int) -> WaitingCause:
    """Why no worker with a place may take a job. Of several causes, this is the one that concerns the nearest."""
    parts = model.parts
    source = parts.costs.source
    if not len(parts.workers):
        return "no_workers"
    if len(model.engine.allowed_pairs(JOBS, job)[0]):
        return "no_places"
    has_costs = len(source.line(JOBS, job)[0]) > 0
    if not parts.settings.metric:
        return "max_cost" if has_costs else "forbidden"
    forbidden = [worker for worker, cost in source.overrides_of(JOBS, job).items() if cost == math.inf]
    costs_if_allowed = source.output.locations.distances_of(JOBS, job)[forbidden]
    max_cost = parts.settings.max_cost
    if (costs_if_allowed <= (sys.float_info.max if max_cost is None else max_cost)).any():
        return "forbidden"
    return "max_cost" if has_costs or np.isfinite(costs_if_allowed).any() else "no_location"


def _missing_skills(model: Model, job: int) -> list[str]:
    """The needs that keep a job from the workers that its costs alone would allow."""
    engine = model.engine
    if not model.parts.rules.skills.are_needed:
        return []
    return model.parts.rules.skills.rarest_needs(job, engine.costs.pairs_of(JOBS, job, engine.max_cost)[0].tolist())


def why_waiting(model: Model, job: Id) -> WhyWaiting:
    job = model.parts.jobs.known_id(job)
    answer = _reason_for_waiting(model, job)
    answer.job_access_distance = access_distance(model.parts, model.parts.jobs, job, None)
    return answer


def _reason_for_waiting(model: Model, job: str) -> WhyWaiting:
    slot = model.parts.jobs.slot_of[job]
    with trial(model):
        if model.teams.circulation:
            return _reason_for_free_place(model, job)
        if model.ledger.is_assigned(slot):
            return WhyWaiting(reason="assigned")
        missing_skills = _missing_skills(model, slot)
        if missing_skills and not len(model.engine.allowed_pairs(JOBS, slot)[0]):
            return WhyWaiting(reason="skills", jobs=[job], missing_skills=missing_skills)
        if shortage := _shortage(model, slot):
            cause = "competition" if shortage.workers else _cause_of_no_workers(model, slot)
            return replace(shortage, missing_skills=missing_skills, cause=cause)
        model.note_change()
        model.engine.set_line(JOBS, slot, 1, math.inf)  # This makes the job required.
        best = alternative(model, model.delta())
    return WhyWaiting(reason="price", break_even=model.parts.rules.price(job) + best.worse_by, alternative=best)


def _reason_for_free_place(model: Model, job: str) -> WhyWaiting:
    """As `_reason_for_waiting`, where there are teams or quotas."""
    slot = model.parts.jobs.slot_of[job]
    missing = model.parts.rules.demand(job) - len(model.ledger.team_at(slot))
    if not missing:
        return WhyWaiting(reason="assigned", missing=0)
    tables = _tables(model)
    missing_skills = _missing_skills(model, slot)
    allowed = model.engine.allowed_pairs(JOBS, slot)[0]
    if missing_skills and not len(allowed):
        return WhyWaiting(reason="skills", jobs=[job], missing_skills=missing_skills, missing=missing)
    shortage = shortage_of_workers(tables, slot)
    if not shortage:
        return _cost_of_one_more(model, job, missing)
    team = tables.pairs.workers[tables.pairs.jobs == slot]
    cause: WaitingCause
    if shortage.groups:
        cause = "quota"
    elif len(shortage.jobs) > 1:
        cause = "competition"
    elif len(team) and np.isin(allowed, team).all():
        cause = "too_few_allowed"
    else:
        cause = _cause_of_no_workers(model, slot)
    answer = _shortage_among(model, shortage.jobs, shortage.workers, int(tables.sizes[shortage.jobs].sum()))
    return replace(answer, missing_skills=missing_skills, cause=cause, groups=shortage.groups, missing=missing)


def _cost_of_one_more(model: Model, job: str, missing: int) -> WhyWaiting:
    """Require just one more worker for an optional job, which no required job stands in the way of."""
    parts = model.edit()
    slot = parts.jobs.slot_of[job]
    price = parts.rules.price(job)
    parts.change_line("job", job, None, {"demand": parts.rules.demand(job) - missing + 1}, False)
    model.engine.set_line(JOBS, slot, model.engine.capacity(JOBS, slot), math.inf)
    delta = model.delta()
    skip_costs = delta.sums.skip_costs.plus(list(exact_product(price, missing - 1)))  # The other places stay free.
    best = alternative(model, delta._replace(sums=delta.sums._replace(skip_costs=skip_costs)))
    shortfalls = _new_shortfalls(model, delta)
    if shortfalls.total() > 0:  # A worker loses a job without getting another only to make room in its group.
        workers = list(+shortfalls)
        groups = sorted({group for group in map(parts.rules.group, workers) if group})
        return WhyWaiting(reason="min_load", alternative=best, workers=workers, groups=groups, missing=missing)
    return WhyWaiting(reason="price", break_even=price + best.worse_by, alternative=best, missing=missing)


def why_below_minimum(model: Model, worker: Id) -> WhyBelowMinimum:
    parts = model.parts
    worker = parts.workers.known_id(worker)
    slot = parts.workers.slot_of[worker]
    distance = access_distance(parts, parts.workers, worker, worker)
    reason: Literal["shortage", "quota"] = "shortage"
    with trial(model):
        missing = parts.rules.min_load(worker) - len(model.partners(parts.workers, worker))
        if missing <= 0:
            return WhyBelowMinimum(reason="met", worker_access_distance=distance)
        if not model.teams.circulation:
            shortage = _shortage_of_single_jobs(model, slot)
        elif found := shortage_of_jobs(tables := _tables(model), slot):
            shortage = found
        else:
            reason, shortage = "quota", holders_of_quota(tables, slot)
    return WhyBelowMinimum(
        reason=reason,
        workers=[parts.workers.id_at[slot] for slot in shortage.workers],
        jobs=[parts.jobs.id_at[slot] for slot in shortage.jobs],
        groups=shortage.groups,
        missing=missing,
        worker_access_distance=distance,
    )


def _shortage_of_single_jobs(model: Model, worker: int) -> Shortage:
    """Follow the jobs that the worker could do to their own workers, and so on. None of those can spare one."""
    engine = model.engine
    workers = [worker]
    if not engine.capacity(WORKERS, worker):
        return Shortage(workers, [], [])  # It is paused, so it may do none.
    partners = engine.partners()
    is_seen = engine.capacities(JOBS) == 0
    known = set(workers)
    unseen = np.count_nonzero(~is_seen)
    jobs: list[int] = []
    for competitor in workers:  # The list grows as the loop goes.
        if len(jobs) == unseen:
            break
        slots = engine.allowed_pairs(WORKERS, competitor)[0]
        slots = slots[~is_seen[slots]]
        is_seen[slots] = True
        jobs += slots.tolist()
        others = [other for other in dict.fromkeys(partners[slots].tolist()) if other not in known]
        known.update(others)
        workers += others
    return Shortage(workers, jobs, [])
