"""The lists, the activity and the state of the watch say what is so."""

import uuid

import pytest
from playwright.sync_api import expect

from tests.support.console import open_problem, open_tab, press, submit, town
from tests.support.processes import path_of

pytestmark = pytest.mark.long

STALLING_SOCKETS = """
    window.sockets = [];
    window.WebSocket = class extends WebSocket {
        constructor(...given) {
            super(...given);
            sockets.push(this);
            this.addEventListener("message", (event) => window.isStalled && event.stopImmediatePropagation());
        }
    };
"""


def test_earlier_activity_has_events_and_no_invented_moves(page, service):
    problem = town(service)
    service.send(problem, [{"op": "pin", "job": "soup", "worker": "cy", "ttl": 3600}]).raise_for_status()
    open_problem(page, service, problem)
    open_tab(page, "Activity")
    expect(page.locator("#feed .revision").first).to_contain_text("soup was offered to cy.")
    expect(page.locator("#feed .moves")).to_have_count(0)
    expect(page.locator("#feed-note")).to_contain_text("Up to revision 2")
    expect(page.locator("#figures")).to_contain_text("Offers1")
    service.http.patch(path_of(problem, "workers", "bo"), json={"capacity": 0})
    expect(page.locator("#feed .revision").first).to_contain_text("bo: capacity 0.")
    expect(page.locator("#feed .moves")).to_contain_text("sofa goes from bo to ann")


def test_a_change_in_a_team_names_who_left_and_who_joined(page, service):
    problem = uuid.uuid4().hex
    service.create(problem, workers=["ann", "bo", "cy"], jobs=[{"id": "sofa", "demand": 2}], costs=[[1], [2], [3]])
    open_problem(page, service, problem)
    open_tab(page, "Activity")
    service.http.delete(path_of(problem, "workers", "ann"))
    expect(page.locator("#feed .moves")).to_have_text("sofa goes from ann to cy")


def test_the_activity_starts_with_the_latest_of_many_events(page, service):
    problem = town(service)
    service.send(problem, [{"op": "put_job", "id": f"j{n}", "location": [52, 13]} for n in range(150)])
    service.http.delete(path_of(problem, "workers", "cy"))
    open_problem(page, service, problem)
    open_tab(page, "Activity")
    expect(page.locator("#feed .revision")).to_contain_text(["Worker cy was removed.", "And 95 more changes."])
    expect(page.locator("#feed-note")).to_contain_text("Revision 2 and earlier ones may have more events.")
    press(page, "Show earlier events")
    expect(page.locator("#feed")).to_contain_text("And 146 more changes.")


def test_a_stalled_watch_is_not_live_and_what_it_missed_is_marked(page, service):
    problem = town(service)
    page.add_init_script(STALLING_SOCKETS)
    page.clock.install()
    open_problem(page, service, problem)
    expect(page.locator("#link")).to_have_text("live")
    page.evaluate("window.isStalled = true")
    service.http.delete(path_of(problem, "workers", "cy"))
    page.clock.fast_forward(20_000)
    expect(page.locator("#link")).to_have_text("reconnecting…")
    page.evaluate("() => { window.isStalled = false; sockets.at(-1).close(); }")
    expect(page.locator("#link")).to_have_text("live")
    open_tab(page, "Activity")
    expect(page.locator("#feed li")).to_contain_text(["This page missed revision 2.", "Worker cy was removed."])


def test_only_the_deleted_problem_is_called_deleted(page, service):
    problem = town(service)
    open_problem(page, service, problem)
    service.http.delete(path_of(problem))
    expect(page.locator("#empty h2")).to_contain_text("has been deleted")
    page.evaluate("location.hash = 'problem=never-made'")
    expect(page.locator("#empty h2")).to_have_text("There is no problem “never-made”")


def test_the_demo_starts_beside_other_problems(page, service, city):
    open_problem(page, service, city)
    page.route("**/v1/demo", lambda route: route.fulfill(status=201, json=service.create("demo", costs=[[77]]) and {}))
    press(page, "New problem")
    press(page, "Try the demo")
    expect(page.locator("#total-cost")).to_have_text("77")
    service.http.delete(path_of("demo"))


def test_search_puts_the_best_match_first_and_looks_into_fields(page, service):
    problem = uuid.uuid4().hex
    workers = [{"id": f"Courier {n}", "location": [n, 0]} for n in (12017, 120, 112, 12, 7)]
    workers[-1] |= {"skills": ["Cold box"], "group": "Nord"}
    jobs = [{"id": "soup", "location": [12017, 1], "data": {"to": {"street": "Rua de São João 5"}}}]
    service.create(problem, metric="euclidean", workers=workers, jobs=jobs)
    open_problem(page, service, problem)
    for typed, found in (
        ("courier 12", "Courier 12"),
        ("COLD", "Courier 7"),
        ("nord", "Courier 7"),
        ("sao joão", "soup"),
    ):
        open_tab(page, "Lists")
        page.locator("#search").fill(typed)
        page.locator("#search").press("Enter")
        expect(page.locator("#inspector .subject h2")).to_have_text(found)
    submit(page, "#why-not", "Why not?", other="courier 112")
    expect(page.locator("#inspector .subject h2")).to_contain_text("Courier 112")
    open_tab(page, "Lists")
    page.locator("#search").fill("courier 12")
    expect(page.locator("#idle .name")).to_have_text(["Courier 12", "Courier 120"])


def test_jobs_by_state_with_teams_and_who_is_late(page, service):
    problem = uuid.uuid4().hex
    workers = [{"id": id, "location": [1000 * n, 0]} for n, id in enumerate(("ann", "bo", "cy", "di"))]
    workers[0] |= {"free_at": 1020, "delay": 5}
    jobs = [
        {"id": "soup", "location": [0, 60], "ready_at": 1040, "pin": "ann"},
        {"id": "cake", "location": [1000, 80], "ready_at": 1081},
        {"id": "sofa", "location": [2500, 0], "demand": 2},
    ]
    service.create(problem, metric="euclidean", clock_step=None, now=1000, workers=workers, jobs=jobs)
    open_problem(page, service, problem)
    expect(page.locator("#job-states button")).to_have_text(
        ["0 Waiting", "2 Planned", "0 Offered", "1 Pinned", "1 Late"]
    )
    expect(page.locator("#pairs [data-key=sofa]")).to_contain_text("cy and di→sofa2 of 2")
    press(page, "1 Late")
    expect(page.locator("#lists .row")).to_have_text(["ann→souppinned45 s late"])
