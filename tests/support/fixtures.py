import uuid

import pytest

from tests.support.forking import ForkServer
from tests.support.processes import Redis, Service, fork_servers


@pytest.fixture(scope="session", autouse=True)
def _fork_servers():
    fork_servers.extend([ForkServer(), ForkServer()])
    yield
    for server in fork_servers:
        server.close()


@pytest.fixture(scope="session", autouse=True)
def _late_kernels(request):
    if request.config.getoption("--forbid-late-kernels"):
        from tests.support.kernels import forbid_late_kernels

        forbid_late_kernels()


@pytest.fixture(scope="session")
def redis(tmp_path_factory):
    with Redis(tmp_path_factory.mktemp("redis")) as server:
        yield server


@pytest.fixture(scope="session")
def service(tmp_path_factory):
    """One for all tests that only make problems of their own."""
    with Service(tmp_path_factory.mktemp("service"), heartbeat_seconds=0.3) as server:
        yield server


@pytest.fixture(params=["sqlite", "redis"])
def store_url(request, tmp_path):
    """An empty store of each kind."""
    if request.param == "sqlite":
        return f"sqlite:///{tmp_path}/store.db"
    redis = request.getfixturevalue("redis")
    redis.client.flushall()
    return redis.url


@pytest.fixture
def city(service):
    """The id of a problem in which ann has j1 and bo has j2, for 9, and j3 waits."""
    id = uuid.uuid4().hex
    service.create(id, workers=["ann", "bo"], jobs=["j1", "j2", "j3"], costs=[[4, 7, 8], [6, 5, None]])
    return id
