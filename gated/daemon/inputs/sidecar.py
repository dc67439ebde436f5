"""A process that talks to equipment and streams what it learns, so no device can delay a command.

What it tells must carry its own time and expire by itself, for it may stop at any instant.
"""

import asyncio
import pickle
import subprocess
import sys
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import IO, Any, TypeVar, cast

from gated.daemon.child import become_child, spawn
from gated.daemon.reporting.logs import log

_News = TypeVar("_News")
_RESTART_S = 0.5
_STARTING_S = 60.0
_LONGEST_SILENCE_S = 10.0


async def run_sidecar(
    name: str,
    watch: Callable[[Callable[[_News], None]], Awaitable[object]],
    told: Callable[[_News | None], None],
) -> None:
    """Runs `await watch(tell)` in a child until cancelled, and passes on what it tells.

    A child that dies, or tells nothing for ten seconds, is replaced, and `told` gets None.
    """
    loop, thread = asyncio.get_running_loop(), ThreadPoolExecutor(1, name)
    children: list[subprocess.Popen[bytes]] = []

    def start() -> IO[bytes]:
        children.append(child := spawn(__name__, name, 0))
        requests = cast("IO[bytes]", child.stdin)
        pickle.dump(watch, requests)
        requests.flush()
        return cast("IO[bytes]", child.stdout)

    def reap() -> None:
        while children:
            with suppress(OSError), children.pop() as child:
                child.kill()

    def end() -> None:
        # The kill frees the thread, which may be waiting for the child.
        for child in list(children):
            child.kill()
        thread.submit(reap)

    try:
        while True:
            try:
                stream, patience_s = await loop.run_in_executor(thread, start), _STARTING_S
                while True:
                    async with asyncio.timeout(patience_s):
                        news = await loop.run_in_executor(thread, pickle.load, stream)
                    patience_s = _LONGEST_SILENCE_S
                    told(news)
            except (OSError, EOFError, pickle.UnpicklingError) as error:
                log.error("a child process was lost", name=name, cause=repr(error))
            end()
            told(None)
            await asyncio.sleep(_RESTART_S)
    finally:
        end()
        thread.shutdown(wait=False)


def _serve() -> None:
    to_daemon = become_child()

    def tell(news: Any) -> None:
        pickle.dump(news, to_daemon)
        to_daemon.flush()

    asyncio.run(pickle.load(sys.stdin.buffer)(tell))


if __name__ == "__main__":
    _serve()
