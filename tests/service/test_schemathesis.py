import json
import subprocess
import sys

import pytest

from tests.support.processes import Service

CONFIGURATION = """
# Not the check that all that fits the schema is accepted: a cost for an unknown job fits it.
[checks]
enabled = false
not_a_server_error.enabled = true
status_code_conformance.enabled = true
content_type_conformance.enabled = true
response_headers_conformance.enabled = true
response_schema_conformance.enabled = true
negative_data_rejection.enabled = true
unsupported_method.enabled = true

# Most requests go to the problem that exists, so that they get past the first 404.
[[operations]]
include-path-regex = "^/v1/problems/.problem./"
parameters = { "path.problem" = "kept", "header.If-Match" = "*" }

[[operations]]
include-name = "DELETE /v1/problems/{problem}"
parameters = { "path.problem" = "city" }

# Any bytes are a file, and one that is unclear is answered with a question.
[[operations]]
include-name = "POST /v1/reading"
checks.negative_data_rejection.enabled = false

# It would keep a large city running beside the rest.
[[operations]]
include-name = "POST /v1/demo"
enabled = false
"""


def with_whole_states_unconditional(document):
    """Under If-None-Match these routes never write, so few of the generated bodies would reach the solver."""
    for route in ("file", "matrix"):
        operation = document["paths"][f"/v1/problems/{{problem}}/{route}"]["put"]
        operation["parameters"] = [one for one in operation["parameters"] if one["name"] != "If-None-Match"]
    return document


@pytest.mark.long
def test_schemathesis_finds_no_server_error_and_no_departure(tmp_path, request):
    (tmp_path / "schemathesis.toml").write_text(CONFIGURATION)
    examples, command = 4 * request.config.getoption("--effort"), [sys.executable, "-m", "schemathesis.cli", "run"]
    with Service(tmp_path) as service:
        service.create("kept", workers=["ann", "bo"], jobs=["j1", "j2", "j3"], costs=[[4, 7, 8], [6, 5, None]])
        document = with_whole_states_unconditional(service.http.get("/openapi.json").json())
        (tmp_path / "openapi.json").write_text(json.dumps(document))
        options = f"--max-examples {examples} --seed 1 --phases examples,coverage,fuzzing --no-color"
        result = subprocess.run(
            [*command, "openapi.json", "--url", service.url, *options.split()],
            cwd=tmp_path,
            capture_output=True,
            text=True,
        )
        assert result.returncode == 0, result.stdout + result.stderr
        assert service.read("kept")["revision"] > 20
        assert "Traceback" not in service.log()
