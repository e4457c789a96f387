"""Give channels to the transmitters of five masts, free of interference between two and among three.

Channels are the workers, and take any number of transmitters. Low channels carry further, so they cost less.
"""

import itertools

from reassign import Problem

CHANNELS, MASTS, PER_MAST = range(1, 17), "ABCDE", 4


def separations():
    """On one mast channels are more than 1 apart, and on neighbouring masts they differ."""
    for one, other in itertools.combinations([f"{mast}{k}" for mast in MASTS for k in range(PER_MAST)], 2):
        masts_apart = MASTS.index(other[0]) - MASTS.index(one[0])
        if masts_apart <= 1:
            yield {"jobs": (one, other), "more_than": 1 - masts_apart, "penalty": 1000}


def intermodulation():
    """Two transmitters on a mast, on channels a and b, disturb a third there on 2a - b."""
    for mast, three in itertools.product(MASTS, itertools.permutations(range(PER_MAST), 3)):
        for low, middle in itertools.combinations(CHANNELS, 2):
            if (high := 2 * middle - low) in CHANNELS:
                pairs = [(str(channel), f"{mast}{k}") for channel, k in zip((low, middle, high), three, strict=True)]
                yield {"pairs": pairs, "penalty": 100}


def plan(**settings):
    transmitters = [f"{mast}{k}" for mast in MASTS for k in range(PER_MAST)]
    return Problem.from_matrix(
        [[channel] * len(transmitters) for channel in CHANNELS],
        [{"id": str(channel), "capacity": None} for channel in CHANNELS],
        transmitters,
        distances=[[abs(one - other) for other in CHANNELS] for one in CHANNELS],
        separations=separations(),
        conflicts=intermodulation(),
        **settings,
    ).matching


if __name__ == "__main__":
    matching = plan()
    for mast in MASTS:
        print(f"mast {mast}: channels", *sorted(int(matching.pairs[f"{mast}{k}"]) for k in range(PER_MAST)))
    print(f"penalties: {matching.objective - matching.total_cost:g}")
