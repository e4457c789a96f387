"""A control acts once, on what the user saw, or is refused."""

import re
import uuid

import pytest
from playwright.sync_api import expect

from tests.support.console import open_problem, open_tab, press, select, submit, town
from tests.support.processes import Service, path_of, wait_until

pytestmark = pytest.mark.long


def control(page, name):
    return page.get_by_role("button", name=name, exact=True)


def open_pair(page, service, problem, job="soup", worker="cy"):
    open_problem(page, service, problem)
    select(page, job)
    submit(page, "#why-not", "Why not?", other=worker)
    expect(page.locator("#inspector .subject h2")).to_have_text(f"{worker} → {job}")
    expect(page.locator("#inspector")).not_to_contain_text("Finding out")


def pin(service, problem, worker, **more):
    service.http.put(path_of(problem, "jobs", "soup", "pin"), json={"worker": worker, **more}).raise_for_status()


def holder(service, problem):
    soup = service.read(problem, "jobs", "soup")
    return soup["pin"], soup["state"]


def prepare_to_fall_behind(page):
    """Once `isBehind` is set, the page hears of no revision."""
    page.add_init_script("""window.WebSocket = class extends WebSocket {
        constructor(...given) {
            super(...given);
            this.addEventListener("message", (event) => {
                if (window.isBehind && JSON.parse(event.data).type !== "heartbeat") event.stopImmediatePropagation();
            });
        }
    };""")


def hold(page, pattern):
    held = []
    page.route(pattern, lambda route: held.append(route))
    return held


def first_of(page, held):
    wait_until(lambda: page.title() and held)
    return held[0]


@pytest.mark.parametrize(
    ("name", "state", "opposite"), [("Offer for 30 s", "offered", "Decline"), ("Pin", "pinned", "Unpin")]
)
def test_a_double_click_acts_once(page, service, name, state, opposite):
    problem = town(service)
    open_pair(page, service, problem)
    control(page, name).click()
    control(page, opposite).hover()
    expect(control(page, opposite)).to_be_enabled()
    page.mouse.down(click_count=2)
    page.mouse.up(click_count=2)
    assert page.locator("#inspector [aria-busy=true]").count() == 0
    assert (holder(service, problem), service.read(problem)["revision"]) == (("cy", state), 2)


def test_a_second_enter_does_nothing_while_a_save_hangs_or_after_it(page, service):
    problem = town(service)
    open_pair(page, service, problem)
    held = hold(page, "**/pin?*")
    control(page, "Offer for 30 s").press("Enter")
    page.keyboard.press("Enter")
    expect(page.locator("#notice")).to_contain_text("Saving…")
    first_of(page, held).continue_()
    expect(control(page, "Accept")).to_be_enabled()
    expect(page.locator("#inspector")).to_be_focused()
    expect(page.locator("#notice")).to_be_hidden()
    assert (len(held), holder(service, problem)) == (1, ("cy", "offered"))


def test_focus_stays_with_its_button_when_another_client_offers_the_job(page, service):
    problem = town(service)
    open_pair(page, service, problem)
    control(page, "Preview the pin").focus()
    pin(service, problem, "bo", ttl=600)
    expect(control(page, "Pin here instead")).to_be_visible()
    page.keyboard.press("Enter")
    expect(page.locator("#outcome")).to_contain_text("Preview")
    expect(page.locator("#outcome")).to_be_focused()
    assert holder(service, problem) == ("bo", "offered")
    press(page, "Apply")
    expect(page.locator("#outcome")).to_contain_text("Pinned soup to cy")
    assert holder(service, problem) == ("cy", "pinned")


