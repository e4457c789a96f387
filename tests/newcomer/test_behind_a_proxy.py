"""The clients believe only the service's own problem types, and wait out what a proxy answers in its place."""

import asyncio
import subprocess
import sys

import pytest

from reassign_service.cli.loading import _if_found
from reassign_service.cli.remote import connected
from reassign_service.client import AsyncClient, Client, ServiceError
from tests.support.processes import environment_with, path_of
from tests.support.proxy import FOREIGN_ANSWERS, NO_ROUTE, Proxy


@pytest.fixture
def proxy(service):
    with Proxy(service) as proxy:
        yield proxy


@pytest.mark.parametrize("answer", FOREIGN_ANSWERS)
def test_a_watch_resumes_and_a_write_is_repeated(service, proxy, city, answer):
    with Client(proxy.url) as client:
        watch = client.watch(city)
        next(watch)
        proxy.interrupt(answer)
        assert client.remove_job(city, "j1")["revision"] == 2
        assert next(watch).revision == 2
        proxy.interrupt(answer)
        service.http.delete(path_of(city, "jobs", "j2"))
        assert next(watch).message["type"] == "diff"
        assert not proxy.answers_left
        watch.close()


@pytest.mark.parametrize("answer", FOREIGN_ANSWERS)
def test_an_async_watch_starts_resumes_and_ends_at_a_deletion(service, proxy, city, answer):
    async def run():
        async with AsyncClient(proxy.url) as client:
            proxy.interrupt(answer)
            watch = client.watch(city)
            await anext(watch)
            proxy.interrupt(answer)
            service.http.delete(path_of(city, "jobs", "j1"))
            assert (await anext(watch)).revision == 2
            proxy.interrupt(answer)
            service.http.delete(path_of(city))
            assert [matching async for matching in watch] == []

    asyncio.run(run())


@pytest.mark.parametrize("answer", [*FOREIGN_ANSWERS[:2], (403, "text/plain", "no")])
def test_a_watch_that_cannot_resume_raises_without_a_type(proxy, city, answer):
    with Client(proxy.url, retry_for=0.05) as client:
        watch = client.watch(city)
        next(watch)
        proxy.interrupt(*[answer] * 50)
        with pytest.raises(ServiceError, match="proxy") as caught:
            next(watch)
    assert (caught.value.status, caught.value.type) == (answer[0], None)


def test_a_write_that_only_a_page_answers_is_not_called_done(proxy, city):
    proxy.interrupt(*[(200, "text/plain", "ok")] * 50)
    with Client(proxy.url, retry_for=0.05) as client, pytest.raises(ServiceError) as caught:
        client.delete(city)
    assert caught.value.type == "urn:reassign:outcome-unknown"


def test_reassign_watch_goes_on_until_the_problem_is_deleted(service, proxy, city):
    command = [sys.executable, "-m", "reassign_service", "watch", city, "--url", proxy.url]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, env=environment_with(), **pipes) as watch:
        try:
            assert watch.stdout.readline().startswith("revision 1")
            proxy.interrupt(NO_ROUTE)
            service.http.delete(path_of(city, "jobs", "j1"))
            assert watch.stdout.readline().startswith("revision 2")
            service.http.delete(path_of(city))
            assert "was deleted" in watch.communicate(timeout=20)[1]
        finally:
            watch.kill()
    assert watch.returncode == 0


def test_the_command_line_takes_no_status_of_a_proxy_for_the_service_s(proxy, city):
    proxy.interrupt(NO_ROUTE)
    with Client(proxy.url, retry_for=0) as client, pytest.raises(ServiceError):
        _if_found(client.problem, city)  # None would have `reassign load` create the problem.
    proxy.interrupt((401, "text/plain", "log in"))
    with pytest.raises(ValueError, match="401") as caught, connected(proxy.url):
        pass
    assert "REASSIGN_API_KEY" not in str(caught.value)
