"""Hub labels from a contraction hierarchy (Abraham, Delling, Goldberg and Werneck, 2012).

Only junctions have stored labels. That of a hub along a road is made when it is needed, from those of the road's ends.
"""

from collections.abc import Callable

import numpy as np

from reassign._jit import Bundle, inline, kernel, step
from reassign.array_types import NONE, Floats, Integers, ShortIntegers
from reassign.networks import limits
from reassign.networks.contraction import Hierarchy

_WORK_IN_A_CALL = 10_000_000
_MOST_HUBS_ALONG_A_ROAD = 128
"""Each level of contraction removes at least a third of a road's hubs, and adds at most two to a label."""


class HubLabels(Bundle):
    """Whatever has a start for each hub has one for each direction, as in the hierarchy."""

    arc_starts: Integers
    arc_targets: ShortIntegers
    arc_seconds: Floats
    starts: Integers
    """Only junctions have these."""
    hubs: ShortIntegers
    times: Floats
    lengths: ShortIntegers
    """The length of every label, whether it is stored or not."""


def hub_labels(hierarchy: Hierarchy, report: Callable[[float], None]) -> HubLabels:
    count = hierarchy.junction_count
    labels = HubLabels(
        arc_starts=hierarchy.starts,
        arc_targets=hierarchy.targets,
        arc_seconds=hierarchy.seconds,
        starts=np.zeros(2 * count + 1, np.int64),
        hubs=np.empty(0, np.int32),
        times=np.empty(0),
        lengths=np.empty(2 * len(hierarchy.vertices), np.int32),
    )
    hubs = np.empty((2, count + 2 * _MOST_HUBS_ALONG_A_ROAD), np.int32)
    times = np.empty(hubs.shape)
    time_by_hub = np.full(count, np.inf)
    done = 0
    while done < 2 * count:
        report(done / (2 * count))
        needed = int(labels.starts[done]) + count
        if needed > len(labels.hubs):
            limits.check_preparation(needed, limits.MOST_LABEL_ENTRIES, "entries in its labels")
            _resize(labels, needed + needed // 8 + 8 * count)
        done = _store_some(labels, done, hubs, times, time_by_hub)
    _resize(labels, int(labels.starts[-1]))
    _measure_all(labels, hubs[0], times[0])
    return labels


def _resize(labels: HubLabels, size: int) -> None:
    """This works in place, since a copy would double the memory that preparing takes."""
    labels.hubs.resize(size, refcheck=False)
    labels.times.resize(size, refcheck=False)
    labels.replace(hubs=labels.hubs, times=labels.times)


@kernel
def _store_some(labels: HubLabels, done: int, hubs: ShortIntegers, times: Floats, time_by_hub: Floats) -> int:
    """Store the labels from this one on, for a moment or until the room runs out. Returns how many are then stored."""
    work = 0
    while done < len(labels.starts) - 1 and work < _WORK_IN_A_CALL:
        own_hub, direction = done >> 1, done & 1
        if labels.starts[done] + own_hub >= len(labels.hubs):
            break
        length = row = 0
        for arc in range(labels.arc_starts[done], labels.arc_starts[done + 1]):
            above = 2 * labels.arc_targets[arc] + direction
            start, stop = labels.starts[above], labels.starts[above + 1]
            length = _merge(
                (hubs[row][:length], times[row][:length], 0.0),
                (labels.hubs[start:stop], labels.times[start:stop], labels.arc_seconds[arc]),
                hubs[1 - row],
                times[1 - row],
            )
            row = 1 - row
        end = labels.starts[done]
        for k in range(length):
            hub, time = hubs[row, k], times[row, k]
            if not _is_covered(labels, 2 * hub + 1 - direction, time, time_by_hub):
                labels.hubs[end] = hub
                labels.times[end] = time_by_hub[hub] = time
                end += 1
        for k in range(length):
            time_by_hub[hubs[row, k]] = np.inf
        labels.hubs[end] = own_hub
        labels.times[end] = 0.0
        done += 1
        labels.starts[done] = end + 1
        work += length * length
    return done


@inline
def _is_covered(labels: HubLabels, opposite: int, time: float, time_by_hub: Floats) -> bool:
    """Whether a hub, of which this is the opposite label, is reached as quickly through a more important one."""
    for entry in range(np.uint64(labels.starts[opposite]), np.uint64(labels.starts[opposite + 1])):
        if time_by_hub[np.uint64(labels.hubs[entry])] + labels.times[entry] <= time:
            return True
    return False


@step
def _merge(
    first: tuple[ShortIntegers, Floats, float],
    second: tuple[ShortIntegers, Floats, float],
    hubs: ShortIntegers,
    times: Floats,
) -> int:
    """Write the union of two labels, each with seconds to add to its times, and return its length."""
    first_hubs, first_times, first_seconds = first
    second_hubs, second_times, second_seconds = second
    here = there = length = np.uint64(0)
    one = np.uint64(1)
    while here < np.uint64(len(first_hubs)) and there < np.uint64(len(second_hubs)):
        first_hub, second_hub = first_hubs[here], second_hubs[there]
        by_first = first_times[here] + first_seconds if first_hub <= second_hub else np.inf
        by_second = second_times[there] + second_seconds if second_hub <= first_hub else np.inf
        hubs[length] = min(first_hub, second_hub)
        times[length] = by_first if by_first < by_second else by_second  # noqa: FURB136 (min would also test for NaN)
        here += np.uint64(first_hub <= second_hub)
        there += np.uint64(second_hub <= first_hub)
        length += one
    for k in range(here, np.uint64(len(first_hubs))):
        hubs[length] = first_hubs[k]
        times[length] = first_times[k] + first_seconds
        length += one
    for k in range(there, np.uint64(len(second_hubs))):
        hubs[length] = second_hubs[k]
        times[length] = second_times[k] + second_seconds
        length += one
    return int(np.int64(length))


@step
def _climb(labels: HubLabels, own_hub: int, direction: int, seconds: float, hubs: ShortIntegers, times: Floats) -> int:
    """List the hubs above one, as far as the first junctions, in descending order. Returns how many there are."""
    junction_count = len(labels.starts) >> 1
    hubs[0] = own_hub
    times[0] = seconds
    count = 1
    done = 0
    while done < count and hubs[done] >= junction_count:
        owner = 2 * hubs[done] + direction
        for arc in range(labels.arc_starts[owner], labels.arc_starts[owner + 1]):
            hub, time = labels.arc_targets[arc], times[done] + labels.arc_seconds[arc]
            place = done + 1
            while place < count and hubs[place] > hub:
                place += 1
            if place < count and hubs[place] == hub:
                times[place] = min(times[place], time)
                continue
            for k in range(count, place, -1):
                hubs[k] = hubs[k - 1]
                times[k] = times[k - 1]
            hubs[place] = hub
            times[place] = time
            count += 1
        done += 1
    return count


@step
def _write_label(
    labels: HubLabels, own_hub: int, direction: int, seconds: float, hubs: ShortIntegers, times: Floats
) -> int:
    """Write a label with so many seconds added, and return its length. The ends of the arrays serve as scratch."""
    above_hubs, above_times = hubs[len(hubs) - _MOST_HUBS_ALONG_A_ROAD :], times[len(hubs) - _MOST_HUBS_ALONG_A_ROAD :]
    count = _climb(labels, own_hub, direction, seconds, above_hubs, above_times)
    junction_count = len(labels.starts) >> 1
    first = second = (labels.hubs[:0], labels.times[:0], 0.0)
    while count and above_hubs[count - 1] < junction_count:  # A road has at most two ends.
        count -= 1
        owner = 2 * above_hubs[count] + direction
        start, stop = labels.starts[owner], labels.starts[owner + 1]
        second = first
        first = (labels.hubs[start:stop], labels.times[start:stop], above_times[count])
    length = _merge(first, second, hubs, times)
    for k in range(count):
        hubs[length + k] = above_hubs[count - 1 - k]
        times[length + k] = above_times[count - 1 - k]
    return length + count


@kernel
def _measure_all(labels: HubLabels, hubs: ShortIntegers, times: Floats) -> None:
    for owner in range(len(labels.lengths)):
        labels.lengths[owner] = _write_label(labels, owner >> 1, owner & 1, 0.0, hubs, times)


def room_for_labels(length: int) -> tuple[ShortIntegers, Floats]:
    """The arrays in which `write_labels` can write so many entries."""
    return np.empty(length + _MOST_HUBS_ALONG_A_ROAD, np.int32), np.empty(length + _MOST_HUBS_ALONG_A_ROAD)


@kernel
def write_labels(
    labels: HubLabels,
    own_hubs: Integers,
    legs: Floats,
    direction: int,
    first_hub: int,
    ends: Integers,
    hubs: ShortIntegers,
    times: Floats,
) -> None:
    """Append to each row the label of its hub, unless that is NONE, with hubs numbered from `first_hub`."""
    for row in range(len(own_hubs)):
        if own_hubs[row] == NONE:
            continue
        start = ends[row]
        ends[row] += _write_label(labels, own_hubs[row], direction, legs[row], hubs[start:], times[start:])
        for entry in range(start, ends[row]):
            hubs[np.uint64(entry)] += first_hub
