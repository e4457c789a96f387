"""What the console shows is of one revision, and costs nothing but the watch."""

import random
import time
import uuid
from concurrent.futures import ThreadPoolExecutor

import pytest
from playwright.sync_api import expect

from tests.support.console import add_latency, open_problem, pixels_in, press, select, submit, town
from tests.support.processes import Service, path_of, wait_until

RECORD_WHAT_IS_SHOWN = """async () => {
    const { map } = await import("./web/map.js");
    const text = (selector) => document.querySelector(selector).textContent;
    const rows = (list) => [...document.querySelectorAll(`#${list} .row`)].map(
        (row) => [...row.querySelectorAll(".name")].map((name) => name.textContent));
    const onMap = (kind) => map.scene.lines.filter((_, at) => map.scene.kinds[at] === kind).map((line) => line.id);
    window.shown = [];
    new MutationObserver(() => shown.push({
        revision: Number(text("#revision").split(" ")[1]),
        counts: ["#pair-count", "#waiting-count", "#idle-count"].map((one) => Number(text(one))),
        pairs: rows("pairs"), waiting: rows("waiting").flat(), idle: rows("idle").flat(),
        pinned: [...document.querySelectorAll("#pairs .row:has(.pin, .offer)")].map((row) => row.dataset.key),
        idleOnMap: onMap(0), waitingOnMap: onMap(3),
    })).observe(document.querySelector("#problem"), { subtree: true, childList: true, characterData: true });
}"""


def random_change(rng):
    worker, job, location = f"w{rng.randrange(8)}", f"j{rng.randrange(8)}", [rng.uniform(0, 9), rng.uniform(0, 9)]
    return rng.choice(
        [
            {"op": "put_worker", "id": worker, "location": location, "capacity": rng.randrange(3)},
            {"op": "put_job", "id": job, "location": location, "priority": rng.choice([None, 1])},
            {"op": "put_job", "id": job, "location": location},
            {"op": "remove_worker", "id": worker},
            {"op": "remove_job", "id": job},
            {"op": "pin", "job": job, "worker": worker, "ttl": rng.choice([None, 3600])},
            {"op": "unpin", "job": job},
        ]
    )


@pytest.mark.long
def test_a_busy_problem_is_always_shown_as_the_service_had_it(page, service):
    problem, rng = uuid.uuid4().hex, random.Random(0)
    matchings = {1: service.create(problem, metric="euclidean")}

    def write():
        for _ in range(250):
            service.send(problem, [random_change(rng) for _ in range(rng.randint(1, 6))], params={"unknown": "ignore"})
            matching = service.read(problem, "matching")
            matchings[matching["revision"]] = matching
            time.sleep(0.01)

    open_problem(page, service, problem)
    add_latency(page, 150)
    page.evaluate(RECORD_WHAT_IS_SHOWN)
    with ThreadPoolExecutor(1) as pool:
        pool.submit(write).result()
    expect(page.locator("#revision")).to_have_text(f"revision {max(matchings)}")

    states = page.evaluate("shown")
    assert len({shown["revision"] for shown in states}) > 5
    for shown in states:
        matching = matchings[shown["revision"]]
        pairs = sorted([pair["worker"], pair["job"]] for pair in matching["pairs"])
        waiting, idle = sorted(matching["waiting_jobs"]), sorted(matching["idle_workers"])
        assert shown["counts"] == [len(pairs), len(waiting), len(idle)]
        assert (sorted(shown["pairs"]), sorted(shown["pinned"])) == (pairs, sorted(matching["pins"]))
        assert sorted(shown["waiting"]) == sorted(shown["waitingOnMap"]) == waiting
        assert sorted(shown["idle"]) == sorted(shown["idleOnMap"]) == idle


@pytest.mark.long
def test_a_tab_on_the_large_demo_makes_no_request_besides_its_watch(page, tmp_path):
    with Service(tmp_path) as service:
        service.http.post("/v1/demo", params={"workers": 8000}).raise_for_status()
        open_problem(page, service, "demo")
        page.wait_for_load_state("networkidle")
        requests = []
        page.on("request", lambda request: requests.append(request.url))
        page.on("websocket", lambda socket: requests.append(socket.url))
        later = service.read("demo")["revision"] + 10
        wait_until(lambda: int(page.locator("#revision").text_content().split()[1]) >= later)
        assert requests == []
        jobs = service.read("demo", "jobs")["jobs"]
        assert any(job["needs"] for job in jobs)
        assert any(job["priority"] for job in jobs)
        assert service.read("demo", "matching")["pins"]


@pytest.mark.sampled
@pytest.mark.parametrize("size", [(1366, 768), (390, 844)])
def test_an_answer_is_on_the_screen_and_never_stays_false(page, service, size):
    page.set_viewport_size({"width": size[0], "height": size[1]})
    problem = town(service)
    open_problem(page, service, problem)
    select(page, "soup")
    submit(page, "#why-not", "Why not?", other="cy")
    answer = page.locator("#answer")
    expect(answer).to_contain_text("worse by 2.63 km")
    expect(answer).to_contain_text("soup would go from ann to cy")
    expect(answer).to_be_in_viewport(ratio=1)
    assert pixels_in(page, "proposal") > 20
    assert page.evaluate("document.documentElement.scrollWidth") <= size[0]

    held = []
    page.route("**/why-not/*", lambda route: held.append(route))
    service.http.patch(path_of(problem, "jobs", "soup"), json={"needs": ["van"]})
    expect(answer).to_contain_text("Old: this was true at revision 1")
    wait_until(lambda: page.title() and held)
    held[0].continue_()
    expect(answer).to_contain_text("cy lacks “van”, which soup needs")
    expect(answer).to_contain_text("As of revision 2")


@pytest.mark.long
def test_messages_are_in_ordinary_words(page, service, city):
    open_problem(page, service, city)
    select(page, "j3")
    expect(page.locator("#answer")).to_contain_text("3 jobs compete for ann and bo, so one must wait.")
    service.http.patch(path_of(city, "workers", "ann"), json={"capacity": 0})
    expect(page.locator("#answer")).to_contain_text("No worker can take it")
    page.get_by_role("tab", name="Lists").click()
    press(page, "Add worker")
    submit(page, "#add-dialog", "Add", id="cy", costs="j9 = 1")
    expect(page.locator("#add-dialog .error")).to_have_text("There is no job “j9”.")


def test_ids_and_data_stay_text(page, service):
    html = '<img src=x onerror="document.title=1"><b>__proto__</b>'
    problem = town(service)
    open_problem(page, service, problem)
    service.http.put(path_of(problem, "workers", "__proto__"), json={"location": [52.5, 13.41]})
    service.http.put(path_of(problem, "jobs", html), json={"location": [52.5, 13.41], "data": html})
    expect(page.locator("#pairs")).to_contain_text(f"__proto__→{html}")
    select(page, html)
    expect(page.locator("#edit [name=data]")).to_have_value('"' + html.replace('"', '\\"') + '"')
    page.get_by_role("tab", name="Activity").click()
    expect(page.locator("#feed")).to_contain_text(f"{html} goes to __proto__")
    assert page.locator("#problem img, #problem b").count() == 0
