import subprocess
import sys

import pytest

from tests.support.changes import WHOLE, Changes
from tests.support.data import ROOT, outside
from tests.support.dispatch import DispatchChanges, DispatchMirror
from tests.support.mirror import Mirror
from tests.support.processes import Service, receive


@pytest.mark.sampled
def test_every_revision_is_optimal_and_survives_a_kill(tmp_path, store_url):
    walks = {costs: (Changes(1, costs, most=5), Mirror()) for costs in ("ties", "whole", "tenths", "all sizes")}
    for metric in (None, "euclidean"):
        walks[f"every field, {metric}"] = DispatchChanges(2, "ties", 5, metric), DispatchMirror()
    with Service(tmp_path, store_url, snapshot_after=50_000) as service:
        for id in walks:
            service.create(id)
        for _ in range(2):
            for id, (changes, mirror) in walks.items():
                for _ in range(70):
                    mirror.apply(change := changes.one(mirror))
                    mirror.follow(service.send(id, [change]).raise_for_status().json(), 0 if id in WHOLE else 2**-44)
            assert service.metric("reassign_snapshots_total") > 0
            before = {id: [service.read(id, part) for part in ("matching", "matrix")] for id in walks}
            service.restart()
            assert {id: [service.read(id, part) for part in ("matching", "matrix")] for id in walks} == before
        with service.watch("ties", f"?after={before['ties'][0]['cursor']}") as watch:
            answer = service.send("ties", [{"op": "put_job", "id": "new"}]).json()
            assert receive(watch) == {"type": "diff", **answer}


@pytest.mark.long
def test_a_real_dispatch_day(tmp_path, store_url):
    command = [sys.executable, "-B", outside("checks/replay_day.py")]
    with Service(tmp_path, store_url) as service:
        result = subprocess.run([*command, service.url, outside("data/dispatch/day0")], capture_output=True, text=True)
    assert "all optimal" in result.stdout, result.stderr


@pytest.mark.long
def test_no_kernel_is_left_to_compile_after_the_warm_up():
    program = """
import gc, numba
from reassign.warm_up import warm_up
from tests.solver.test_properties import Changes, Walk

def compiled():
    kernels = [one for one in gc.get_objects() if type(one) is numba.core.registry.CPUDispatcher]
    return {(kernel.py_func.__name__, signature) for kernel in kernels for signature in kernel.signatures}

warm_up()
before = compiled()
for seed in range(3):
    Walk(Changes(seed, "all sizes", most=5), 1).run(60)
assert before and compiled() == before, compiled() - before
"""
    subprocess.run([sys.executable, "-c", program], cwd=ROOT, check=True)
