"""Files are read before they are loaded, and loading does only what the dialog has said."""

import json
import re
import uuid
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.support.console import open_problem, open_tab, press, submit, town
from tests.support.data import ROOT
from tests.support.processes import path_of
from tests.support.streets import ON_THE_SAME_BANK, ORDER, write_river_town

pytestmark = pytest.mark.long

COSTS = "worker,soup,sofa\nann,1,20\nbo,30,4\n"
COURIERS, ORDERS = ((ROOT / "examples" / name).read_text() for name in ("couriers.csv", "orders.csv"))
DROP = """([name, text]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([text], name));
    document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
}"""


def drop(page, name, text):
    page.evaluate(DROP, [name, text])


def hold(page, pattern):
    """The requests that match, which get no answer unless the test gives one."""
    held = []
    page.route(pattern, lambda route: held.append(route))
    return held


def test_the_user_changes_the_role_of_a_column(page, service, city):
    open_problem(page, service, city)
    problem = uuid.uuid4().hex
    drop(page, f"{problem}.csv", "worker,soup,<b>sofa</b>,kuorma\nann,1,2,2\nbo,30,40,1\n")
    expect(page.locator("#file-tables")).to_contain_text("<b>sofa</b>")
    expect(page.locator("#file-account")).to_contain_text("3 jobs")
    page.get_by_label("Role of kuorma").select_option("ignore")
    expect(page.locator("#file-account")).to_contain_text("2 jobs")
    page.get_by_label("Role of kuorma").select_option("capacity")
    expect(page.locator("#file-account")).to_contain_text("capacity")
    assert service.http.get(path_of(problem)).status_code == 404
    press(page, "Load", "#file-dialog")
    expect(page.locator("#total-cost")).to_have_text("3")
    assert service.read(problem)["revision"] == 1


@pytest.mark.parametrize("held_request", ["**/v1/reading*", "**/file?*"])
def test_cancelling_changes_nothing_and_closes_no_later_dialog(page, service, city, held_request):
    open_problem(page, service, city)
    hold(page, held_request)
    with page.expect_request(held_request):
        drop(page, f"{city}.csv", COSTS)
        if "file" in held_request:
            press(page, "Load", "#file-dialog")
    with page.expect_event("requestfailed"):
        press(page, "Cancel", "#file-dialog")
    page.unroute(held_request)
    drop(page, "later.csv", COSTS)
    expect(page.locator("#file-account")).to_contain_text("2 workers")
    expect(page.locator("#file-dialog")).to_be_visible()
    expect(page.locator("#notice")).to_be_hidden()
    assert service.read(city)["revision"] == 1


def test_a_name_that_has_just_been_taken_is_a_question(page, service, city):
    open_problem(page, service, city)
    problem = uuid.uuid4().hex
    with page.expect_response("**/v1/problems?*"):
        drop(page, f"{problem}.csv", COSTS)
    expect(page.locator("#file-effect")).to_have_text("This makes a new problem.")
    service.create(problem, costs=[[77]])
    press(page, "Load", "#file-dialog")
    expect(page.locator("#confirm-dialog")).to_contain_text("Someone has just made")
    assert service.read(problem)["total_cost"] == 77
    press(page, "Replace", "#confirm-dialog")
    expect(page.locator("#total-cost")).to_have_text("5")


def test_a_cut_upload_leaves_no_problem(page, service, city):
    open_problem(page, service, city)
    problem = uuid.uuid4().hex
    page.route("**/file?*", lambda route: route.abort())
    drop(page, f"{problem}.csv", COSTS)
    press(page, "Load", "#file-dialog")
    expect(page.locator("#file-dialog .error")).not_to_be_empty()
    assert service.http.get(path_of(problem)).status_code == 404


def test_costs_turn_a_map_into_a_board(page, service):
    problem = town(service)
    open_problem(page, service, problem)
    open_tab(page, "Settings")
    with page.expect_download() as download:
        press(page, "Download GeoJSON")
    assert len(json.loads(Path(download.value.path()).read_text())["features"]) == 3
    drop(page, f"{problem}.csv", COSTS)
    expect(page.locator("#file-effect")).to_contain_text("becomes a board")
    press(page, "Load", "#file-dialog")
    expect(page.locator("#total-cost")).to_have_text("5")
    expect(page.get_by_text("Download GeoJSON")).to_be_hidden()
    assert service.read(problem)["metric"] is None


def test_two_tables_one_after_the_other_into_a_problem_that_maximizes(page, service):
    problem = uuid.uuid4().hex
    service.create(problem, costs=[[7]], sense="max")
    open_problem(page, service, problem)
    drop(page, "couriers.csv", COURIERS)
    drop(page, "orders.csv", ORDERS)
    expect(page.locator("#file-tables table")).to_have_count(2)
    page.locator("#file-dialog [name=problem]").fill(problem)
    expect(page.locator("#file-doubts")).to_contain_text("longest trips")
    press(page, "Choose the shortest trips")
    press(page, "Load", "#file-dialog")
    expect(page.locator("#total-cost")).to_have_text("4.82 km")


def test_a_dropped_street_map_becomes_the_network(page, service, tmp_path):
    id = uuid.uuid4().hex
    workers, jobs = [{"id": "bo", "location": ON_THE_SAME_BANK}], [{"id": "soup", "location": ORDER}]
    service.create(id, metric="haversine", workers=workers, jobs=jobs)
    open_problem(page, service, id)
    held = hold(page, "**/v1/networks/*?profiles=*")
    drop(page, "town.osm", write_river_town(tmp_path / "town.osm").read_text())
    page.get_by_label("Workers travel").select_option("foot")
    with page.expect_request("**/v1/networks/*?profiles=*"):
        submit(page, "#streets-dialog", "Load", network=id)
    expect(page.locator("#streets-dialog progress")).to_be_visible()
    while not held:
        page.evaluate("0")
    held[0].continue_()
    expect(page.locator("#total-cost")).to_have_text(re.compile(r"5\.\d+ min"))
    assert service.read(id)["network"] == id
