"""From an upload to a stored network. A child process reads it, so that no file can crash or stall the service."""

import asyncio
import hashlib
import json
import os
import sys
from collections.abc import Awaitable, Callable
from logging import WARNING
from pathlib import Path
from subprocess import DEVNULL
from typing import NamedTuple

from reassign_service import metrics
from reassign_service.config import Config
from reassign_service.errors import Reason, Refusal, no_such_network
from reassign_service.logs import log
from reassign_service.networks import child
from reassign_service.networks.catalog import NetworkGone, Networks, PutOutcome, temporary_folder
from reassign_service.networks.records import StoredNetwork, digest_of
from reassign_service.resources.limits import check_id
from reassign_service.resources.threads import in_thread
from reassign_service.wire import answers

_MOST_UPLOADS = 16
_ERRORS = "errors"
_LOGGED_BYTES = 2000


class Recipe(NamedTuple):
    """How an upload is to be read. With a `base` it is traffic."""

    profiles: list[str] | None
    base: str | None
    traffic_profile: str | None


class Uploads:
    def __init__(self, networks: Networks, config: Config) -> None:
        self._networks = networks
        self._config = config
        self._under_way = 0
        self._turn = asyncio.Lock()
        """One child runs at a time, so that its cap on memory is also the cap for all."""

    async def put(self, id: str, recipe: Recipe, read: Callable[[], Awaitable[bytes]]) -> PutOutcome:
        """`read` gives the next chunk of the upload, which is empty at the end."""
        check_id(id, "network", self._config)
        if self._under_way >= _MOST_UPLOADS:
            raise Refusal(Reason.NO_ROOM, f"{_MOST_UPLOADS} networks are being prepared or wait for that")
        self._under_way += 1
        try:
            async with temporary_folder() as folder:
                with (folder / child.UPLOAD).open("wb") as file:
                    while chunk := await read():
                        await in_thread(file.write, chunk)
                return await self._put_file(id, recipe, folder)
        except OSError as error:
            raise Refusal(Reason.NO_ROOM, f"the upload cannot be prepared now: {error.strerror}") from error
        finally:
            self._under_way -= 1

    async def _put_file(self, id: str, recipe: Recipe, folder: Path) -> PutOutcome:
        base = await self._base_of(recipe)
        digest = _digest_for(await in_thread(digest_of, folder / child.UPLOAD), recipe, base)
        if stored := await self._networks.check_put(id, [digest]):
            return PutOutcome(stored, is_new=False)
        if base:
            try:
                await self._networks.download(base, folder / child.BASE)
            except NetworkGone:
                raise no_such_network(base.id, "base") from None
        async with self._turn:
            if stored := await self._networks.check_put(id, [digest]):  # A client may have sent it again meanwhile.
                return PutOutcome(stored, is_new=False)
            with metrics.PREPARE_SECONDS.time():
                facts = await self._run_child(recipe, folder)
            return await self._networks.put_saved(id, folder / child.RESULT, facts, [digest])

    async def _base_of(self, recipe: Recipe) -> StoredNetwork | None:
        if recipe.base is None:
            return None
        check_id(recipe.base, "base", self._config)
        base = await self._networks.find(recipe.base)
        if base is None:
            raise no_such_network(recipe.base, "base")
        profiles = base.facts["profiles"]
        if recipe.traffic_profile not in (None, *profiles):
            detail = f"the base has no profile {recipe.traffic_profile!r:.60}; it has {', '.join(profiles)}"
            raise Refusal(Reason.INVALID, detail, "profile")
        return base

    async def _run_child(self, recipe: Recipe, folder: Path) -> answers.NetworkFacts:
        config = self._config
        is_traffic = recipe.base is not None
        limits = config.max_prepare_memory, config.max_prepare_seconds
        (folder / child.TASK).write_text(
            json.dumps(child.Task(recipe.profiles, is_traffic, recipe.traffic_profile, *limits))
        )
        try:
            async with asyncio.timeout(config.max_prepare_seconds):
                status = await _exit_status_of_child(folder)
        except TimeoutError:
            limit = config.limit("max_prepare_seconds")
            raise Refusal(Reason.LIMIT, f"preparing this network takes more seconds than {limit}") from None
        if status != 0:
            raise self._refusal_after_crash(status, folder)
        report: child.Report = json.loads((folder / child.REPORT).read_text())
        if "refusal" in report:
            raise Refusal(Reason.INVALID, report["refusal"], "body")
        return report["facts"]

    def _refusal_after_crash(self, status: int, folder: Path) -> Refusal:
        """Compiled code that gets no memory may abort, so a crash does not show which of the two causes it had."""
        too_large = f"needs more bytes of memory than {self._config.limit('max_prepare_memory')}"
        if status == child.OUT_OF_MEMORY:
            return Refusal(Reason.LIMIT, f"preparing this network {too_large}")
        errors = (folder / _ERRORS).read_bytes()[-_LOGGED_BYTES:].decode(errors="replace")
        log(WARNING, "the reader of a network crashed", status=status, output=errors)
        return Refusal(Reason.INVALID, f"the reader crashed; the file is damaged, or {too_large}", "body")


def _digest_for(upload: str, recipe: Recipe, base: StoredNetwork | None) -> str:
    """Without options it is the upload's own, which for a saved network is the digest of what is stored."""
    if base:
        meaning = [upload, base.digests[0], recipe.traffic_profile]
    elif recipe.profiles in (None, ["car"]):
        return upload
    else:
        meaning = [upload, *(recipe.profiles or ())]
    return hashlib.sha256(json.dumps(meaning).encode()).hexdigest()


async def _exit_status_of_child(folder: Path) -> int:
    """The child gets none of the service's secrets. Its libraries get few threads, whose stacks count as memory."""
    secrets = ("REASSIGN_API_KEY", "REASSIGN_READ_ONLY_KEY", "REASSIGN_STORE")
    environment = {name: value for name, value in os.environ.items() if not name.upper().startswith(secrets)}
    environment |= {"OPENBLAS_NUM_THREADS": "1", "OSMIUM_POOL_THREADS": "2", "PYTHONPATH": os.pathsep.join(sys.path)}
    command = [sys.executable, "-P", "-m", child.__name__, str(folder)]
    with (folder / _ERRORS).open("wb") as errors:
        process = await asyncio.create_subprocess_exec(
            *command, stdin=DEVNULL, stdout=errors, stderr=errors, env=environment
        )
    try:
        return await process.wait()
    finally:
        if process.returncode is None:
            process.kill()
            await process.wait()
