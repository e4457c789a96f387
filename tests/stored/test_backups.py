"""The manual's steps for a backup of a running service, and for restoring it."""

import shutil
import sqlite3
import subprocess
from contextlib import closing

import pytest

from tests.support.processes import Redis, Service, path_of, wait_until


def fill(service):
    service.create("town", workers=["ann", "bo"], jobs=["j1", "j2"], costs=[[4, 7], [6, 5]])
    service.http.put(path_of("town", "jobs", "j1", "pin"), json={"worker": "bo"}).raise_for_status()
    return service.read("town", "matching")


def test_sqlite(tmp_path):
    with Service(tmp_path) as service:
        matching = fill(service)
        with closing(sqlite3.connect(tmp_path / "store.db")) as db:
            db.execute("VACUUM INTO ?", [str(tmp_path / "backup.db")])
        service.http.delete(path_of("town"))
        service.kill()
        for ending in ("-wal", "-shm"):
            (tmp_path / f"store.db{ending}").unlink(missing_ok=True)
        (tmp_path / "backup.db").replace(tmp_path / "store.db")
        assert service.start().read("town", "matching") == matching
        assert service.http.delete(path_of("town", "jobs", "j2")).json()["revision"] == 3


@pytest.mark.skipif(not shutil.which("redis-cli"), reason="needs redis-cli")
def test_redis(tmp_path):
    (restored := tmp_path / "restored").mkdir()
    with Redis(tmp_path / "redis", "--repl-diskless-sync-delay", 0) as redis, Service(tmp_path, redis.url) as service:
        matching = fill(service)
        subprocess.run(["redis-cli", "-p", str(redis.port), "--rdb", restored / "dump.rdb"], check=True, timeout=60)
    with Redis(restored, "--appendonly", "no") as redis:
        redis.client.config_set("appendonly", "yes")
        stages = ("aof_rewrite_in_progress", "aof_rewrite_scheduled")
        wait_until(lambda: not any(map(redis.client.info("persistence").get, stages)))
    with Redis(restored) as redis, Service(tmp_path, redis.url) as service:
        assert service.read("town", "matching") == matching
