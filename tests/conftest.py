import gc

import pytest

pytest.register_assert_rewrite("tests.support")
pytest_plugins = ["tests.support.fixtures", "tests.support.sampling"]


def pytest_addoption(parser):
    parser.addoption("--effort", type=int, default=1, help="run the seeded tests with this many times the seeds")
    parser.addoption("--faults", type=int, default=0, help="inject this many faults in each fault test")
    parser.addoption("--forbid-late-kernels", action="store_true", help="fail on a kernel that the warm-up misses")


def pytest_collection_modifyitems(items):
    # The longest test goes first, so that no core is left to finish it alone.
    items.sort(key=lambda item: item.path.name != "test_endurance.py")
    # The garbage collector need not walk all that has been imported, again and again.
    gc.collect()
    gc.freeze()


def pytest_terminal_summary(terminalreporter):
    """One line for all skipped tests. A reason reads "needs nginx", and may go on with details after a colon."""
    skipped = terminalreporter.stats.get("skipped", [])
    reasons = (report.longrepr[-1].removeprefix("Skipped: ") for report in skipped)
    needs = {reason.removeprefix("needs ").partition(":")[0] for reason in reasons}
    if needs:
        terminalreporter.write_line(f"Skipped {len(skipped)} for lack of {', '.join(sorted(needs, key=str.lower))}.")


@pytest.fixture
def seeds(request):
    return lambda count: range(count * request.config.getoption("--effort"))
