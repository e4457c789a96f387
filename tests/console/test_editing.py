"""The forms change what was meant, and nothing else."""

import re
import uuid

import pytest
from playwright.sync_api import expect

from tests.support.console import open_problem, open_tab, pixel_of, pixels_in, press, select, submit, town
from tests.support.processes import path_of


def test_an_edit_reaches_only_its_own_field(page, service):
    problem = town(service)
    open_problem(page, service, problem)
    select(page, "ann")
    page.locator("#edit [name=capacity]").fill("7")
    select(page, "soup")
    page.locator("#edit [name=priority]").fill("2")
    service.http.patch(path_of(problem, "jobs", "soup"), json={"data": "by another", "priority": 1})
    expect(page.locator("#edit [name=data]")).to_have_value('"by another"')
    press(page, "Save", "#edit")
    expect(page.locator("#outcome")).to_contain_text("Nobody moved")
    soup = service.read(problem, "jobs", "soup")
    assert (soup["priority"], soup["skip_cost"], soup["data"]) == (2, None, "by another")
    assert service.read(problem, "workers", "ann")["capacity"] == 1


@pytest.mark.long
def test_a_cost_is_never_forbidden_by_accident(page, service, city):
    open_problem(page, service, city)
    page.locator("#pairs .row").first.click()
    expect(page.locator("#edit [name=cost]")).to_have_value("4")
    expect(page.get_by_role("button", name="Set cost")).to_be_disabled()
    submit(page, "#edit", "Set cost", cost="")
    submit(page, "#edit", "Set cost", cost="3,5")
    expect(page.locator("#edit .error")).to_contain_text("must be a number")
    assert service.read(city)["revision"] == 1
    submit(page, "#edit", "Set cost", cost="3")
    expect(page.locator("#total-cost")).to_have_text("8")
    press(page, "Forbid", "#edit")
    press(page, "Forbid", "#confirm-dialog")
    expect(page.locator("#answer")).to_contain_text("forbidden")


@pytest.mark.long
def test_adding_is_apart_from_editing_and_removing_asks(page, service, city):
    open_problem(page, service, city)
    select(page, "j1")
    submit(page, "#why-not", "Why not?", other="anne")
    expect(page.locator("#why-not")).to_contain_text("There is no worker “anne”")
    open_tab(page, "Lists")
    press(page, "Add worker")
    submit(page, "#add-dialog", "Add", id="ann", costs="j3 = 1")
    expect(page.locator("#add-dialog")).to_contain_text("That name is taken")
    assert service.read(city)["revision"] == 1
    submit(page, "#add-dialog", "Add", id="cy")
    expect(page.locator("#outcome")).to_contain_text("j3 goes to cy")
    press(page, "Remove", "#edit")
    press(page, "Cancel", "#confirm-dialog")
    assert service.read(city)["worker_count"] == 3
    press(page, "Remove", "#edit")
    press(page, "Remove", "#confirm-dialog")
    expect(page.locator("#outcome")).to_contain_text("j3 waits")


def test_a_preview_changes_nothing_until_it_is_applied(page, service):
    problem = town(service)
    open_problem(page, service, problem)
    select(page, "ann")
    submit(page, "#edit", "Preview", capacity="0")
    expect(page.locator("#outcome")).to_contain_text("soup would go from ann to")
    assert service.read(problem)["revision"] == 1
    assert pixels_in(page, "proposal") > 20
    press(page, "Apply")
    expect(page.locator("#outcome")).to_contain_text("soup goes from ann to")
    expect(page.locator("#inspector")).to_contain_text("Paused")


@pytest.mark.long
def test_a_worker_can_be_dragged_and_put_back(page, service):
    problem = town(service)
    open_problem(page, service, problem)
    page.mouse.move(*pixel_of(page, "worker", "cy"))
    expect(page.locator("#tooltip")).to_contain_text("cy")
    page.mouse.down()
    page.mouse.move(*pixel_of(page, "job", "sofa"), steps=4)
    page.mouse.up()
    expect(page.locator("#outcome")).to_contain_text("sofa goes from bo to cy")
    press(page, "Undo")
    expect(page.locator("#outcome")).to_contain_text("sofa goes from cy to bo")
    assert service.read(problem, "workers", "cy")["location"] == [52.505, 13.44]


@pytest.mark.long
def test_an_offer_looks_unlike_a_pin_and_can_be_answered(page, service):
    problem = town(service)
    open_problem(page, service, problem)
    select(page, "soup")
    press(page, "cy", "#why-not")
    assert pixels_in(page, "offer") == 0
    press(page, "Offer for 30 s")
    expect(page.locator("#inspector")).to_contain_text(re.compile(r"Offered, with \d+ s left"))
    assert pixels_in(page, "offer") > 50
    press(page, "Accept")
    expect(page.locator("#inspector")).to_contain_text("Pinned.")
    assert pixels_in(page, "offer") == 0
    assert service.read(problem, "matching")["pins"] == {"soup": "cy"}
    open_tab(page, "Activity")
    expect(page.locator("#feed .revision")).to_contain_text(["cy accepted soup", "soup was offered to cy"])


@pytest.mark.long
def test_settings_alternatives_and_the_trade_off(page, service):
    problem = uuid.uuid4().hex
    service.create(problem, workers=["ann", "bo"], jobs=["a", "b"], costs=[[1, 3], [3, 1]], ranks=[[2, 1], [1, 2]])
    open_problem(page, service, problem)
    open_tab(page, "Analysis")
    press(page, "Find alternatives")
    expect(page.locator("#alternatives")).to_contain_text("Worse by 4.")
    press(page, "Draw the curve")
    page.get_by_role("button", name="Cost 6, rank 2").click()
    press(page, "Apply")
    expect(page.locator("#total-cost")).to_have_text("6")
    expect(page.locator("#alternatives")).to_contain_text("Old")
    open_tab(page, "Settings")
    expect(page.locator("#settings [name=criterion]")).to_have_value("weighted")
    submit(page, "#settings", "Save", max_cost="2")
    expect(page.locator("#total-cost")).to_have_text("2")
    assert service.read(problem)["criterion"] == "weighted"


@pytest.mark.long
def test_by_keyboard_alone(page, service):
    problem = town(service)
    open_problem(page, service, problem)
    for key in ("Tab", "Enter", "ArrowRight"):
        page.keyboard.press(key)
    expect(page.locator("#map-selection")).to_contain_text("bo, worker")
    page.keyboard.press("ArrowRight")
    page.keyboard.press("Enter")
    expect(page.locator("#inspector")).to_be_focused()
    expect(page.locator("#inspector .subject h2")).to_have_text("cy")
    page.keyboard.press("/")
    page.keyboard.type("sofa\n")
    expect(page.locator("#inspector .subject h2")).to_have_text("sofa")
    for key in ("Tab", "Tab", "Enter"):  # This passes "Close", and follows the link to its worker.
        page.keyboard.press(key)
    expect(page.locator("#inspector .subject h2")).to_have_text("bo → sofa")
    expect(page.locator("#inspector")).to_be_focused()
    for key in ("Tab", "Tab", "Enter"):
        page.keyboard.press(key)
    expect(page.locator("#outcome")).to_contain_text("Pinned sofa to bo")
    page.keyboard.press("Escape")
    expect(page.locator("#map")).to_be_focused()
