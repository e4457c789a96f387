"""The limits on ids and sizes."""

import re

from reassign_service.config import Config
from reassign_service.errors import Reason, Refusal

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]")


def check_id(id: str, field: str, config: Config) -> None:
    if len(id) > config.max_id_length:
        rule = f"has at most {config.limit('max_id_length')} characters"
    elif id in ("", ".", ".."):
        rule = 'cannot be empty, "." or "..", which no URL can carry'
    elif _CONTROL.search(id):
        rule = "is Unicode text without control characters"
    else:
        return
    raise Refusal(Reason.INVALID, f"{id!r:.60} is not a valid id: an id {rule}", field)


def check_size(workers: int, jobs: int, config: Config, cells: int | None = None) -> None:
    """`cells` is how many costs the problem would hold in a matrix, if that is not one for each worker and job."""
    _check_count(workers, config.max_workers, "workers", config)
    _check_count(jobs, config.max_jobs, "jobs", config)
    _check_count(workers * jobs if cells is None else cells, config.max_cells, "cells", config)


def check_distances(pairs: int, use: str, config: Config) -> None:
    """Locations need no matrix, but some uses of a problem do."""
    if pairs > config.max_cells:
        counts = f"there would be {pairs:,}, and the limit is {config.limit('max_cells')}"
        raise Refusal(Reason.LIMIT, f"{use} the distance of every allowed pair: {counts}; a max_cost allows fewer")


def _check_count(count: int, most: int, what: str, config: Config) -> None:
    if count > most:
        limit = config.limit(f"max_{what}")
        raise Refusal(Reason.LIMIT, f"the problem would have {count:,} {what}, and the limit is {limit}")
