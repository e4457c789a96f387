"""Types that openapi-typescript generates at its defaults fit the requests that people write."""

import json
import os
import re
import shutil
import socket
import subprocess
from contextlib import suppress

import pytest

from tests.support.data import ROOT
from tests.support.relay import Relay

EXAMPLE = ROOT / "examples/typescript"


class _CuttingWatches(Relay):
    """Ends a watch right after its handshake."""

    def _pump(self, source, sink, doomed, carries_requests):
        if carries_requests:
            return super()._pump(source, sink, doomed, carries_requests)
        with suppress(OSError):
            while data := source.recv(1 << 16):
                sink.sendall(data)
                if data.startswith(b"HTTP/1.1 101"):
                    sink.shutdown(socket.SHUT_RDWR)


@pytest.mark.long
@pytest.mark.skipif(not (EXAMPLE / "node_modules").exists(), reason="needs `make typescript`")
def test_the_example_and_the_requests_of_the_readme_compile_and_run(service, tmp_path):
    project = tmp_path / "examples/typescript"
    shutil.copytree(EXAMPLE, project, ignore=shutil.ignore_patterns("node_modules", "dist"))
    (project / "node_modules").symlink_to(EXAMPLE / "node_modules")
    (tmp_path / "openapi").symlink_to(ROOT / "openapi")
    creation, change = re.findall(r"-d '(.*?)'", (ROOT / "README.md").read_text(), re.DOTALL)
    (project / "readme.ts").write_text(
        'import type { components } from "./reassign.js";\n'
        f'({creation}) satisfies components["schemas"]["NewProblem"];\n'
        f'({change}) satisfies components["schemas"]["Worker"];\n'
        "// @ts-expect-error\n"
        '({ capacity: "two" }) satisfies components["schemas"]["Worker"];\n'
    )
    environment = os.environ | {"REASSIGN_URL": service.url}
    run = subprocess.run(["npm", "start"], cwd=project, env=environment, capture_output=True, text=True, timeout=200)
    assert "created, changed, watched and deleted" in run.stdout, run.stdout + run.stderr

    with _CuttingWatches(service.port) as relay:
        environment["REASSIGN_URL"] = f"http://127.0.0.1:{relay.port}"
        command = ["node", "dist/dispatch.js"]
        run = subprocess.run(command, cwd=project, env=environment, capture_output=True, text=True, timeout=60)
    assert "the watch was cut off" in run.stderr


def test_no_member_of_a_body_has_a_default():
    schemas = json.loads((ROOT / "openapi/openapi.json").read_text())["components"]["schemas"]
    members = [member for schema in schemas.values() for member in schema.get("properties", {}).values()]
    assert not [member for member in members if "default" in member]
    assert schemas["Worker"]["properties"]["capacity"]["x-default"] == 1