@pytest.mark.parametrize(
    ("seen", "now", "names", "refusal"),
    [
        ("cy", "bo", ["Accept", "Decline", "Take back"], "cy no longer"),
        ("cy", "cy", ["Decline", "Take back"], "accepted soup"),
        ("ann", "bo", ["Pin here instead", "Offer here instead"], "ann no longer holds soup"),
        (None, "bo", ["Pin", "Offer for 30 s"], "Someone else has just pinned"),
    ],
)
def test_a_tab_that_is_behind_is_refused(page, service, seen, now, names, refusal):
    problem = town(service)
    if seen:
        pin(service, problem, seen, ttl=600)
    prepare_to_fall_behind(page)
    open_pair(page, service, problem)
    page.evaluate("window.isBehind = true")
    pin(service, problem, now)
    revision = service.read(problem)["revision"]
    for name in names:
        press(page, name)
        expect(page.locator("#notice.failure")).to_contain_text(refusal)
    assert (holder(service, problem), service.read(problem)["revision"]) == ((now, "pinned"), revision)


def test_a_previewed_pin_is_refused_after_a_pin_on_another_replica(page, redis, tmp_path_factory):
    with (
        Service(tmp_path_factory.mktemp("first"), redis.url) as first,
        Service(tmp_path_factory.mktemp("second"), redis.url) as second,
    ):
        problem = town(second)
        open_pair(page, first, problem)
        press(page, "Preview the pin")
        expect(page.locator("#outcome")).to_contain_text("soup would go from ann to cy")
        pin(second, problem, "bo")
        expect(page.locator("#outcome")).to_contain_text("Old")
        press(page, "Apply")
        expect(page.locator("#notice")).to_contain_text("Someone else has just pinned")
        assert holder(second, problem) == ("bo", "pinned")
        press(page, "Pin here instead")
        expect(page.locator("#outcome")).to_contain_text("Pinned soup to cy")
        expect(page.locator("#notice")).to_be_hidden()
        assert holder(second, problem) == ("cy", "pinned")


def test_a_preview_ends_with_its_input_or_its_selection(page, service):
    open_problem(page, service, town(service))
    select(page, "ann")
    submit(page, "#edit", "Preview", capacity="0")
    expect(control(page, "Apply")).to_be_visible()
    page.locator("#edit [name=capacity]").fill("3")
    expect(control(page, "Apply")).to_be_hidden()

    held = hold(page, "**/ann?dry_run=true")
    press(page, "Preview", "#edit")
    route = first_of(page, held)
    page.locator("#edit [name=capacity]").fill("4")
    page.route("**/ann?dry_run=true", lambda later: later.continue_())
    route.continue_()
    expect(control(page, "Preview")).to_be_enabled()
    expect(control(page, "Apply")).to_be_hidden()

    press(page, "Preview", "#edit")
    expect(control(page, "Apply")).to_be_visible()
    select(page, "bo")
    expect(control(page, "Apply")).to_be_hidden()


def test_data_keeps_a_long_number(page, service):
    problem = town(service)
    service.http.patch(path_of(problem, "jobs", "soup"), json={"data": {"order": 2**53 + 1, "note": "hot"}})
    open_problem(page, service, problem)
    select(page, "soup")
    submit(page, "#edit", "Save", data=page.locator("#edit [name=data]").input_value().replace("hot", "cold"))
    expect(page.locator("#outcome")).to_contain_text("Saved soup")
    assert service.read(problem, "jobs", "soup")["data"] == {"order": 2**53 + 1, "note": "cold"}


def test_doubtful_input_is_a_question(page, service):
    problem = town(service)
    open_pair(page, service, problem)
    error = page.locator("#edit .error")
    submit(page, "#edit", "Set cost", cost="  ")
    expect(error).to_contain_text("What should it be?")
    press(page, "Edit cy")
    submit(page, "#edit", "Save", location="52,5")
    expect(error).to_contain_text("one number or two?")
    page.locator("#edit [name=location]").fill("52, 5")
    expect(error).to_be_hidden()
    submit(page, "#edit", "Save", capacity="1e16")
    expect(error).to_have_text("Capacity must be at most 1,000,000,000,000,000.")
    open_tab(page, "Settings")
    page.locator("#settings [name=metric]").select_option("")
    press(page, "Save", "#settings")
    expect(page.locator("#confirm-dialog")).to_contain_text("loses its location")
    press(page, "Cancel", "#confirm-dialog")
    expect(control(page, "Save")).to_be_enabled()
    assert service.read(problem)["revision"] == 1


