"""Keep what commit ccb22eb stored when it called a matching optimal in too coarse a unit.

With RELEASE as a checkout of that commit:

    PYTHONPATH=RELEASE/solver:RELEASE/service python -m tests.stored.make_coarse_unit
"""

import gzip
import json
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import numpy as np

from tests.support.processes import Service, path_of

SAMPLE = Path(__file__).parent / "coarse-unit"
# The fault needs a start from a coarser problem, which the release takes by itself only for thousands of lines.
AS_IF_LARGE = """
from reassign import tuning
tuning.TUNING = tuning.Tuning(coarsen_after=0, coarsest_lines=4)
import reassign_service.__main__
"""


def two_towns():
    """Only one worker, with a huge delay, can serve the first job. Every worker has a minimum load."""
    rng = np.random.default_rng(0)
    here = rng.random((100, 2)) * 10
    there = rng.random((85, 2)) * 10 + [30, 0]
    workers = [{"id": str(id), "location": point, "min_load": 1} for id, point in enumerate(here.tolist())]
    jobs = [{"id": str(id), "location": point} for id, point in enumerate(there.tolist())]
    workers[0] |= {"delay": 1e15, "skills": ["x"]}
    jobs[0] |= {"needs": ["x"]}
    return workers, jobs


def main():
    SAMPLE.mkdir()
    workers, jobs = two_towns()
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        with Service(folder, launcher=("-c", AS_IF_LARGE), snapshot_after="1GiB") as service:
            service.create("journal", metric="euclidean", workers=workers, jobs=jobs)
            answer = service.http.delete(path_of("journal", "jobs", "0")).raise_for_status().json()
        for command in (("export", "journal", folder / "export"), ("import", folder / "export", "--id", "snapshot")):
            subprocess.run([sys.executable, "-c", AS_IF_LARGE, *command, "--store", service.store], check=True)
        with closing(sqlite3.connect(folder / "store.db")) as db:
            db.execute("VACUUM")
        (folder / "expected.json").write_text(json.dumps({key: answer[key] for key in ("revision", "total_cost")}))
        for file in ("store.db", "expected.json"):
            (SAMPLE / f"{file}.gz").write_bytes(gzip.compress((folder / file).read_bytes(), mtime=0))


if __name__ == "__main__":
    main()
