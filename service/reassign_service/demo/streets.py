"""The generated city's streets: an uneven grid with avenues, which a river with three bridges divides."""

import numpy as np

from reassign import Network
from reassign.hosting import Floats
from reassign_service.demo.geography import metres_per_degree

RIVER_HALF_WIDTH = 150.0

_CENTRE = (52.51, 13.40)
_BLOCK_METRES = 160.0
_ROWS, _COLUMNS = 57, 89
_UNEVENNESS_METRES = 30.0
_BLOCKS_BETWEEN_AVENUES = 8
_SHARE_OF_STREETS_MISSING = 0.12
_BRIDGE_COLUMNS = (16, 48, 72)
_BANK_METRES = 40.0
_STREET_SPEED, _AVENUE_SPEED = 5.0, 9.0  # In metres a second.


def generated_streets() -> Network:
    """Every call gives the same network."""
    rng = np.random.default_rng(0)
    rows, columns = np.indices((_ROWS, _COLUMNS)).reshape(2, -1)
    metres = np.column_stack([rows - _ROWS // 2, columns - _COLUMNS // 2]) * _BLOCK_METRES
    metres += rng.uniform(-_UNEVENNESS_METRES, _UNEVENNESS_METRES, metres.shape)
    points = _CENTRE + metres / metres_per_degree(_CENTRE[0])
    is_dry = np.abs(metres_north_of_river(points)) > RIVER_HALF_WIDTH + _BANK_METRES

    segments = []
    for lines in (rows, columns):
        for line in np.unique(lines):
            corners = np.flatnonzero((lines == line) & is_dry)
            tails, heads = corners[:-1], corners[1:]
            is_avenue = line % _BLOCKS_BETWEEN_AVENUES == 0
            has_bridge = lines is columns and line in _BRIDGE_COLUMNS
            is_block = np.abs(rows[heads] - rows[tails]) + np.abs(columns[heads] - columns[tails]) == 1
            is_built = has_bridge | (is_block & (is_avenue | (rng.random(len(tails)) > _SHARE_OF_STREETS_MISSING)))
            speed = _AVENUE_SPEED if is_avenue else _STREET_SPEED
            seconds = np.linalg.norm(metres[heads] - metres[tails], axis=1) / speed
            segments.append((tails[is_built], heads[is_built], seconds[is_built]))

    tails, heads, seconds = map(np.concatenate, zip(*segments, strict=True))
    return Network.from_edges(
        points,
        np.concatenate([tails, heads]),
        np.concatenate([heads, tails]),
        {"bicycle": np.concatenate([seconds, seconds])},
        metric="haversine",
        access_speed=_STREET_SPEED,
    )


def metres_north_of_river(locations: Floats) -> Floats:
    """The distances count from the middle of the river."""
    north, east = ((locations - _CENTRE) * metres_per_degree(_CENTRE[0])).T
    return np.asarray(north - 700 * np.sin(east / 1700))
