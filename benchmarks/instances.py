"""Readers for the public instances with interactions, as arguments of `Problem.from_matrix`."""

import re

import numpy as np

HARD = 1_000_000


def qaplib(path):
    """And the known value."""
    numbers = np.array(path.read_text().split(), float)
    size = int(numbers[0])
    flows, distances = numbers[1:].reshape(2, size, size)
    known = float(path.with_suffix(".sln").read_text().split()[1])
    return {"costs": np.zeros((size, size)), "flows": flows, "distances": distances}, known


def celar(folder):
    """Frequencies are the workers and links the jobs. A hard rule has the penalty HARD."""
    links, domains, rules = (
        [line.split() for line in (folder / f"{name}.txt").read_text().splitlines() if line.strip("\0\x1a ")]
        for name in ("var", "dom", "ctr")
    )
    weights = {"0": HARD} | {
        rank: int(weight) for rank, weight in re.findall(r"a(\d) *= *(\d+)", (folder / "cst.txt").read_text())
    }
    allowed = {domain[0]: domain[2:] for domain in domains}
    frequencies = sorted({one for _, domain in links for one in allowed[domain]}, key=int)
    values = np.array(frequencies, float)
    return {
        "costs": [[0 if one in allowed[domain] else None for _, domain in links] for one in frequencies],
        "workers": [{"id": one, "capacity": None} for one in frequencies],
        "jobs": [link for link, _ in links],
        "distances": np.abs(values[:, None] - values),
        "separations": [
            {
                "jobs": [first, second],
                "exactly" if sign == "=" else "more_than": float(distance),
                "penalty": weights[rank],
            }
            for first, second, _, sign, distance, rank in rules
        ],
    }
