"""What the map draws besides points, where it looks, and what a drag does."""

import re
import threading
import uuid
import zlib
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from playwright.sync_api import expect

from reassign import Network
from tests.support.console import open_problem, pixel_of, pixels_in, press, select, town
from tests.support.processes import Service, path_of, wait_until
from tests.support.served_networks import saved

pytestmark = pytest.mark.long

NOTE_TEXTS = """() => {
    const { fillText, fillRect } = CanvasRenderingContext2D.prototype;
    CanvasRenderingContext2D.prototype.fillRect = function (...box) {
        window.texts = [];
        fillRect.apply(this, box);
    };
    CanvasRenderingContext2D.prototype.fillText = function (text, ...place) {
        window.texts.push(text);
        fillText.call(this, text, ...place);
    };
}"""
TILE = b'<svg xmlns="http://www.w3.org/2000/svg" width="256" height="256"><path d="M0 0h256v256H0z" fill="red"/></svg>'


def of_map(page, expression):
    """Its value after the next frame."""
    script = 'const { map } = await import("./web/map.js"); await new Promise(requestAnimationFrame);'
    return page.evaluate(f"async () => {{ {script} return {expression}; }}")


def colour_at(page, point):
    """The red, green and blue of the map at a point of the scene."""
    pixel = f"map.camera.screenX({point[0]}), map.camera.screenY({point[1]})"
    return of_map(page, f'[...map.canvas.getContext("2d").getImageData({pixel}, 1, 1).data].slice(0, 3)')


def redness_at(page, x, y):
    """A script may not read a canvas that has another site's pictures, so this reads a PNG of one pixel."""
    picture = page.screenshot(clip={"x": x, "y": y, "width": 1, "height": 1})
    before, *chunks = picture.split(b"IDAT")
    # A chunk's length comes before its name.
    lengths = [int.from_bytes(part[-4:]) for part in (before, *chunks[:-1])]
    _filter, red, green, *_ = zlib.decompress(b"".join(part[:n] for part, n in zip(chunks, lengths, strict=True)))
    return red - green


def theme_colour(page, name):
    return list(bytes.fromhex(of_map(page, f'getComputedStyle(map.canvas).getPropertyValue("--{name}").trim()')[1:]))


def wait_for_texts(page, *texts):
    wait_until(lambda: set(texts) <= set(page.evaluate("window.texts ?? []")))


def is_in_the_clear(page, side, id):
    """Whether the point is on the map, and under no card."""
    return page.evaluate("([x, y]) => document.elementFromPoint(x, y)?.id", pixel_of(page, side, id)) == "map"


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=3)
    page.mouse.up()


def test_the_streets_are_drawn_once_and_a_route_follows_them(page, service):
    id = uuid.uuid4().hex
    corners = [[0, 0], [0, 100], [100, 100], [100, 0]]
    horseshoe = Network.from_edges(corners, [0, 1, 2, 3, 2, 1], [1, 2, 3, 2, 1, 0], [10] * 6)
    service.http.put(f"/v1/networks/{id}", content=saved(horseshoe)).raise_for_status()
    workers = [{"id": "ann", "location": [0, 0]}, {"id": "bo", "location": [0, 100], "capacity": 0}]
    service.create(id, network=id, workers=workers, jobs=[{"id": "soup", "location": [100, 0]}])
    open_problem(page, service, id)
    left_arm, right_arm = (0, -50), (100, -50)
    street, route = (theme_colour(page, name) for name in ("street", "route"))
    wait_until(lambda: colour_at(page, left_arm) == colour_at(page, right_arm) == street)

    select(page, "soup")
    wait_until(lambda: colour_at(page, left_arm) == colour_at(page, right_arm) == route)
    patches = of_map(page, "map.overlays.streets.patchCount")
    service.http.patch(path_of(id, "workers", "ann"), json={"location": [100, 100]}).raise_for_status()
    wait_until(lambda: (colour_at(page, left_arm), colour_at(page, right_arm)) == (street, route))
    assert of_map(page, "map.overlays.streets.patchCount") == patches

    service.http.patch(path_of(id), json={"network": None}).raise_for_status()
    wait_until(lambda: of_map(page, "map.overlays.streets") is None)
    assert pixels_in(page, "route") == 0


def test_tiles_from_a_local_server_are_drawn(page, tmp_path):
    class Tiles(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200)
            self.send_header("Content-Type", "image/svg+xml")
            self.end_headers()
            self.wfile.write(TILE)

    with ThreadingHTTPServer(("127.0.0.1", 0), Tiles) as tiles:
        threading.Thread(target=tiles.serve_forever, daemon=True).start()
        try:
            with Service(tmp_path, tile_url=f"http://127.0.0.1:{tiles.server_port}/{{z}}/{{x}}/{{y}}") as service:
                open_problem(page, service, town(service))
                wait_until(lambda: redness_at(page, 400, 200) > 100)
        finally:
            tiles.shutdown()


