"""The console believes only the service's own problem types."""

import pytest
from playwright.sync_api import expect

from tests.support.console import open_problem, open_tab, press, submit
from tests.support.processes import path_of
from tests.support.proxy import FOREIGN_ANSWERS, Proxy


def test_a_watch_outlasts_a_proxy_s_404_and_ends_at_a_deletion(page, service, city):
    with Proxy(service) as proxy:
        open_problem(page, proxy, city)
        page.wait_for_load_state("networkidle")
        sockets = []
        page.on("websocket", lambda socket: sockets.append(socket.url))
        proxy.interrupt(*FOREIGN_ANSWERS[:2])
        service.http.delete(path_of(city, "jobs", "j1"))
        expect(page.locator("#revision")).to_have_text("revision 2")
        assert "after=" in sockets[-1]  # A problem that is taken for deleted is later opened afresh.
        proxy.interrupt()
        service.http.delete(path_of(city))
        expect(page.locator("#empty h2")).to_contain_text("has been deleted")


@pytest.mark.long
def test_a_proxy_s_answer_to_a_write_is_shown_as_such(page, service, city):
    open_problem(page, service, city)
    open_tab(page, "Lists")
    press(page, "Add worker")
    for status in (412, 401, 200):
        answer = {"status": status, "content_type": "text/html", "body": "<html>"}
        page.route("**/workers/cy*", lambda route, _, answer=answer: route.fulfill(**answer))
        submit(page, "#add-dialog", "Add", id="cy", costs="j1 = 1")
        expect(page.locator("#add-dialog .error")).to_contain_text(f"answered with status {status}", timeout=5000)
