"""Nobody waits for another's long solve. The solve is held open, so no test depends on how long it takes."""

import importlib
import pkgutil
from concurrent.futures import ThreadPoolExecutor

import httpx
import numpy as np
import pytest
from numba.core.dispatcher import Dispatcher

import reassign
from tests.support.processes import Service, path_of, wait_until

# A repair without a bound on its work renames the file "hold" to "held", and goes on when that is gone.
HOLDING = """
import time
from pathlib import Path
from reassign.model.model import Model
from reassign_service import cli

def repair(model, most_cells=None, repair=Model.repair):
    if most_cells is None and not repair(model, 0) and Path("hold").exists():
        held = Path("hold").replace("held")
        while held.exists():
            time.sleep(0.01)
    return repair(model, most_cells)

Model.repair = repair
cli.main()
"""
PRODUCTS = np.outer(np.arange(1000), np.arange(1000))
LONG_SOLVES = {
    "linear": ({"costs": PRODUCTS.tolist()}, {"sense": "max"}),
    "compromise": ({"costs": [[0, 1], [1, 0]], "ranks": [[2, 1], [1, 2]]}, {"criterion": "compromise"}),
    "flows": ({"costs": [[0, 1], [1, 0]], "flows": [[0, 1], [0, 0]], "distances": [[0, 9], [1, 0]]}, {"seed": 1}),
}


@pytest.fixture(scope="module")
def holding(tmp_path_factory):
    with Service(tmp_path_factory.mktemp("holding"), launcher=("-c", HOLDING)) as service:
        service.create("other")
        yield service


@pytest.mark.parametrize("kind", LONG_SOLVES)
def test_a_long_solve_holds_up_neither_reads_nor_other_problems(holding, kind):
    body, settings = LONG_SOLVES[kind]
    holding.create(kind, **body)
    before, held = holding.read(kind, "matching"), holding.folder / "held"
    (holding.folder / "hold").touch()
    with ThreadPoolExecutor(1) as pool:
        solving = pool.submit(holding.send, kind, [{"op": "configure", "settings": settings}])
        wait_until(held.exists)
        try:
            holding.send("other", [{"op": "put_job", "id": kind}]).raise_for_status()
            assert holding.read(kind, "matching") == before
            assert not solving.done()
        finally:
            held.unlink()
        assert solving.result().json()["revision"] == 2


def test_every_kernel_lets_other_threads_run():
    modules = [importlib.import_module(one.name) for one in pkgutil.walk_packages(reassign.__path__, "reassign.")]
    kernels = [one for module in modules for one in vars(module).values() if isinstance(one, Dispatcher)]
    assert kernels
    assert [kernel.__name__ for kernel in kernels if not kernel.targetoptions.get("nogil")] == []


def test_a_read_that_waited_for_its_turn_is_dropped_if_its_client_has_gone(holding):
    holding.create("left", costs=PRODUCTS.tolist())
    held = holding.folder / "held"
    (holding.folder / "hold").touch()
    with ThreadPoolExecutor(1) as pool:
        pool.submit(holding.send, "left", [{"op": "configure", "settings": {"sense": "max"}}])
        wait_until(held.exists)
        try:
            with pytest.raises(httpx.ReadTimeout):
                holding.http.get(path_of("left", "certificate"), timeout=0.3)
            holding.read("left", "matching")  # The service has seen the connection close by now.
        finally:
            held.unlink()
    wait_until(lambda: '/certificate",status="408"' in holding.http.get("/metrics").text, 10)
