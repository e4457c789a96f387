"""A planned Sentinel failover under a stream of writes."""

from itertools import count

import pytest

from reassign_service.store.redis.keys import Keys
from tests.support.processes import Service, wait_until
from tests.support.redis_groups import sentinel_group


def has_caught_up(primary):
    replication = primary.client.info("replication")
    return replication["slave0"]["offset"] == replication["master_repl_offset"]


def revision_on(node):
    return int(node.client.hget(Keys("p").meta, "revision"))


@pytest.mark.sampled
@pytest.mark.parametrize("precaution", ["none", "pause", "wait for replicas"])
def test_writes_follow_a_planned_failover(tmp_path, precaution):
    replicas = int(precaution == "wait for replicas")
    with sentinel_group(tmp_path) as group, Service(tmp_path, group.url, wait_for_replicas=replicas) as service:
        service.create("p")
        jobs = (f"j{k}" for k in count())
        acknowledged = []

        def write():
            job = next(jobs)
            response = service.send("p", [{"op": "put_job", "id": job}])
            assert response.status_code in (200, 503), response.text
            if response.is_success:
                acknowledged.append(job)
            return response.is_success

        assert all(write() for _ in range(20))
        if precaution == "pause":
            group.primary.client.execute_command("CLIENT", "PAUSE", 10_000, "WRITE")
            wait_until(lambda: has_caught_up(group.primary))
        group.begin_planned_failover()

        def writes_to_the_new_primary():
            if group.replica.client.role()[0] != b"master":
                write()
                return False
            before = revision_on(group.replica)
            write()
            return revision_on(group.replica) > before

        wait_until(writes_to_the_new_primary)
        assert group.primary.client.role()[0] == b"master", "the service stayed until the old primary was demoted"
        if replicas:  # The new primary needs a replica, and the sentinels would take ten seconds to give it one.
            group.primary.client.replicaof("127.0.0.1", group.replica.port)
            wait_until(write)
        assert all(write() for _ in range(20))
        lost = set(acknowledged) - set(service.read("p", "matching")["waiting_jobs"])
        # Without a precaution, a write can slip in before the service next asks the sentinels.
        assert len(lost) <= (5 if precaution == "none" else 0)

        # The last known primary serves on when no sentinel answers, also over new connections.
        for sentinel in group.sentinels:
            sentinel.kill()
        group.replica.client.client_kill_filter(_type="normal")
        wait_until(write)
