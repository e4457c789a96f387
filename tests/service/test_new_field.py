"""A field that is only stored and given back needs one line in fields.py, and no other edit."""

import subprocess
import sys
from pathlib import Path

import pytest

from reassign.schema import fields
from reassign_service.client import Client, ServiceError
from tests.support.data import ROOT
from tests.support.processes import Service, environment_with

HEAD = "class WorkerFields(TypedDict, total=False):\n"
NEW_LINE = '    seats: Annotated[int, About(Count(), "How many it can carry.", default=4, is_option=True)]\n'
WITH_EDITED_FIELDS = """
import importlib.util, sys
spec = importlib.util.spec_from_file_location("reassign.schema.fields", {file!r})
sys.modules[spec.name] = importlib.util.module_from_spec(spec)
spec.loader.exec_module(sys.modules[spec.name])
"""
COMMAND_LINE = "from reassign_service import cli; cli.main()"


@pytest.fixture(scope="module")
def preamble(tmp_path_factory):
    """The start of a program that then runs on today's sources, apart from that one line."""
    source = Path(fields.__file__).read_text()
    assert source.count(HEAD) == 1
    edited = tmp_path_factory.mktemp("edited") / "fields.py"
    edited.write_text(source.replace(HEAD, HEAD + NEW_LINE))
    return WITH_EDITED_FIELDS.format(file=str(edited))


def run(program, *arguments, **settings):
    command = [sys.executable, "-c", program, *map(str, arguments)]
    return subprocess.check_output(command, text=True, env=environment_with(**settings))


@pytest.mark.long
def test_the_service_checks_stores_and_documents_it(preamble, tmp_path):
    def seats():
        return {worker: client.worker("p", worker)["seats"] for worker in ("ann", "bo", "cy", "di", "ed")}

    launcher = ("-c", preamble + COMMAND_LINE)
    with (
        Service(tmp_path, launcher=launcher, may_fork=False, snapshot_after=1) as service,
        Client(service.url) as client,
    ):
        client.create("p", workers=[{"id": "ann", "seats": 7}, "bo", "cy"], jobs=["j"], costs=[[1], [2], [3]])
        client.patch_worker("p", "cy", seats=2)
        while not service.metric("reassign_snapshots_total"):
            assert client.patch_worker("p", "cy", seats=2)["revision"] < 200
        client.put_worker("p", "di", {"j": 9}, seats=0)
        client.changes("p", [{"op": "put_worker", "id": "ed", "seats": 9}])
        with pytest.raises(ServiceError, match=r"^seats: .*greater than or equal to 0"):
            client.patch_worker("p", "bo", seats=-1)
        with pytest.raises(ServiceError, match=r"^seats: there is no such field"):
            client.patch_job("p", "j", seats=1)
        expected = {"ann": 7, "bo": 4, "cy": 2, "di": 0, "ed": 9}
        assert seats() == expected

        service.restart()
        assert seats() == expected
        assert client.matrix("p")["workers"][:2] == [{"id": "ann", "seats": 7}, "bo"]

        run(preamble + COMMAND_LINE, "load", ROOT / "examples/costs.csv", "--seats", 3, url=service.url)
        assert client.worker("costs", "Ann")["seats"] == 3

        schemas = service.http.get("/openapi.json").json()["components"]["schemas"]
        having = {name for name, schema in schemas.items() if "seats" in schema["properties"]}
        assert having == {"Worker", "WorkerChange", "ListedWorker", "WorkerState", "PagedWorker", "WorkerWithoutCosts"}


def test_the_types_of_the_client_have_it(preamble):
    program = """
from reassign_service.client import keywords
from reassign_service.wire import answers
print([kind.__name__ for kind in (keywords.WorkerFields, answers.WorkerState) if "seats" in kind.__annotations__])
"""
    assert run(preamble + program) == "['WorkerFields', 'WorkerState']\n"
