"""The problem `demo`, which the service keeps changing until it is deleted."""

import asyncio
import random
import time
from collections.abc import Coroutine
from contextvars import Context

from reassign import Network
from reassign.hosting import warm_up_feature
from reassign_service.demo.city import TICK_SECONDS, City, fleet_of
from reassign_service.demo.streets import generated_streets
from reassign_service.errors import Reason, Refusal
from reassign_service.live.registry import Registry
from reassign_service.live.write.writes import Write
from reassign_service.resources.threads import in_thread
from reassign_service.store.errors import Outage, Unreadable

ID = "demo"
"""The problem and its network both have this id."""
WORKERS = 120

_STANDSTILL_SECONDS = (2.0, 4.0)
"""A city that stands still for a time in this range has no process. They vary so that one replica is the first."""
_tasks: set[asyncio.Task[None]] = set()  # The event loop keeps only weak references to tasks.


async def start(registry: Registry, couriers: int, streets: Network | None = None) -> None:
    """Without `streets`, the city keeps the network that it had before, or else gets the generated one."""
    city = await _city(registry, couriers, streets)
    beginning = await in_thread(city.beginning, ID, time.time())
    with registry.use(ID) as live:
        await live.writer.submit(Write(beginning, "create"))
        _in_background(_run(registry, city, live.replica.head.origin))


def resume(registry: Registry) -> None:
    """Go on with a demo that the store has from before this process, once no other process keeps it going."""
    _in_background(_resume(registry))


def _in_background(work: Coroutine[None, None, None]) -> None:
    # In a request's own context, the city would stop once that client has gone.
    task = asyncio.create_task(work, context=Context())
    _tasks.add(task)
    task.add_done_callback(_tasks.discard)


async def _city(registry: Registry, couriers: int, streets: Network | None = None) -> City:
    await in_thread(warm_up_feature, "networks")
    if streets or not await registry.networks.find(ID):
        await registry.networks.put(ID, streets or await in_thread(generated_streets))
    loaded = await registry.networks.load_current(ID)
    return await in_thread(City, couriers, loaded.network)


async def _resume(registry: Registry) -> None:
    while True:
        try:
            return await _take_over(registry)
        except Outage:
            await asyncio.sleep(max(_STANDSTILL_SECONDS))
        except (Refusal, Unreadable):
            return  # It has been deleted meanwhile, or else requests report what is wrong with it.


async def _take_over(registry: Registry) -> None:
    if not (await registry.store.head(ID)).revision:
        return
    with registry.use(ID) as live:
        async with live.reader.current_problem() as (problem, head):
            couriers = await in_thread(fleet_of, problem)
    if couriers is None:
        return
    city = await _city(registry, couriers)
    last_places = None
    while True:
        with registry.use(ID) as live:
            async with live.reader.current_problem() as (problem, present):
                if present.origin != head.origin:
                    return
                places = problem.locations("worker").tobytes()
                if places == last_places:
                    await in_thread(city.take_over, problem)
                    break
        last_places = places
        await asyncio.sleep(random.uniform(*_STANDSTILL_SECONDS))
    await _run(registry, city, head.origin)


async def _run(registry: Registry, city: City, origin: str) -> None:
    while True:
        await asyncio.sleep(TICK_SECONDS)
        try:
            with registry.use(ID) as live:
                async with live.reader.current_problem() as (problem, head):
                    if head.origin != origin:  # Another problem has taken this id.
                        return
                    changes = await in_thread(city.tick, problem, time.time())
                await live.writer.submit(Write(changes, is_batch=True, ignores_unknown=True))
        except Outage:
            continue
        except Unreadable:
            return
        except Refusal as refusal:
            # A visitor's edit or an expiry may clash with one tick, and then the next goes on from there.
            if refusal.reason is Reason.NOT_FOUND:
                return
