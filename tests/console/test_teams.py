"""The console keeps count while jobs have several workers."""

import uuid

import pytest
from playwright.sync_api import expect

from tests.support.console import open_problem


@pytest.mark.long
def test_the_totals_follow_a_team(page, service):
    def expect_totals(*counts):
        for name, count in zip(("pair", "waiting", "idle"), counts, strict=True):
            expect(page.locator(f"#{name}-count")).to_have_text(str(count))

    id = uuid.uuid4().hex
    service.create(id, workers=["ann", "bo", "cy"], jobs=[{"id": "sofa", "demand": 2}], costs=[[1], [2], [3]])
    open_problem(page, service, id)
    expect_totals(2, 0, 1)
    for change, counts in (
        ({"op": "patch_job", "id": "sofa", "demand": 4}, (3, 1, 0)),
        ({"op": "remove_worker", "id": "bo"}, (2, 1, 0)),
        ({"op": "patch_job", "id": "sofa", "demand": 1}, (1, 0, 1)),
        ({"op": "remove_job", "id": "sofa"}, (0, 0, 2)),
    ):
        service.send(id, [change]).raise_for_status()
        expect_totals(*counts)