def test_typed_input_outlives_a_speed_and_a_preview(page, service):
    problem = town(service)
    open_problem(page, service, problem)
    select(page, "ann")
    page.locator("#edit [name=skills]").fill("van")
    service.http.patch(path_of(problem, "workers", "bo"), json={"speed": 5})
    expect(page.locator("#edit")).to_contain_text("Delay (s)")
    expect(page.locator("#edit [name=skills]")).to_have_value("van")
    open_tab(page, "Lists")
    press(page, "Add worker")
    submit(page, "#add-dialog", "Preview", id="di", skills="bike")
    press(page, "Discard")
    press(page, "Add", "#add-dialog")
    expect(page.locator("#outcome")).to_contain_text("Added di")
    assert service.read(problem, "workers", "di")["skills"] == ["bike"]


def test_a_write_whose_answer_is_lost_is_stored_once_and_said_to_be(page, service):
    problem = town(service)
    open_pair(page, service, problem)

    def lose_the_answer(route):
        route.fetch()
        route.abort()

    page.route("**/pin?*", lose_the_answer, times=1)
    press(page, "Pin")
    expect(page.locator("#outcome")).to_contain_text("Pinned soup to cy")
    assert service.read(problem)["revision"] == 2


def test_cannot_be_reached_ends_when_the_service_is_back(page, service):
    open_problem(page, service, town(service))
    open_tab(page, "Analysis")
    held = hold(page, "**/healthz")
    page.route("**/best-matchings?*", lambda route: route.abort())
    press(page, "Find alternatives")
    expect(page.locator("#alternatives")).to_contain_text("cannot be reached")
    first_of(page, held).continue_()
    expect(page.locator("#alternatives")).to_have_text("")


def test_a_search_that_ran_out_of_time_claims_nothing(page, service):
    open_problem(page, service, town(service))
    open_tab(page, "Analysis")

    def cut_short(route):
        route.fulfill(json=route.fetch().json() | {"matchings": [], "complete": False})

    page.route("**/best-matchings?*", cut_short)
    press(page, "Find alternatives")
    expect(page.locator("#alternatives")).to_contain_text("The time ran out")
    expect(page.locator("#alternatives")).not_to_contain_text("There is no other")


def test_a_point_of_the_curve_gives_its_plan_despite_a_switch_cost(page, service):
    problem = uuid.uuid4().hex
    service.create(problem, costs=[[1, 3], [3, 1]], ranks=[[2, 1], [1, 2]], switch_cost=1000)
    open_problem(page, service, problem)
    open_tab(page, "Analysis")
    press(page, "Draw the curve")
    page.locator("#trade-off .point", has_text="Cost 6, rank 2").click()
    expect(page.locator("#outcome")).to_contain_text("least gain for a switch")
    press(page, "Apply")
    press(page, "Change it")
    expect(page.locator("#total-cost")).to_have_text("6")


def test_a_countdown_goes_by_the_clock_of_the_service(page, service):
    problem = town(service)
    pin(service, problem, "cy", ttl=900)
    page.clock.install(time=0)
    open_pair(page, service, problem)
    expect(page.locator("#inspector .status")).to_contain_text(re.compile(r"with (8\d\d|90\d) s left"))


def test_refusals_are_worded_from_their_codes(page, service):
    problem = uuid.uuid4().hex
    service.create(problem, costs=[[1, 3], [3, 1]], ranks=[[2, 1], [1, 2]], criterion="compromise", iterations=5)
    open_problem(page, service, problem)
    open_tab(page, "Analysis")
    press(page, "Find alternatives")
    expect(page.locator("#alternatives")).to_contain_text("cannot be worked out for a compromise")
    open_tab(page, "Settings")
    page.locator("#settings [name=sense]").select_option("max")
    submit(page, "#settings", "Save", max_cost="2")
    expect(page.locator("#settings .error")).to_contain_text("A highest cost of a pair works only when")


