"""The child process that makes a saved network from an upload. Its one argument is the folder that holds its files."""

import json
import signal
import sys
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple, NotRequired, TypedDict

from reassign import InputError, Network
from reassign.hosting import is_saved_network
from reassign_service.networks.records import facts_of
from reassign_service.networks.traffic import speeds_in
from reassign_service.wire import answers

TASK = "task.json"
UPLOAD = "upload"
BASE = "base"
RESULT = "result"
REPORT = "report.json"

OUT_OF_MEMORY = 3
"""An exit status."""


class Task(NamedTuple):
    profiles: list[str] | None
    is_traffic: bool
    traffic_profile: str | None
    most_bytes: int
    most_seconds: int


class Report(TypedDict):
    """It has one of its members."""

    facts: NotRequired[answers.NetworkFacts]
    refusal: NotRequired[str]


def _limit_process(task: Task) -> None:
    if sys.platform == "win32":
        return
    import resource

    signal.alarm(task.most_seconds + 5)  # The service ends this process sooner, unless it has been killed itself.
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    with suppress(ValueError, OSError):  # The limit may be lower already.
        resource.setrlimit(resource.RLIMIT_DATA, (task.most_bytes, task.most_bytes))
    with suppress(OSError):  # If the container runs out of memory, Linux is to end this process and not the service.
        Path("/proc/self/oom_score_adj").write_text("1000")


def _prepare(task: Task, folder: Path) -> Network:
    upload = folder / UPLOAD
    with upload.open("rb") as file:
        is_saved = is_saved_network(file.read(16))
    if task.is_traffic:
        network = Network.load(folder / BASE).with_speeds(speeds_in(upload), task.traffic_profile)
    elif is_saved:
        network = Network.load(upload)
        if task.profiles and tuple(task.profiles) != network.profiles:
            raise InputError(f"this saved network has the profiles {', '.join(network.profiles)}; leave `profiles` out")
    else:
        network = Network.from_osm(upload, task.profiles or ("car",))
    network.save(folder / RESULT)
    return network


def main(folder: Path) -> None:
    task = Task(*json.loads((folder / TASK).read_text()))
    _limit_process(task)
    try:
        report = Report(facts=facts_of(_prepare(task, folder)))
    except InputError as error:
        report = Report(refusal=str(error).replace(str(folder / UPLOAD), "the upload"))
    except MemoryError:
        sys.exit(OUT_OF_MEMORY)
    (folder / REPORT).write_text(json.dumps(report))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
