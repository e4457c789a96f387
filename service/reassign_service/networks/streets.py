"""A network's streets in few bytes, for a map."""

import numpy as np
import orjson

from reassign import Network
from reassign.hosting import streets_of
from reassign_service.wire import answers

WORKING_BYTES_PER_EDGE = 160
"""For each profile, while the streets are worked out."""

_DEGREES_PER_UNIT = 1e-5  # That is about a metre.
_UNITS_ACROSS_A_PLANE = 1e6


def encoded_streets(network: Network) -> bytes:
    low, high = np.array(network.bounds)
    extent = float((high - low).max()) or 1.0
    unit = _DEGREES_PER_UNIT if network.metric == "haversine" else extent / _UNITS_ACROSS_A_PLANE
    levels: list[answers.StreetLevel] = []
    for streets in streets_of(network):
        units = np.rint((streets.points - low) / unit).astype(np.int64)
        steps = np.diff(units, axis=0, prepend=0)
        levels.append({"sizes": streets.sizes.tolist(), "steps": steps.ravel().tolist()})
    return orjson.dumps(answers.Streets(metric=network.metric, origin=low.tolist(), unit=unit, levels=levels))
