"""The labels of locations, and the times between them."""

from collections.abc import Sequence
from itertools import accumulate
from typing import Self

import numpy as np

from reassign._jit import kernel
from reassign.array_types import Floats, Integers, ShortIntegers
from reassign.costs.storage.labels import Labels
from reassign.networks.contraction import BACKWARD, FORWARD
from reassign.networks.hub_labels import room_for_labels, write_labels
from reassign.networks.profile import PreparedProfile, join_locations
from reassign.stopping import stop_if_told
from reassign.threads import count_parts, count_threads, divide, map_in_threads

_PAIRS_IN_A_CALL = 2_000_000
_CELLS_PER_LABEL = 2500  # Making one takes about as long as reading so many cells of a matrix.


class ProfileLabeller:
    """It keeps no state between calls, so threads may share it."""

    def __init__(self, profiles: Sequence[PreparedProfile], access_speed: float) -> None:
        self._profiles = profiles
        self._access_speed = access_speed
        *self._first_hubs, self.hub_count = accumulate((len(profile.nodes) for profile in profiles), initial=0)

    def labels(self, locations: Floats, profiles: Integers, is_origin: bool) -> Labels:
        """Each location has the labels of the profiles whose bits are set, and NaN has none."""
        count = len(locations)
        assert locations.shape == (count, 2)
        assert profiles.shape == (count,)
        if count_parts(count * _CELLS_PER_LABEL) == 1 or count_threads() == 1:  # Joining parts takes a copy.
            return self._labels_of_part(locations, profiles, is_origin)
        parts = divide(count, count * _CELLS_PER_LABEL)
        return _joined(map_in_threads(lambda at: self._labels_of_part(locations[at], profiles[at], is_origin), parts))

    def _labels_of_part(self, locations: Floats, profiles: Integers, is_origin: bool) -> Labels:
        count = len(locations)
        locations, masks = _plain(locations, np.float64), _plain(profiles, np.int64)
        direction = FORWARD if is_origin else BACKWARD
        bits_in_use = masks.item() if count == 1 else int(np.bitwise_or.reduce(masks))
        lengths = np.zeros(count + 1, np.int64)
        joined = []
        for index, profile in enumerate(self._profiles):
            if bit := bits_in_use & 1 << index:
                own_hubs, legs = np.empty(count, np.int64), np.empty(count)
                rows = (own_hubs, legs, lengths[1:])
                join_locations(
                    profile.access, profile.labels, locations, masks, bit, direction, self._access_speed, *rows
                )
                joined.append((profile.labels, own_hubs, legs, direction, self._first_hubs[index]))
        starts = np.add.accumulate(lengths)
        length = starts.item(count)
        ends = starts.copy()
        hubs, times = room_for_labels(length)
        for arguments in joined:
            write_labels(*arguments, ends, hubs, times)
        return Labels(starts, hubs[:length], times[:length])

    def times(self, origins: Floats, destinations: Floats, profile: int) -> Floats:
        near = self.labels(origins, np.full(len(origins), 1 << profile), True)
        far = self.labels(destinations, np.full(len(destinations), 1 << profile), False)
        time_by_hub = np.full(self.hub_count, np.inf)
        matrix = np.empty((len(origins), len(destinations)))
        rows_in_a_call = 1 + _PAIRS_IN_A_CALL // (len(destinations) + 1)
        for row in range(0, len(origins), rows_in_a_call):
            stop_if_told()
            _fill_times(near.starts[row:], near.hubs, near.times, *far, time_by_hub, matrix[row : row + rows_in_a_call])
        return matrix

    def __deepcopy__(self, memo: object) -> Self:
        return self


def _joined(parts: list[Labels]) -> Labels:
    lengths = np.concatenate([[0], *(np.diff(part.starts) for part in parts)])
    hubs = np.concatenate([part.hubs for part in parts])
    return Labels(np.cumsum(lengths), hubs, np.concatenate([part.times for part in parts]))


def _plain(array: np.ndarray, kind: type) -> np.ndarray:
    """A kernel would be compiled anew for an array of any other kind."""
    return array if array.flags.carray and array.dtype == kind else np.array(array, kind, order="C")


@kernel
def _fill_times(
    near_starts: Integers,
    near_hubs: ShortIntegers,
    near_times: Floats,
    far_starts: Integers,
    far_hubs: ShortIntegers,
    far_times: Floats,
    time_by_hub: Floats,
    matrix: Floats,
) -> None:
    for row in range(matrix.shape[0]):
        for entry in range(near_starts[row], near_starts[row + 1]):
            time_by_hub[near_hubs[entry]] = near_times[entry]
        for column in range(matrix.shape[1]):
            least = np.inf
            for far_entry in range(np.uint64(far_starts[column]), np.uint64(far_starts[column + 1])):
                through_hub = time_by_hub[np.uint64(far_hubs[far_entry])] + far_times[far_entry]
                least = through_hub if through_hub < least else least  # noqa: FURB136 (min would also test for NaN)
            matrix[row, column] = least
        for entry in range(near_starts[row], near_starts[row + 1]):
            time_by_hub[near_hubs[entry]] = np.inf
