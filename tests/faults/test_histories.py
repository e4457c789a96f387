"""Concurrent clients on two real replicas while things break. `--faults 200 -s` makes a long run and prints it."""

import random
import signal
import time
from collections import Counter
from contextlib import suppress

import pytest

from tests.faults import promises
from tests.faults.auto_offers import Couriers
from tests.faults.clients import PROBLEM, Clients
from tests.faults.offers import Dispatcher
from tests.faults.traffic import Traffic
from tests.support.processes import Redis, Service, path_of, together, wait_until
from tests.support.redis_groups import cluster, sentinel_group
from tests.support.relay import Relay

SETTINGS = {"store_timeout": 0.6, "snapshot_after": 600_000, "heartbeat_seconds": 0.5}


def pair_of_replicas(folder, url, **settings):
    return together(*(Service(folder / f"replica{k}", url, **SETTINGS | settings) for k in range(2)))


def pause(process, rng):
    process.pause()
    time.sleep(rng.uniform(0.3, 2))
    process.resume()


def stop_and_start(replica):
    replica.process.send_signal(signal.SIGTERM)
    replica.process.wait()
    replica.start()


def run(replicas, faults, count):
    """Every kind of fault once, then at random."""
    rng, done = random.Random(1), Counter()
    weights = [0.2 if name.startswith("pause") else 1 for name in faults]  # Pauses would take most of the time.
    names = [*faults, *rng.choices(list(faults), weights, k=max(count - len(faults), 0))]
    with (
        Traffic(replicas) as traffic,
        Dispatcher(replicas) as dispatcher,
        Couriers(replicas) as couriers,
        Clients(replicas, seed=1) as clients,
    ):
        for name in names:
            clients.wait_for_progress()
            faults[name](rng)
            done[name] += 1
        clients.wait_for_progress()
    print(
        dict(done),
        promises.check(clients.history),
        {"expiries": dispatcher.check(), "networks": traffic.networks_taken},
        couriers.check(),
    )


def replica_faults(replicas):
    return {
        "kill a replica": lambda rng: rng.choice(replicas).restart(),
        "stop a replica": lambda rng: stop_and_start(rng.choice(replicas)),
        "pause a replica": lambda rng: pause(rng.choice(replicas), rng),
    }


def test_on_redis(tmp_path, request):
    with (
        Redis(tmp_path / "redis") as redis,
        Relay(redis.port) as relay,
        pair_of_replicas(tmp_path, f"redis://127.0.0.1:{relay.port}") as replicas,
    ):

        def drop_replies(rng):
            before, relay.replies_to_drop = relay.dropped, rng.randint(4, 8)
            wait_until(lambda: relay.replies_to_drop <= 0 and relay.dropped > before)

        faults = {
            "kill Redis": lambda rng: redis.restart(),
            "pause Redis": lambda rng: pause(redis, rng),
            "drop replies": drop_replies,
        }
        run(replicas, replica_faults(replicas) | faults, request.config.getoption("--faults"))


@pytest.mark.long
def test_on_sqlite(tmp_path, request):
    with pair_of_replicas(tmp_path, f"sqlite:///{tmp_path}/store.db") as replicas:

        def kill_both(rng):
            for replica in replicas:
                replica.kill()
                replica.launch()
            for replica in replicas:
                replica.wait_until_ready()

        run(replicas, replica_faults(replicas) | {"kill both": kill_both}, request.config.getoption("--faults"))


@pytest.mark.long
def test_on_a_cluster(tmp_path):
    with cluster(tmp_path) as group, pair_of_replicas(tmp_path, group.url) as replicas:
        faults = {"move the slot": lambda rng: group.move_slot(), "kill the node": lambda rng: group.restart_owner()}
        run(replicas, faults, 0)
        ids = [f"p{k}" for k in range(30)]
        for id in ids:
            replicas[0].create(id)
        assert all(node.client.dbsize() for node in group.nodes)
        assert {one["id"] for one in replicas[1].http.get("/v1/problems").json()["problems"]} >= set(ids)


@pytest.mark.long
def test_through_a_sentinel_failover(tmp_path):
    with sentinel_group(tmp_path) as group, pair_of_replicas(tmp_path, group.url, wait_for_replicas=1) as replicas:
        run(replicas, {"kill the primary": lambda rng: group.fail_over()}, 0)

        # Connections to a primary outlive its demotion, and it answers their reads from what it has.
        for replica in replicas:
            replica.read(PROBLEM)
        group.demote_behind_the_sentinels()
        assert replicas[0].http.get(path_of(PROBLEM)).status_code == 503


UNCONDITIONAL = """
import hashlib
from reassign_service import cli
from reassign_service.store.redis.scripts import COMMIT as script
script.text = script.text.replace(b"if token ~= plan.base then", b"if false then")
script.text = script.text.replace(b".call(unpack(write))", b".pcall(unpack(write))")
script.digest = hashlib.sha1(script.text).hexdigest()
cli.main()
"""


def test_the_checks_fail_without_the_conditional_append(tmp_path):
    with (
        Redis(tmp_path / "redis") as redis,
        pair_of_replicas(tmp_path, redis.url, launcher=("-c", UNCONDITIONAL)) as pair,
    ):
        clients = Clients(pair, seed=1)
        # The journal is soon so broken that the clients trip over it too.
        with suppress(AssertionError), clients:
            clients.wait_for_progress(100)
            raise AssertionError("stop without waiting for the subscribers")
    with pytest.raises(AssertionError, match="a revision was written twice"):
        promises.check(clients.history)
