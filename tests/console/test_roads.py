import re
import uuid

from playwright.sync_api import expect

from tests.support.console import open_problem, open_tab, select, submit
from tests.support.processes import wait_until
from tests.support.streets import ON_THE_SAME_BANK, ORDER, write_river_town


def test_a_problem_on_a_network_shows_times_and_credit_and_keeps_its_fields(page, service, tmp_path):
    id = uuid.uuid4().hex
    extract = write_river_town(tmp_path / "town.osm").read_bytes()
    service.http.put(f"/v1/networks/{id}?profiles=car,foot", content=extract).raise_for_status()
    workers = [{"id": "bo", "location": ON_THE_SAME_BANK, "profile": "foot"}]
    service.create(id, metric="haversine", network=id, workers=workers, jobs=[{"id": "soup", "location": ORDER}])
    open_problem(page, service, id)
    expect(page.locator("#total-name")).to_have_text("Time")
    expect(page.locator("#total-cost")).to_have_text(re.compile(r"5\.\d+ min"))
    expect(page.get_by_text("© OpenStreetMap contributors")).to_be_visible()

    select(page, "bo")
    submit(page, "#edit", "Save", capacity="2")
    wait_until(lambda: service.read(id, "workers", "bo")["capacity"] == 2)
    assert service.read(id, "workers", "bo")["profile"] == "foot"
    submit(page, "#edit", "Save", profile="")
    expect(page.locator("#total-cost")).to_have_text(re.compile(r"[\d.]+ s"))

    open_tab(page, "Settings")
    submit(page, "#settings-form", "Save", switch_cost="5")
    wait_until(lambda: service.read(id)["switch_cost"] == 5)
    assert service.read(id)["network"] == id
    submit(page, "#settings-form", "Save", network="")
    expect(page.locator("#total-cost")).to_have_text("429 m")
    expect(page.locator("#network-credit")).to_be_hidden()
