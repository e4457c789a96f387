"""The problem `demo`, which this process keeps changing until it is deleted."""

import asyncio
from contextvars import Context

from reassign import Network
from reassign.hosting import warm_up_feature
from reassign_service.demo.city import City
from reassign_service.demo.streets import generated_streets
from reassign_service.errors import Reason, Refusal
from reassign_service.live.registry import Registry
from reassign_service.live.write.writes import Write
from reassign_service.resources.threads import in_thread
from reassign_service.store.errors import Outage, Unreadable

ID = "demo"
"""The problem and its network both have this id."""
WORKERS = 120

_TICK_SECONDS = 0.5
_tasks: set[asyncio.Task[None]] = set()  # The event loop keeps only weak references to tasks.


async def start(registry: Registry, couriers: int, streets: Network | None = None) -> None:
    """Without `streets`, the city keeps the network that it had before, or else gets the generated one."""
    await in_thread(warm_up_feature, "networks")
    if streets or not await registry.networks.find(ID):
        await registry.networks.put(ID, streets or await in_thread(generated_streets))
    loaded = await registry.networks.load_current(ID)
    city = await in_thread(City, couriers, loaded.network)
    beginning = await in_thread(city.beginning, ID)
    with registry.use(ID) as live:
        await live.writer.submit(Write(beginning, "create"))
        # In the request's own context, the city would stop once that client has gone.
        task = asyncio.create_task(_run(registry, city, live.replica.head.origin), context=Context())
    _tasks.add(task)
    task.add_done_callback(_tasks.discard)


async def _run(registry: Registry, city: City, origin: str) -> None:
    while True:
        await asyncio.sleep(_TICK_SECONDS)
        try:
            with registry.use(ID) as live:
                async with live.reader.current_problem() as (problem, head):
                    if head.origin != origin:  # Another problem has taken this id.
                        return
                    changes = await in_thread(city.tick, problem)
                await live.writer.submit(Write(changes, is_batch=True, ignores_unknown=True))
        except Outage:
            continue
        except Unreadable:
            return
        except Refusal as refusal:
            # A visitor's edit or an expiry may clash with one tick, and then the next goes on from there.
            if refusal.reason is Reason.NOT_FOUND:
                return
