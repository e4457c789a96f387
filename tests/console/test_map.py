"""The map's frame, scale and tiles."""

import math

import pytest
from playwright.sync_api import expect
from pydantic import ValidationError

from reassign_service.config import Config
from tests.support.console import open_problem, pixel_of, press, town
from tests.support.data import ROOT
from tests.support.processes import Service, path_of, wait_until


def width_of_town(page):
    return math.dist(pixel_of(page, "worker", "ann"), pixel_of(page, "worker", "cy"))


@pytest.mark.long
def test_an_outlier_does_not_spoil_the_frame(page, service):
    problem = town(service)
    service.http.put(path_of(problem, "workers", "lost"), json={"location": [0, 0]})
    open_problem(page, service, problem)
    assert width_of_town(page) > 600
    press(page, "Show 1 far away")
    assert width_of_town(page) < 5
    service.http.delete(path_of(problem, "workers", "lost"))
    expect(page.locator("#idle-count")).to_have_text("1")
    press(page, "Fit")
    assert width_of_town(page) > 600


def test_zoom_pan_and_a_true_scale_in_metres(page, service):
    open_problem(page, service, town(service))
    expect(page.locator("#total-cost")).to_have_text("222 m")
    scale = page.locator("#scale")
    expect(scale).to_have_text("200 m")
    metres_to_a_pixel = 111.2 / math.dist(pixel_of(page, "worker", "ann"), pixel_of(page, "job", "soup"))
    assert scale.bounding_box()["width"] * metres_to_a_pixel == pytest.approx(200, rel=0.02)

    before, (x, y) = width_of_town(page), pixel_of(page, "worker", "bo")
    page.mouse.move(x, y)
    page.mouse.wheel(0, -400)
    wait_until(lambda: width_of_town(page) > 2 * before)
    page.mouse.move(x + 100, y + 150)
    page.mouse.down()
    page.mouse.move(x + 150, y + 180, steps=3)
    page.mouse.up()
    assert pixel_of(page, "worker", "bo") == pytest.approx([x + 50, y + 30], abs=3)


@pytest.mark.long
def test_tiles_come_only_from_where_the_operator_says(page, service, tmp_path):
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    open_problem(page, service, town(service))
    assert [url for url in requests if not url.startswith(service.url)] == []

    page.route("**/tiles/**", lambda route: route.fulfill(path=ROOT / "examples/drilling_pad.png"))
    url = f"{service.url}/tiles/{{z}}/{{x}}/{{y}}.png"
    with Service(tmp_path, tile_url=url, tile_attribution="<b>© Mappers</b>") as tiled:
        # The middle of the town is at 52.5055 north and 13.42 east.
        with page.expect_response(f"{service.url}/tiles/15/17605/10748.png"):
            open_problem(page, tiled, town(tiled))
        expect(page.locator("#attribution")).to_have_text("<b>© Mappers</b>")


@pytest.mark.parametrize("url", ["https://a.example/tiles", "https://a; script-src */{z}/{x}/{y}", "//a/{z}/{x}/{y}"])
def test_a_tile_url_is_checked(url):
    with pytest.raises(ValidationError, match="it must be like"):
        Config(tile_url=url)
