"""The problem `demo`, which this process keeps changing until it is deleted."""

import asyncio
from contextvars import Context

from reassign_service.demo.city import City
from reassign_service.errors import Reason, Refusal
from reassign_service.live.registry import Registry
from reassign_service.live.write.writes import Write
from reassign_service.resources.threads import in_thread
from reassign_service.store.errors import Outage, Unreadable

ID = "demo"
WORKERS = 120

_TICK_SECONDS = 0.5
_tasks: set[asyncio.Task[None]] = set()  # The event loop keeps only weak references to tasks.


async def start(registry: Registry, couriers: int) -> None:
    city = City(couriers)
    with registry.use(ID) as live:
        await live.writer.submit(Write(city.beginning(), "create"))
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
