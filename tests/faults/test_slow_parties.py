"""Nobody waits for a subscriber that does not read."""

import signal
import socket

import numpy as np
import pytest
from websockets.exceptions import ConnectionClosed

from tests.support.processes import Service, receive, wait_until

JOB = "j" * 200


def stalled_watch(service):
    link = socket.socket()
    link.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
    link.connect(("127.0.0.1", service.port))
    return service.watch("p", sock=link, max_queue=1, ping_interval=None, close_timeout=0.1)


def flood(service, until):
    """Write diffs of 100 kB."""
    while not until():
        sense = "max" if service.read("p")["sense"] == "min" else "min"
        service.send("p", [{"op": "configure", "settings": {"sense": sense}}]).raise_for_status()


def create(service):
    ids = [f"{k}{JOB}" for k in range(250)]
    service.create("p", workers=ids, jobs=ids, costs=np.eye(250).tolist())


def test_a_backlog_becomes_a_snapshot_and_sigterm_waits_for_no_subscriber(tmp_path):
    with Service(tmp_path, max_backlog=300_000) as service:
        create(service)
        with stalled_watch(service) as watch:
            flood(service, lambda: service.metric("reassign_subscriber_overflows_total"))
            last, messages = service.read("p")["revision"], [receive(watch)]
            while messages[-1]["revision"] < last:
                messages.append(receive(watch))
            assert [message["revision"] for message in messages[:-1]] == list(range(1, len(messages)))
            assert messages[-1] == {"type": "snapshot", **service.read("p", "matching")}

            flood(service, lambda: service.metric("reassign_subscriber_overflows_total") > 1)
            service.process.send_signal(signal.SIGTERM)
            assert service.process.wait(15) == 0
        assert "Traceback" not in service.log()


def test_a_subscriber_that_stays_stuck_is_closed_with_a_reason(tmp_path):
    with Service(tmp_path, send_timeout=1.5) as service:
        create(service)
        with stalled_watch(service) as watch:
            flood(service, lambda: "too slow" in service.log())
            with pytest.raises(ConnectionClosed, match=r"1013.*too slowly"):
                list(watch)
        wait_until(lambda: service.metric("reassign_subscribers") == 0)
