"""A process that runs functions for the daemon, since sgp4 holds the GIL and downloads can hang.

Calls and results are pickled over the child's standard streams. A worker that dies or takes too
long is killed, and the next call starts another.
"""

import asyncio
import ctypes
import pickle
import subprocess
import sys
import traceback
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import IO, Any, TypeVar, cast

from gated.base.errors import InputError
from gated.daemon.child import become_child, spawn

_Result = TypeVar("_Result")


class WorkerError(Exception):
    """The function raised. `details` holds the traceback, unless the cause was bad input."""

    def __init__(self, text: str, details: str | None = None) -> None:
        super().__init__(text)
        self.details = details


class WorkerLost(WorkerError):
    """The process died, or was killed for taking too long."""


class Worker:
    """Takes one call at a time. With `niceness`, commands and the broker get a busy core first."""

    def __init__(self, name: str, niceness: int = 0) -> None:
        self._name = name
        self._niceness = niceness
        self._process: subprocess.Popen[bytes] | None = None
        self._thread = ThreadPoolExecutor(1, name)
        self._turn = asyncio.Lock()
        self._closed = False

    async def call(
        self, function: Callable[..., _Result], *arguments: Any, timeout_s: float
    ) -> _Result:
        loop = asyncio.get_running_loop()
        async with self._turn:
            if self._closed:
                raise WorkerLost(f"the {self._name} has been closed")
            try:
                async with asyncio.timeout(timeout_s):
                    process = await loop.run_in_executor(self._thread, self._running)
                    if self._closed:
                        raise EOFError
                    failure, result = await loop.run_in_executor(
                        self._thread, _exchange, process, (function, arguments)
                    )
            except TimeoutError:
                self.stop()
                raise WorkerLost(f"the {self._name} took over {timeout_s:g} s") from None
            except (OSError, EOFError, pickle.UnpicklingError) as error:
                self.stop()
                raise WorkerLost(f"the {self._name} died ({error!r})") from None
            except BaseException:
                # Its answer would otherwise be taken for the answer to the next call.
                self.stop()
                raise
        if failure is not None:
            raise WorkerError(*failure)
        return cast("_Result", result)

    def stop(self) -> None:
        """Ends the process, which frees its memory."""
        if process := self._process:
            process.kill()
        if not self._closed:
            self._thread.submit(self._reap)

    async def close(self) -> None:
        self.stop()
        self._closed = True
        async with self._turn:
            await asyncio.to_thread(self._thread.shutdown)

    def _running(self) -> "subprocess.Popen[bytes]":
        if self._process is None:
            self._process = spawn(__name__, self._name, self._niceness)
        return self._process

    def _reap(self) -> None:
        process, self._process = self._process, None
        if process is not None:
            process.kill()
            with suppress(OSError), process:
                pass


def _exchange(process: "subprocess.Popen[bytes]", request: object) -> Any:
    requests, replies = cast("IO[bytes]", process.stdin), cast("IO[bytes]", process.stdout)
    pickle.dump(request, requests)
    requests.flush()
    # Unpickling from the pipe gives up the GIL at each frame; `loads` would hold it throughout.
    return pickle.load(replies)


def _serve() -> None:
    libc, replies = ctypes.CDLL(None), become_child()
    while True:
        try:
            function, arguments = pickle.load(sys.stdin.buffer)
        except EOFError:
            return
        reply: tuple[tuple[str, str | None] | None, object]
        try:
            reply = None, function(*arguments)
        except (InputError, OSError) as error:
            reply = (str(error), None), None
        except Exception as error:
            reply = (repr(error), traceback.format_exc()), None
        pickle.dump(reply, replies)
        replies.flush()
        # glibc would keep the memory that reading a catalog needed for a moment.
        if hasattr(libc, "malloc_trim"):
            libc.malloc_trim(0)


if __name__ == "__main__":
    _serve()
