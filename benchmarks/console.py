"""The console's frames while the map is panned, in headless Chromium without a graphics card."""

import itertools
import shutil
import tempfile
import threading
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright

from benchmarks.tables import header, row, spread
from reassign import Network
from reassign.hosting import streets_of
from tests.support.processes import Service, path_of, wait_until
from tests.support.served_networks import saved

PAN = """async (factor) => {
    const { map, fit, repaint, zoom } = await import("./web/map.js");
    fit();
    zoom(factor);
    const times = [];
    for (let frame = 0; frame <= 200; frame++) {
        map.camera.pan(frame % 60 < 30 ? 3 : -3, 0);
        repaint();
        await new Promise(requestAnimationFrame);
        times.push(performance.now() / 1000);
    }
    return times;
}"""
HAS_STREETS = 'async () => Boolean((await import("./web/map.js")).map.overlays.streets)'
rng = np.random.default_rng(0)
DISTRICTS = rng.uniform(0, 1, (12, 2)) * [0.25, 0.5] + [52.4, 13.1]


def _lines(points):
    return [{"id": str(number), "location": point} for number, point in enumerate(points.tolist())]


def _in_districts(count):
    return DISTRICTS[rng.integers(len(DISTRICTS), size=count)] + rng.normal(size=(count, 2)) * [0.02, 0.033]


def _keep_moving(service, workers, is_over):
    for start in itertools.cycle(range(0, len(workers), 50)):
        if is_over.wait(0.1):
            return
        moves = {one["id"]: [one["location"][0] + 1e-4, one["location"][1]] for one in workers[start : start + 50]}
        service.http.post(path_of("city", "locations"), json={"workers": moves}).raise_for_status()


def _pan(service, workers):
    is_over = threading.Event()
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1440, "height": 900})
        page.goto(service.url)
        page.wait_for_selector("#pairs .row", timeout=120_000)
        if service.read("city")["network"]:
            wait_until(lambda: page.evaluate(HAS_STREETS))
        mover = threading.Thread(target=_keep_moving, args=(service, workers, is_over), daemon=True)
        mover.start()
        for name, factor in (("the whole city", 1), ("a district", 4), ("a few streets", 16)):
            row(name, ", ".join(spread(np.diff(page.evaluate(PAN, factor)))))
        is_over.set()
        mover.join()


def console():
    header("60,000×40,000, with 50 moves every 0.1 s", "a frame: mean, p50, p99")
    workers = _lines(_in_districts(60_000))
    with tempfile.TemporaryDirectory() as folder, Service(Path(folder)) as service:
        service.create("city", metric="haversine", workers=workers, jobs=_lines(_in_districts(40_000)))
        _pan(service, workers)


def console_streets(data, worker_count=60_000, job_count=40_000):
    """The same points with straight lines and then on the network, so that only the streets differ on the map."""
    network = Network.from_osm(data / "roads" / "porto.osm.pbf")
    nodes = np.vstack([level.points for level in streets_of(network)])
    workers, jobs = (_lines(rng.choice(nodes, count, replace=False)) for count in (worker_count, job_count))
    for name, costs in (("without streets", {"metric": "haversine"}), ("on its streets", {"network": "porto"})):
        header(f"{worker_count:,}×{job_count:,} in Porto, {name}, with 50 moves every 0.1 s", "a frame: mean, p50, p99")
        with tempfile.TemporaryDirectory() as folder, Service(Path(folder)) as service:
            service.http.put("/v1/networks/porto", content=saved(network)).raise_for_status()
            service.create("city", workers=workers, jobs=jobs, **costs)
            _pan(service, workers)
