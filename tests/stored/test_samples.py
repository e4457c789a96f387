"""What any release has stored must open, whole."""

import asyncio
import gzip
import json
from contextlib import ExitStack
from pathlib import Path

import pytest

from reassign_service.config import Config
from reassign_service.store.errors import NewerFormat
from reassign_service.transfer import import_problem
from tests.support.processes import Redis, Service, command_line, path_of, receive

SAMPLES = sorted(path for path in Path(__file__).parent.glob("format-*") if path.is_dir())
KEYED = {"changes": [{"op": "put_job", "id": "keyed"}]}


def unpack(sample, folder):
    for file in sample.glob("*.gz"):
        (folder / file.stem).write_bytes(gzip.decompress(file.read_bytes()))
    return json.loads((folder / "expected.json").read_text())


def holds(document, expected):
    """A later release may add fields."""
    return {name: document[name] for name in expected} == expected


@pytest.mark.sampled("sample")
@pytest.mark.parametrize("kind", ["sqlite", "redis"])
@pytest.mark.parametrize("sample", SAMPLES, ids=lambda sample: sample.name)
def test_a_stored_sample_opens(sample, kind, tmp_path):
    problems = unpack(sample, tmp_path)[kind]
    with ExitStack() as stack:
        url = stack.enter_context(Redis(tmp_path, "--appendonly", "no")).url if kind == "redis" else None
        service = stack.enter_context(Service(tmp_path, url))
        assert [one["id"] for one in service.http.get("/v1/problems").json()["problems"]] == list(problems)
        for id, expected in problems.items():
            assert all(holds(service.read(id, part), expected[part]) for part in ("matching", "matrix"))
            with service.watch(id, f"?after={expected['cursor']}") as watch:
                assert holds(receive(watch), expected["answer"])
            repeat = service.http.post(path_of(id, "changes"), json=KEYED, headers={"Idempotency-Key": "k"})
            assert repeat.json() == expected["answer"]
            assert service.send(id, KEYED["changes"]).json()["revision"] == expected["answer"]["revision"] + 1


@pytest.mark.long
def test_exports_of_every_release_move_between_stores(tmp_path, redis, service):
    redis.client.flushall()
    for sample in SAMPLES:
        expected, id = unpack(sample, tmp_path)["redis"]["whole"], sample.name
        command_line("import", tmp_path / "export", "--id", id, store=redis.url).check_returncode()
        command_line("export", id, tmp_path / "again", store=redis.url).check_returncode()
        command_line("import", tmp_path / "again", store=service.store).check_returncode()
        service.send(id, KEYED["changes"]).raise_for_status()
        assert holds(service.read(id, "matching") | {"cursor": ""}, expected["matching"] | {"cursor": ""})
        assert holds(service.read(id, "matrix"), expected["matrix"])
    assert "exists in that store" in command_line("import", tmp_path / "again", store=service.store).stderr


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda data: data[:-8], "fails its checksum"),
        (lambda data: b"", "not written by `reassign export`"),
        (lambda data: data[:8] + b"\x63" + data[9:], "of format 99"),
    ],
)
def test_a_bad_export_is_refused(tmp_path, change, message):
    unpack(SAMPLES[0], tmp_path)
    (tmp_path / "bad").write_bytes(change((tmp_path / "export").read_bytes()))
    with pytest.raises((ValueError, NewerFormat), match=message):
        asyncio.run(import_problem(Config(store=f"sqlite:///{tmp_path}/new.db"), tmp_path / "bad", None))
    assert not (tmp_path / "new.db").exists()