def test_impossible_pairs_are_neither_suggested_nor_pinned(page, service):
    problem = town(service)
    changes = [{"op": "patch_worker", "id": id, "skills": ["van"]} for id in ("ann", "bo")]
    service.send(problem, [*changes, {"op": "patch_job", "id": "soup", "needs": ["van"]}]).raise_for_status()
    open_pair(page, service, problem)
    expect(control(page, "Pin")).to_be_disabled()
    press(page, "Edit soup")
    expect(page.locator("#why-not .chips button")).to_have_text(["bo"])
    press(page, "bo", "#why-not")
    expect(page.locator("#answer")).to_contain_text("worse by")
    place = control(page, "Pin").bounding_box()
    service.http.patch(path_of(problem, "workers", "bo"), json={"paused": True})
    expect(page.locator("#answer")).to_contain_text("bo is paused")
    expect(control(page, "Pin")).to_be_enabled()
    service.http.patch(path_of(problem, "workers", "bo"), json={"costs": {"soup": None}})
    expect(control(page, "Pin")).to_be_disabled()
    assert control(page, "Pin").bounding_box() == place


def test_times_teams_groups_and_automatic_offers(page, service):
    problem = town(service)
    open_problem(page, service, problem)
    open_tab(page, "Settings")
    page.locator("#settings [name=auto_offer]").select_option("yes")
    submit(page, "#settings", "Save", lead="0", groups="north = 0, 2 per job")
    expect(page.locator("#settings [name=ttl]")).to_have_value("30")
    settings = service.read(problem)
    assert settings["auto_offer"] == {"ttl": 30, "lead": 0}
    assert settings["groups"] == {"north": {"capacity": 0, "per_job": 2}}

    problem = town(service, groups={"north": {"capacity": 0}})
    page.goto("about:blank")
    open_problem(page, service, problem)
    select(page, "cy")
    submit(page, "#edit", "Save", group="north")
    expect(page.locator("#outcome")).to_contain_text("Saved cy")
    service.http.delete(path_of(problem, "jobs", "sofa")).raise_for_status()
    select(page, "soup")
    submit(page, "#edit", "Save", demand="3", ready_at="2020-01-01T12:00")
    expect(page.locator("#inspector .status")).to_contain_text("Has 2 of 3 workers")
    expect(page.locator("#answer")).to_contain_text(re.compile("needs 1 more worker.*“north” is at its quota"))
    assert service.read(problem, "jobs", "soup")["ready_at"] == page.evaluate("new Date(2020, 0, 1, 12) / 1000")
    press(page, "bo", "#inspector .status")
    expect(control(page, "Offer for 30 s")).to_be_hidden()
    press(page, "Pin")
    press(page, "Edit soup")
    expect(page.locator("#inspector .status")).to_contain_text("bopinned")


def test_a_read_only_session_is_marked_and_can_change_its_key(page, tmp_path):
    with Service(tmp_path, api_keys="writer", read_only_keys="reader") as service:
        service.http.headers["Authorization"] = "Bearer writer"
        problem = town(service)
        page.goto(service.url)
        submit(page, "#key-dialog", "Continue", key="reader")
        select(page, "ann")
        submit(page, "#edit", "Save", capacity="2")
        expect(page.locator("#edit .error")).to_contain_text("This key can only read")
        press(page, "Read-only")
        submit(page, "#key-dialog", "Continue", key="writer")
        expect(page.locator("#key")).to_have_text("Key")
        press(page, "Save", "#edit")
        expect(page.locator("#outcome")).to_contain_text("Saved ann")
        assert service.read(problem, "workers", "ann")["capacity"] == 2
