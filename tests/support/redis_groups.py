"""A real Redis Cluster and a real Sentinel group, with passwords, on loopback."""

from contextlib import contextmanager

from redis.exceptions import RedisError

from tests.support.processes import Redis, together, wait_until

PASSWORD, IN_URL = "p@ss/word", "p%40ss%2Fword"


def _node(folder, *options):
    return Redis(folder, "--requirepass", PASSWORD, "--masterauth", PASSWORD, *options, password=PASSWORD)


def _addresses(nodes):
    return ",".join(f"127.0.0.1:{node.port}" for node in nodes)


class Cluster:
    def __init__(self, nodes):
        self.nodes, self.url = nodes, f"redis+cluster://:{IN_URL}@{_addresses(nodes)}"
        for k, node in enumerate(nodes):
            self._tell(node, "ADDSLOTS", *range(16384 * k // 3, 16384 * (k + 1) // 3))
            self._tell(node, "SET-CONFIG-EPOCH", k + 1)
        for node in nodes[1:]:
            self._tell(node, "MEET", "127.0.0.1", nodes[0].port)
        self._wait_until_whole()

    def _tell(self, node, *command):
        return node.client.execute_command("CLUSTER", *command)

    def _wait_until_whole(self):
        wait_until(lambda: all(b"cluster_state:ok" in self._tell(node, "INFO") for node in self.nodes))

    def _owner(self):
        return max(self.nodes, key=lambda node: node.client.dbsize())

    def restart_owner(self):
        self._owner().restart()
        self._wait_until_whole()

    def move_slot(self):
        """Reshard the one slot that holds data, key by key."""
        source = self._owner()
        target = next(node for node in self.nodes if node is not source)
        slot, target_id = self._tell(source, "KEYSLOT", source.client.randomkey()), self._tell(target, "MYID")
        self._tell(target, "SETSLOT", slot, "IMPORTING", self._tell(source, "MYID"))
        self._tell(source, "SETSLOT", slot, "MIGRATING", target_id)
        while keys := self._tell(source, "GETKEYSINSLOT", slot, 2):
            source.client.migrate("127.0.0.1", target.port, keys, 0, 5000, auth=PASSWORD)
        for node in (target, source):
            self._tell(node, "SETSLOT", slot, "NODE", target_id)


@contextmanager
def cluster(folder):
    with together(*(_node(folder / f"node{k}", "--cluster-enabled", "yes") for k in range(3))) as nodes:
        yield Cluster(nodes)


class SentinelGroup:
    def __init__(self, primary, replica, sentinels):
        self._primary, self._replica = primary, replica
        self.url = f"redis+sentinel://:{IN_URL}@{_addresses(sentinels)}/main"

    def fail_over(self):
        self._primary.kill()
        wait_until(lambda: self._replica.client.info()["role"] == "master", 60)
        self._primary.command += ["--replicaof", "127.0.0.1", str(self._replica.port)]
        self._primary.start()

    def demote_behind_the_sentinels(self):
        self._replica.client.replicaof("127.0.0.1", self._primary.port)


def _sentinel(folder, primary):
    sentinel = Redis(folder)
    (folder / "sentinel.conf").write_text(
        f"bind 127.0.0.1\nport {sentinel.port}\nsentinel monitor main 127.0.0.1 {primary.port} 2\n"
        f"sentinel auth-pass main {PASSWORD}\n"
        "sentinel down-after-milliseconds main 1500\nsentinel failover-timeout main 3000\n"
    )
    sentinel.command[1:] = ["sentinel.conf", "--sentinel"]
    return sentinel


@contextmanager
def sentinel_group(folder):
    at_once = ("--repl-diskless-sync-delay", 0)
    primary = _node(folder / "primary", *at_once)
    with primary, _node(folder / "second", *at_once, "--replicaof", "127.0.0.1", primary.port) as replica:
        wait_until(lambda: replica.client.info()["master_link_status"] == "up")
        with together(*(_sentinel(folder / f"sentinel{k}", primary) for k in range(3))) as sentinels:

            def knows_all(sentinel):
                seen = sentinel.client.sentinel_master("main")
                return (seen["num-other-sentinels"], seen["num-slaves"]) == (2, 1)

            wait_until(lambda: all(map(knows_all, sentinels)), errors=[RedisError])
            yield SentinelGroup(primary, replica, sentinels)
