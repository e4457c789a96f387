"""Join 25 wellheads to underground targets at the least length, with no two wells close together.

python examples/drilling_pad.py [PICTURE.png]    (the picture needs matplotlib)
"""

import itertools
import sys

import numpy as np

from reassign import Problem

WELLS, SLOT_SPACING, LONGEST, PENALTY = 25, 12, 2450, 400  # metres
CLEARANCE, DOUBT = 8, 0.1  # metres, and more for each metre down, as a well's position grows uncertain


def site():
    """The heads are on a grid, and the targets fan out below, towards the east."""
    rng = np.random.default_rng(3)
    heads = np.array([(x, y, 0) for x in range(-2, 3) for y in range(-2, 3)], float) * SLOT_SPACING
    return heads, rng.uniform((-500, -900, 900), (1300, 900, 1900), (WELLS, 3))


def close_wells(heads, targets):
    """Each two wells that come within the clearance, from the surface down to where they have fanned out."""
    depths = np.linspace(0, 300, 31)
    paths = heads[:, None, None] + (targets - heads[:, None])[:, :, None] * (depths / targets[:, 2:])[..., None]
    for head, other in itertools.combinations(range(WELLS), 2):
        gaps = (np.linalg.norm(paths[head][:, None] - paths[other], axis=-1) - DOUBT * depths).min(axis=-1)
        for target, its_target in np.argwhere((gaps < CLEARANCE) & (np.eye(WELLS) == 0)):
            yield [(str(head), str(target)), (str(other), str(its_target))]


def plan(**settings):
    """The matching by length alone and the one that avoids close wells, each with how many it has."""
    heads, targets = site()
    lengths, close = np.linalg.norm(targets - heads[:, None], axis=-1), list(close_wells(heads, targets))
    conflicts = [{"pairs": pairs, "penalty": PENALTY} for pairs in close]
    for terms in ({}, {"conflicts": conflicts}):
        matching = Problem.from_matrix(lengths, max_cost=LONGEST, **terms, **settings).matching
        yield matching, [pairs for pairs in close if all(matching.pairs.get(job) == worker for worker, job in pairs)]


def draw(plans, file):
    from matplotlib.figure import Figure

    (heads, targets), figure = site(), Figure((10, 5.5), layout="constrained")
    for panel, (matching, close) in zip(figure.subplots(1, 2), plans, strict=True):
        for target, head in matching.pairs.items():
            start, way = heads[int(head)], targets[int(target)] - heads[int(head)]
            colour = "tab:red" if any((head, target) in pairs for pairs in close) else "tab:blue"
            panel.annotate(
                "", (start + way * 50 / way[2])[:2], start[:2], arrowprops={"arrowstyle": "->", "color": colour}
            )
        panel.plot(*heads.T[:2], "ko")
        title = f"{matching.total_cost:,.0f} m drilled; pairs too close: {len(close)}"
        panel.set(
            title=title, xlim=(-60, 100), ylim=(-80, 80), aspect=1, xlabel="metres, from above; the first 50 m down"
        )
    figure.savefig(file, dpi=100, metadata={"Software": None})


if __name__ == "__main__":
    plans = list(plan(time_limit=5))
    for name, (matching, close) in zip(("by length alone", "with conflicts"), plans, strict=True):
        print(f"{name}: {matching.total_cost:,.0f} m; pairs of wells too close: {len(close)}")
    if sys.argv[1:]:
        draw(plans, sys.argv[1])
