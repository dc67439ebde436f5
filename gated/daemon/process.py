"""What makes the daemon a process: the lock on its storage, signals, a responsive interpreter."""

import asyncio
import errno
import fcntl
import gc
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import aiomqtt

from gated import __version__
from gated.base.errors import InputError
from gated.config.build import Config
from gated.daemon.reporting.logs import json_logs, log
from gated.daemon.service import Daemon

# The command loop asks for the GIL after every system call, and by default waits 5 ms each time.
_SWITCH_INTERVAL_S = 0.0002


@contextmanager
def locked(directory: Path) -> Iterator[None]:
    """The kernel frees the lock however the process ends, so none is ever left over."""
    try:
        directory.mkdir(parents=True, exist_ok=True)
        handle = os.open(directory, os.O_RDONLY)
    except OSError as error:
        raise InputError(f"storage.directory: {directory}: {error.strerror}") from None
    try:
        try:
            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"another daemon is using the storage {directory}") from None
        yield
    finally:
        os.close(handle)


def prepare(config: Config) -> Daemon:
    """A daemon on the running loop that SIGTERM and SIGINT stop and SIGHUP reloads."""
    daemon, loop = Daemon(config), asyncio.get_running_loop()
    loop.add_signal_handler(signal.SIGTERM, daemon.stop.set)
    loop.add_signal_handler(signal.SIGINT, daemon.stop.set)
    loop.add_signal_handler(signal.SIGHUP, daemon.reload.set)
    loop.set_exception_handler(_report)
    sys.setswitchinterval(_SWITCH_INTERVAL_S)
    # A full collection of all that has been imported would pause the loop for tens of ms.
    gc.collect()
    gc.freeze()
    return daemon


def _report(loop: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
    # aiomqtt asks to watch a socket a moment late, so a lost one may be closed by then.
    error, message = context.get("exception"), context["message"]
    is_closed = getattr(error, "errno", None) == errno.EBADF and "add_writer" in message
    # It also keeps the loss of a connection in a future that no one may be waiting for.
    is_lost = isinstance(error, aiomqtt.MqttError) and message.startswith("Future exception")
    if not (is_closed or is_lost):
        loop.default_exception_handler(context)


def run_daemon(config: Config) -> int:
    """Returns the exit status."""

    async def main() -> None:
        await prepare(config).run()

    with locked(config.settings.storage.directory), json_logs():
        try:
            asyncio.run(main())
        except InputError:
            raise
        except Exception:
            log.exception("the daemon failed", version=__version__)
            return 1
    return 0
