"""Two ways to wait."""

import asyncio
from collections.abc import Iterable


async def nap(wake: asyncio.Event, longest_s: float) -> None:
    """Until `wake` is set or the time is up. It always lets other tasks run."""
    if wake.is_set() or longest_s <= 0:
        await asyncio.sleep(0)
    else:
        alarm = asyncio.get_running_loop().call_later(longest_s, wake.set)
        try:
            await wake.wait()
        finally:
            alarm.cancel()
    wake.clear()


async def cancel_all(tasks: Iterable[asyncio.Task[None]]) -> None:
    # Python 3.11's `wait_for`, which aiomqtt uses, can swallow one cancellation.
    while tasks := [task for task in tasks if task.cancel()]:
        await asyncio.wait(tasks, timeout=0.5)