def test_a_click_while_a_drop_is_saved_only_selects(page, service):
    problem = town(service)
    open_problem(page, service, problem)
    held = []
    page.route(lambda url: "/workers/" in url and "dry_run" not in url, lambda route: held.append(route))
    x, y = pixel_of(page, "worker", "cy")
    drag(page, (x, y), (x - 80, y + 60))
    wait_until(lambda: page.title() and held)
    page.mouse.click(*pixel_of(page, "worker", "ann"))
    expect(page.locator("#inspector .subject h2")).to_have_text("ann")
    held[0].continue_()
    expect(page.locator("#outcome")).to_contain_text("Moved cy")
    assert [route.request.url for route in held if route.request.method != "GET"] == [held[0].request.url]
    assert service.read(problem, "workers", "ann")["location"] == [52.5, 13.4]


def test_a_drop_over_the_panel_cancels_the_drag(page, service):
    open_problem(page, service, town(service))
    writes = []
    page.on("request", lambda one: one.method != "GET" and "dry_run" not in one.url and writes.append(one.url))
    drag(page, pixel_of(page, "worker", "cy"), (page.locator("#panel").bounding_box()["x"] + 100, 500))
    assert of_map(page, "[map.dragged, map.dropped.size]") == [None, 0]
    x, y = pixel_of(page, "worker", "bo")
    drag(page, (x, y), (x + 30, y + 30))
    expect(page.locator("#outcome")).to_contain_text("Moved bo")
    assert ["/workers/bo" in url for url in writes] == [True]


def test_the_map_goes_to_the_selection(page, service):
    open_problem(page, service, town(service))
    expect(page.locator("#zoom-to")).to_be_disabled()
    whole = of_map(page, "map.camera.scale")
    page.mouse.click(*pixel_of(page, "worker", "ann"))
    assert of_map(page, "map.camera.scale") == whole
    page.keyboard.press("z")
    assert of_map(page, "map.camera.scale") > 2 * whole
    assert [is_in_the_clear(page, "worker", id) for id in ("ann", "cy")] == [True, False]
    select(page, "cy")
    assert [is_in_the_clear(page, "worker", id) for id in ("ann", "cy")] == [False, True]
    press(page, "Fit")
    press(page, "Zoom to the selection")
    assert [is_in_the_clear(page, "worker", id) for id in ("ann", "cy")] == [False, True]


@pytest.mark.parametrize("size", [(1366, 768), (390, 844)])
def test_a_what_if_comes_into_view_and_its_card_is_off_the_map(page, service, size):
    page.set_viewport_size({"width": size[0], "height": size[1]})
    open_problem(page, service, town(service))
    select(page, "bo")
    press(page, "Zoom to the selection")
    assert not is_in_the_clear(page, "worker", "cy")
    page.locator("#edit [name=capacity]").fill("0")
    press(page, "Preview", "#edit")
    expect(page.locator("#outcome")).to_contain_text("sofa would go from bo to cy")
    assert is_in_the_clear(page, "worker", "cy")
    assert is_in_the_clear(page, "job", "sofa")
    card, canvas = (page.locator(part).bounding_box() for part in ("#outcome", "#map"))
    assert card["x"] >= canvas["x"] + canvas["width"] or card["y"] >= canvas["y"] + canvas["height"]


def test_the_board_has_whole_names_and_the_cost_of_an_unmatched_pair(page, service):
    id = uuid.uuid4().hex
    workers = [f"Maria Fernanda de Albuquerque {number}" for number in range(18)]
    jobs = [f"Inspection of the northern bridge {number}" for number in range(18)]
    costs = [[1 if row == column else 731 for column in range(18)] for row in range(18)]
    costs[0][2] = None
    service.create(id, workers=workers, jobs=jobs, costs=costs)
    page.add_init_script(f"({NOTE_TEXTS})()")
    open_problem(page, service, id)
    wait_for_texts(page, *workers, *jobs)
    totals = page.locator("#totals").bounding_box()
    assert pixel_of(page, "worker", workers[0])[1] > totals["y"] + totals["height"] + 10

    page.mouse.click(*pixel_of(page, "worker", workers[0]))
    page.keyboard.down("Shift")
    for job, text in ((jobs[1], "731"), (jobs[2], "forbidden")):
        page.mouse.click(*pixel_of(page, "job", job))
        wait_for_texts(page, text)


def test_the_board_shows_teams_and_groups(page, service):
    id = uuid.uuid4().hex
    workers = [{"id": "ann", "group": "north"}, {"id": "bo", "group": "south"}, {"id": "cy", "group": "north"}]
    service.create(id, workers=workers, jobs=[{"id": "sofa", "demand": 4}], costs=[[11], [22], [33]])
    page.add_init_script(f"({NOTE_TEXTS})()")
    open_problem(page, service, id)
    wait_for_texts(page, "team of 4, 1 free place", "group north", "group south", "11", "22", "33")


def test_the_map_draws_every_pair_of_a_team(page, service):
    problem = town(service)
    service.send(problem, [{"op": "patch_job", "id": "sofa", "demand": 2}]).raise_for_status()
    open_problem(page, service, problem)
    for worker in ("bo", "cy"):
        ends = zip(pixel_of(page, "worker", worker), pixel_of(page, "job", "sofa"), strict=True)
        page.mouse.click(*(sum(pair) / 2 for pair in ends))
        expect(page.locator("#map-selection")).to_contain_text(re.compile(f"^{worker}, .*sofa, job of bo and cy"))
