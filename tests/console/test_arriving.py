"""A first visit: keys, links, an empty service, files, and the API's own page."""

import json
import re
import uuid
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.support.console import open_problem, open_tab, press, submit
from tests.support.data import ROOT
from tests.support.processes import Service, path_of


@pytest.mark.long
def test_a_key_a_path_prefix_and_a_restart(page, tmp_path):
    with Service(tmp_path, api_keys="s3cret?>", path_prefix="/reassign") as service:
        service.http.headers["Authorization"] = "Bearer s3cret?>"
        service.create("town/1", workers=["ann", "bo"], jobs=["j1", "j2"], costs=[[4, 7], [6, 5]])
        page.goto(f"{service.url}/reassign/")
        submit(page, "#key-dialog", "Continue", key="wrong")
        expect(page.locator("#key-dialog")).to_contain_text("refused")
        submit(page, "#key-dialog", "Continue", key="s3cret?>")
        expect(page.locator("#total-cost")).to_have_text("9")
        service.kill()
        expect(page.locator("#link")).to_contain_text("reconnecting")
        service.start().http.delete(path_of("town/1", "jobs", "j1"))
        expect(page.locator("#total-cost")).to_have_text("5")


@pytest.mark.long
def test_an_empty_service_offers_the_demo(page, tmp_path):
    with Service(tmp_path) as service:
        page.goto(service.url)
        expect(page.get_by_text("No problems yet")).to_be_visible()
        expect(page.locator("#link")).to_be_empty()
        press(page, "Start the demo")
        expect(page.locator("#revision")).to_have_text(re.compile(r"revision (?!1$)\d+"))
        open_tab(page, "Settings")
        press(page, "Delete", "#settings")
        press(page, "Delete", "#confirm-dialog")
        expect(page.get_by_text("“demo” has been deleted")).to_be_visible()


@pytest.mark.long
def test_a_link_to_an_unknown_problem_opens_no_other(page, service, city):
    wanted = uuid.uuid4().hex
    page.goto(f"{service.url}/#problem={wanted}")
    expect(page.get_by_text(f"There is no problem “{wanted}”")).to_be_visible()
    expect(page.locator("#problem")).to_be_hidden()
    service.create(wanted, costs=[[77]])
    expect(page.locator("#total-cost")).to_have_text("77")


def test_an_unclear_file_offers_its_readings(page, service, city):
    open_problem(page, service, city)
    table = b"driver;order;km;minutes\n=x;a;1,200;9\ny;b;7;5\n"
    page.locator("#file").set_input_files({"name": f"{uuid.uuid4().hex}.csv", "mimeType": "text/csv", "buffer": table})
    press(page, "column C (km) is the cost")
    press(page, "The comma is the decimal mark (1,200 = 1.2)")
    press(page, "Load", "#file-dialog")
    expect(page.locator("#total-cost")).to_have_text("8.2")
    expect(page.locator("#notice")).to_contain_text("costs in column C (km); column D (minutes) left out")
    open_tab(page, "Settings")
    with page.expect_download() as download:
        press(page, "Download CSV")
    assert '"\'=x","a",1.2' in Path(download.value.path()).read_text()


@pytest.mark.long
def test_two_tables_of_places(page, service, city):
    open_problem(page, service, city)
    page.locator("#file").set_input_files([ROOT / "examples/orders.csv", ROOT / "examples/couriers.csv"])
    submit(page, "#file-dialog", "Load", problem=uuid.uuid4().hex)
    expect(page.locator("#notice")).to_contain_text("3 workers from 'couriers.csv' and 4 jobs from 'orders.csv'")
    expect(page.locator("#total-cost")).to_have_text("4.82 km")


def example_request(document, path, method):
    """What "Try it out" sends."""
    operation = document["paths"][path][method]
    values = {
        one["name"]: next(iter(one["examples"].values()))["value"]
        for one in operation.get("parameters", [])
        if one["required"]
    }
    request = {
        "url": path.format(**values),
        "params": {name: value for name, value in values.items() if name not in path},
    }
    for media_type, content in list(operation.get("requestBody", {}).get("content", {}).items())[:1]:
        schema = document["components"]["schemas"].get(content["schema"].get("$ref", "").rpartition("/")[2])
        request["content"] = content.get("example") or json.dumps(schema["examples"][0])
        request["headers"] = {"Content-Type": media_type}
    return request


@pytest.mark.long
def test_every_example_of_the_api_page_works_from_the_top(page, tmp_path):
    with Service(tmp_path) as service:
        document = service.http.get("/openapi.json").json()
        page.goto(f"{service.url}/docs")
        expect(page.locator(".opblock")).to_have_count(sum(map(len, document["paths"].values())))
        methods = page.locator(".opblock-summary-method").all_text_contents()
        paths = page.locator(".opblock-summary-path").evaluate_all("all => all.map((one) => one.dataset.path)")
        for method, path in zip(methods, paths, strict=True):
            response = service.http.request(method, **example_request(document, path, method.lower()))
            if path.endswith("/route"):  # The example problem is on no network, as the page says.
                assert "needs a network" in response.text
            else:
                assert response.is_success, (method, path, response.text)


@pytest.mark.long
def test_the_example_of_a_watch(page, service, city):
    page.route("**/watch.html*", lambda route: route.fulfill(path=ROOT / "examples/watch.html"))
    page.context.grant_permissions(["local-network-access"])
    page.goto(f"{service.url}/watch.html?problem={city}&service=127.0.0.1:{service.port}")
    expect(page.locator("#pairs")).to_contain_text("j2: bo")
    service.http.put(path_of(city, "workers", "cy"), json={"costs": {"j3": 1}})
    expect(page.locator("#pairs")).to_contain_text("j3: cy")
