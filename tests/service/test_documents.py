import json
import os
import re
import subprocess

import jsonschema_rs

from openapi.generate import documents
from reassign_service.config import Config
from tests.support.data import ROOT
from tests.support.processes import path_of
from tests.support.streets import write_river_town


def test_the_api_documents_are_current(service):
    for path, text in documents().items():
        assert path.read_text() == text, "run `make openapi`"
    assert service.http.get("/openapi.json").json() == json.loads((ROOT / "openapi/openapi.json").read_text())


def validator(document, name):
    return jsonschema_rs.validator_for({"$ref": f"#/components/schemas/{name}", "components": document["components"]})


def test_every_example_fits_its_schema():
    for document in map(json.loads, documents().values()):
        schemas = document["components"]["schemas"]
        examples = [(name, example) for name, schema in schemas.items() for example in schema.get("examples", [])]
        assert len(examples) >= 4
        for name, example in examples:
            validator(document, name).validate(example)


def test_real_messages_fit_the_asyncapi_document(service, city):
    document = json.loads((ROOT / "openapi/asyncapi.json").read_text())
    with service.watch(city) as watch:
        messages = [watch.recv(10), watch.recv(10)]
        service.http.delete(path_of(city, "jobs", "j1"))
        service.http.delete(path_of(city))
        messages = [json.loads(text) for text in [*messages, *watch]]
    assert {message["type"] for message in messages} == document["channels"]["watch"]["messages"].keys()
    for message in messages:
        validator(document, f"{message['type'].title()}Message").validate(message)


def test_the_curl_lines_of_the_readme_give_what_it_shows(service):
    readme = (ROOT / "README.md").read_text()
    script = next(block for block in re.findall(r"```sh\n(.*?)```", readme, re.DOTALL) if "curl" in block)
    script = script.replace("localhost:8000", f"127.0.0.1:{service.port}").replace("curl ", "curl -w '\\n' ")
    output = subprocess.check_output(["sh", "-ec", script], text=True, env=os.environ | {"no_proxy": "*"})
    shown = json.loads(re.search(r"```json\n(.*?)```", readme, re.DOTALL)[1])
    last, varying = json.loads(output.splitlines()[-1]), {"cursor": None, "work": None, "time": None}
    assert last | varying == shown | varying


def test_the_python_in_the_docs_runs(service, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_river_town(tmp_path / "porto.osm.pbf")
    pages = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]
    programs = ["\n".join(re.findall(r"```python\n(.*?)```", page.read_text(), re.DOTALL)) for page in pages]
    assert any("assert" in program for program in programs)
    for page, program in zip(pages, programs, strict=True):
        exec(compile(program.replace("http://localhost:8000", service.url), page, "exec"), {})


def test_every_setting_is_documented():
    page = (ROOT / "docs/deployment.md").read_text()
    assert [name for name in Config.model_fields if name.upper() not in page] == []


def test_every_link_in_the_docs_leads_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for path, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", page.read_text()):
            target = page.parent / path if path else page
            assert target.exists(), (page.name, path)
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
                assert anchor in [re.sub(r"[^\w -]", "", one).replace(" ", "-") for one in headings], (
                    page.name,
                    anchor,
                )
