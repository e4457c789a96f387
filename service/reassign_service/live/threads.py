"""Where long work runs. The kernels release the GIL, so the event loop goes on."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

Result = TypeVar("Result")

# Many more than cores: short work must not queue behind a few long solves.
_POOL = ThreadPoolExecutor(64, "solver")


async def in_thread(work: Callable[..., Result], *arguments: Any) -> Result:
    return await asyncio.get_running_loop().run_in_executor(_POOL, work, *arguments)
