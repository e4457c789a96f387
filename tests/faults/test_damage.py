"""What is damaged is reported and never served, and the store does not grow without end."""

import re
import sqlite3
import struct
import zlib
from contextlib import closing

import pytest
import redis as redis_py

from reassign_service.store.redis.keys import Keys
from tests.support.processes import Service, command_line, path_of, wait_until


def flipped(data):
    return data[:-9] + bytes([data[-9] ^ 1]) + data[-8:]


def of_format_99(data):
    body = struct.pack("<H", 99) + data[6:]
    return struct.pack("<I", zlib.crc32(body)) + body


class SqliteInside:
    def __init__(self, url):
        self.link = sqlite3.connect(url.removeprefix("sqlite:///"), isolation_level=None)

    def _alter(self, table, column, where, values, change):
        rows = self.link.execute(f"SELECT rowid, {column} FROM {table} WHERE {where}", values).fetchall()
        assert rows
        for row, data in rows:
            self.link.execute(f"UPDATE {table} SET {column} = ? WHERE rowid = ?", [change(data), row])
        self.link.execute(f"DELETE FROM {table} WHERE {column} IS NULL AND {where}", values)

    def entry(self, id, revision, change):
        self._alter("entries", "body", "problem = ? AND revision = ?", [id, revision], change)

    def chunk(self, id, change):
        self._alter("chunks", "data", "blob = (SELECT snapshot_blob FROM problems WHERE id = ?)", [id], change)

    def manifest(self, id, change):
        self._alter("problems", "manifest", "id = ?", [id], change)

    def count(self):
        return sum(self.link.execute(f"SELECT count(*) FROM {table}").fetchone()[0] for table in ("entries", "chunks"))


class RedisInside:
    def __init__(self, url):
        self.link = redis_py.Redis.from_url(url)

    def entry(self, id, revision, change):
        entries = self.link.xrange(key := Keys(id).journal)
        self.link.delete(key)
        for place, fields in entries:
            body = change(fields[b"body"]) if place == b"%d-0" % revision else fields[b"body"]
            if body:
                self.link.xadd(key, fields | {b"body": body}, place)

    def _alter(self, key, field, change):
        data = change(self.link.hget(key, field))
        self.link.hset(key, field, data) if data else self.link.hdel(key, field)

    def chunk(self, id, change):
        self._alter(self.link.zrange(Keys(id).blobs, -1, -1)[0], "0", change)

    def manifest(self, id, change):
        self._alter(Keys(id).meta, "manifest", change)

    def count(self):
        return sum(self.link.xlen(key) if key.endswith(b"journal") else 1 for key in self.link.scan_iter())


@pytest.fixture
def inside(store_url):
    inside = (SqliteInside if store_url.startswith("sqlite") else RedisInside)(store_url)
    with closing(inside.link):
        yield inside


def write(service, id, times):
    for k in range(times):
        service.send(id, [{"op": "set_cost", "worker": "0", "job": "0", "cost": k}]).raise_for_status()


IN_THE_JOURNAL = {
    "a flipped entry": (2, flipped, "revision 2 in the journal fails its checksum"),
    "a gap": (2, lambda data: None, "entries are missing"),
    "a lost start": (1, lambda data: None, "entries are missing"),
    "a lost end": (3, lambda data: None, "entries are missing"),
    "a newer entry": (3, of_format_99, "of format 99"),
}
IN_THE_SNAPSHOT = {
    "a flipped chunk": ("chunk", flipped, "fails its checksum"),
    "a lost chunk": ("chunk", lambda data: None, "chunk 0 .* is missing"),
    "a flipped manifest": ("manifest", flipped, "manifest fails its checksum"),
    "a newer manifest": ("manifest", of_format_99, "of format 99"),
}


@pytest.mark.sampled
def test_damage_is_reported_and_leaves_other_problems_running(tmp_path, store_url, inside):
    with Service(tmp_path, store_url, snapshot_after=20_000) as service:
        service.create("sound", costs=[[1]])
        write(service, "sound", 200)
        wait_until(lambda: inside.count() < 50)
        for id in [*IN_THE_JOURNAL, *IN_THE_SNAPSHOT]:
            service.create(id, costs=[[1, 2], [3, 4]])
            write(service, id, 2 if id in IN_THE_JOURNAL else 12)
            wait_until(lambda id=id: id in IN_THE_JOURNAL or f'"snapshot", "problem": "{id}"' in service.log())
        service.kill()
        for id, (revision, change, _) in IN_THE_JOURNAL.items():
            inside.entry(id, revision, change)
        for id, (part, change, _) in IN_THE_SNAPSHOT.items():
            getattr(inside, part)(id, change)
        service.start()

        for id, (*_, message) in (IN_THE_JOURNAL | IN_THE_SNAPSHOT).items():
            for response in (
                service.http.get(path_of(id, "matching")),
                service.send(id, [{"op": "put_job", "id": "j"}]),
            ):
                assert response.status_code == 500, id
                assert re.search(message, response.json()["detail"]), id
            assert f'cannot be loaded", "problem": "{id}"' in service.log()
            assert service.http.delete(path_of(id)).status_code == (500 if "newer" in id else 200)
        assert service.read("sound")["total_cost"] == 199
        assert service.create("a gap")["revision"] == 1


@pytest.mark.parametrize(
    ("setup", "message"),
    [("PRAGMA user_version = 99", "of format 99"), ("CREATE TABLE notes (text)", "another program's database")],
)
def test_a_sqlite_file_that_is_not_for_this_release_is_left_alone(tmp_path, setup, message):
    with closing(sqlite3.connect(file := tmp_path / "store.db")) as db:
        db.executescript(setup)
    before = file.read_bytes()
    result = command_line("serve", "--store", f"sqlite:///{file}", "--port", 0)
    assert (result.returncode, result.stderr.count("\n"), file.read_bytes()) == (1, 1, before)
    assert message in result.stderr
