"""The page, in real Chromium."""

import os
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.data import ROOT
from tests.support.processes import Service, path_of

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
HTML = '<img src=x onerror="document.title=1"><b>bold</b>'

pytestmark = pytest.mark.skipif(not CHROMIUM and not os.environ.get("CI"), reason="there is no Chromium on PATH")
expect.set_options(timeout=30_000)


@pytest.fixture
def page():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM)
        page, errors = browser.new_page(viewport={"width": 1280, "height": 900}), []
        page.on("pageerror", lambda error: errors.append(error))
        yield page
        browser.close()
    assert errors == []


def submit(page, form, button, **fields):
    for name, value in fields.items():
        page.locator(f"{form} [name={name}]").fill(value)
    page.locator(form).get_by_role("button", name=button, exact=True).press("Enter")


def test_a_session_with_a_key_and_a_restart(page, tmp_path):
    with Service(tmp_path, api_keys="s3cret?>") as service:
        service.http.headers["Authorization"] = "Bearer s3cret?>"
        service.create("town/1", workers=["ann", "bo"], jobs=["j1", "j2", "j3"], costs=[[4, 7, 8], [6, 5, None]])
        page.goto(service.url)
        submit(page, "#key-dialog", "Continue", key="wrong")
        expect(page.locator("#key-dialog")).to_contain_text("refused")
        submit(page, "#key-dialog", "Continue", key="s3cret?>")
        total = page.locator("#total-cost")
        expect(total).to_have_text("9")
        page.locator("#waiting").get_by_text("j3").click()
        expect(page.locator("#answer")).to_contain_text("one of 3 jobs")
        box = page.locator("#picture").bounding_box()
        page.locator("#picture").click(position={"x": box["width"] - 20, "y": 50})
        expect(page.locator("#answer")).to_contain_text("worse by 4")

        service.http.put(path_of("town/1", "workers", HTML), json={"costs": {"j3": 1}})
        expect(page.locator("tbody")).to_contain_text(HTML)
        assert (page.locator("main img, main b").count(), page.title()) == (0, "reassign")
        page.locator("#search").fill("BOLD")
        expect(page.locator("tbody tr")).to_have_count(1)
        page.locator("#search").fill("")

        submit(page, "#pair", "Set cost", worker="ann", job="j1", cost="3")
        expect(total).to_have_text("9")
        submit(page, "#pair", "Pin", job="j2")
        expect(page.locator("tr.pinned")).to_contain_text("j2")
        submit(page, "#pair", "Pin", worker="bo", job="j3")
        expect(page.locator("#notice")).to_contain_text("forbidden")
        page.locator("#line [name=kind]").select_option("worker")
        submit(page, "#line", "Save", line="cy", costs="j1 = 0.5")
        expect(total).to_have_text("8.5")
        submit(page, "#line", "Remove")
        expect(total).to_have_text("14")

        service.kill()
        expect(page.locator("#link")).to_contain_text("reconnecting")
        service.start().http.delete(path_of("town/1", "jobs", "j1"))
        expect(total).to_have_text("8")

        page.locator("#file").set_input_files(
            {"name": "mine.csv", "mimeType": "text/csv", "buffer": b";a;b\n=x;1,200;9\ny;5;7"}
        )
        submit(page, "#file-dialog", "Load")
        expect(page.locator("#file-dialog")).to_contain_text("cell B2 may have decimals")
        submit(page, "#file-dialog", "Load", options="decimal=comma")
        expect(total).to_have_text("8.2")
        with page.expect_download() as download:
            page.get_by_text("Download CSV").click()
        assert '"\'=x","a",1.2' in Path(download.value.path()).read_text()


def test_an_empty_service_offers_the_demo_at_phone_width(page, tmp_path):
    page.set_viewport_size({"width": 360, "height": 740})
    with Service(tmp_path) as service:
        page.goto(service.url)
        page.get_by_text("Start the demo").click()
        expect(page.locator("#picture-title")).to_have_text("Map")
        expect(page.locator("#revision")).not_to_have_text("revision 1")
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        page.on("dialog", lambda dialog: dialog.accept())
        page.locator("#delete").click()
        expect(page.get_by_text("No problems yet")).to_be_visible()


def test_the_example_of_a_watch(page, service, city):
    page.route("**/watch.html*", lambda route: route.fulfill(path=ROOT / "examples/watch.html"))
    page.context.grant_permissions(["local-network-access"])
    page.goto(f"{service.url}/watch.html?problem={city}&service=127.0.0.1:{service.port}")
    expect(page.locator("#pairs")).to_contain_text("j2: bo")
    service.http.put(path_of(city, "workers", "cy"), json={"costs": {"j3": 1}})
    expect(page.locator("#pairs")).to_contain_text("j3: cy")
