import pytest

pytest.register_assert_rewrite("tests.support")


def pytest_addoption(parser):
    parser.addoption("--effort", type=int, default=1, help="run the seeded tests with this many times the seeds")


@pytest.fixture
def seeds(request):
    return lambda count: range(count * request.config.getoption("--effort"))
