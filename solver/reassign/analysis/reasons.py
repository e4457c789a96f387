"""Why the matching is as it is. Each answer reads the costs about once at most."""

import math
import sys
from collections import Counter
from dataclasses import replace
from typing import Literal

import numpy as np

from reassign.analysis.trials import alternative, trial
from reassign.array_types import JOBS, WORKERS
from reassign.inputs.values import Id
from reassign.linear.engine import NO_MOVES
from reassign.model.model import Model
from reassign.model.parts import Parts
from reassign.model.reading import access_distance
from reassign.results import Alternative, Certificate, WaitingCause, WhyBelowMinimum, WhyNot, WhyWaiting

_EXACT_IN_FLOATS = 2.0**52


def certificate(model: Model) -> Certificate:
    engine = model.engine
    sides = []
    largest = 0.0
    are_whole = True
    with trial(model):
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
        if model.partners(parts.jobs, job) == [worker]:
            return WhyNot(reason="matched", alternative=alternative(model, model.delta_for(NO_MOVES)))
        if cost == math.inf:
            return WhyNot(reason="forbidden", cause=_cause_of_no_cost(parts, worker, job))
        if missing := parts.rules.skills.missing(parts.workers.slot_of[worker], parts.jobs.slot_of[job]):
            return WhyNot(reason="skills", missing_skills=missing)
        if parts.settings.max_cost is not None and cost > parts.settings.max_cost:
            return WhyNot(reason="max_cost")
        if job in parts.rules.pins:
            return WhyNot(reason="pinned")
        if not parts.rules.open_places(worker):
            return WhyNot(reason="capacity", cause="paused" if parts.rules.is_paused(worker) else None)
        model.edit().pin(job, worker)
        return _first_loss(model, alternative(model, model.delta()))


def _cause_of_no_cost(parts: Parts, worker: str, job: str) -> Literal["no_location", "forbidden"]:
    source = parts.costs.source
    is_located = source.origin(WORKERS, parts.workers.slot_of[worker]) and source.origin(JOBS, parts.jobs.slot_of[job])
    return "no_location" if parts.settings.metric and not is_located else "forbidden"


def _first_loss(model: Model, other: Alternative) -> WhyNot:
    """Name the first thing, in the order of what is optimised, in which another matching is worse."""
    parts = model.parts
    ledger = model.ledger
    newly_assigned = [pair.job for pair in other.assigned if not ledger.is_assigned(parts.jobs.slot_of[pair.job])]
    lost_levels = Counter(map(parts.rules.level, other.released)) - Counter(map(parts.rules.level, newly_assigned))
    if max(lost_levels, default=0) > 1:
        jobs = [job for job in other.released if parts.rules.level(job) > 1 and parts.rules.level(job) in lost_levels]
        return WhyNot(reason="priority", alternative=other, jobs=jobs)
    if not other.more_waiting:
        shortfalls = _new_shortfalls(model, other)
        if shortfalls.total() > 0:
            return WhyNot(reason="min_load", alternative=other, workers=list(+shortfalls))
    return WhyNot(reason="worse" if (other.more_waiting, other.worse_by) > (0, 0) else "tie", alternative=other)


def _new_shortfalls(model: Model, other: Alternative) -> Counter[str]:
    """By worker, how many more places of its minimum load are empty in the other matching. The model holds that one."""
    parts = model.parts
    gains = Counter(pair.worker for pair in other.assigned)
    for job in [*other.released, *(pair.job for pair in other.assigned)]:
        if before := model.ledger.pair_at(parts.jobs.slot_of[job]):
            gains[before.worker] -= 1
    shortfalls: Counter[str] = Counter()
    for worker, gain in gains.items():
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
    ids = [model.parts.jobs.id_at[slot] for slot in jobs]
    level = model.parts.rules.level
    higher = [other for other in ids if level(other) > max(level(ids[0]), 1)]
    return WhyWaiting(
        reason="priority" if higher and len(higher) == len(ids) - 1 else "shortage",
        jobs=ids,
        workers=[model.parts.workers.id_at[slot] for slot in workers],
        places=len(jobs) - 1,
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


def why_below_minimum(model: Model, worker: Id) -> WhyBelowMinimum:
    """Follow the jobs that the worker could do to their own workers, and so on. None of those can spare one."""
    parts = model.parts
    engine = model.engine
    worker = parts.workers.known_id(worker)
    distance = access_distance(parts, parts.workers, worker, worker)
    with trial(model):
        missing = parts.rules.min_load(worker) - len(model.partners(parts.workers, worker))
        if missing <= 0:
            return WhyBelowMinimum(reason="met", worker_access_distance=distance)
        partners = engine.partners()
        is_seen = engine.capacities(JOBS) == 0
        workers = [parts.workers.slot_of[worker]]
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
    return WhyBelowMinimum(
        reason="shortage",
        workers=[parts.workers.id_at[slot] for slot in workers],
        jobs=[parts.jobs.id_at[slot] for slot in jobs],
        missing=missing,
        worker_access_distance=distance,
    )
