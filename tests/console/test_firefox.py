"""The console's main paths in Firefox."""

import uuid

import pytest

from tests.support.console import town
from tests.support.data import ROOT
from tests.support.firefox import ENTER, FIREFOX, firefox
from tests.support.processes import path_of

pytestmark = [pytest.mark.long, pytest.mark.skipif(not FIREFOX, reason="needs Firefox")]


def test_watching_editing_and_loading(service, tmp_path):
    problem = town(service)
    with firefox(tmp_path) as tab:
        tab.open(f"{service.url}/#problem={problem}")
        tab.expect("#idle-count", "1")
        service.http.delete(path_of(problem, "workers", "cy"))
        tab.expect("#idle-count", "0")

        tab.type("#search", f"BO{ENTER}")
        tab.type("#edit [name=capacity]", f"0{ENTER}")
        tab.expect("#waiting-count", "1")
        tab.click("[aria-controls=activity]")
        tab.expect("#feed", "bo: capacity 0.")

        tab.choose_files("#file", [ROOT / "examples/couriers.csv", ROOT / "examples/orders.csv"])
        tab.expect("#file-account", "3 workers")
        tab.type("#file-dialog [name=problem]", uuid.uuid4().hex)
        tab.click("#file-dialog .primary")
        tab.expect("#total-cost", "4.82 km")
        assert tab.errors == []
