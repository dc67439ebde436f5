"""Serves HTTP from a thread of its own, so that no viewer runs code on the command loop."""

import asyncio
import logging
import socket
import threading
import time
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress

import structlog
from aiohttp import web
from prometheus_client import CollectorRegistry

from gated.base.errors import InputError
from gated.daemon.reporting.web.routes import build_app
from gated.daemon.reporting.web.views import Snapshot

MOST_CONNECTIONS = 128
"""One more closes the oldest, so viewers cannot use up the daemon's file descriptors."""

_SNAPSHOT_EVERY_S = 0.05
_ACCEPT_REST_S = 0.002
_IDLE_S = 10.0

_log = structlog.get_logger()
# A malformed request is the viewer's problem, and must not fill the daemon's log.
_quiet = logging.Logger("gated.http", logging.CRITICAL)


@asynccontextmanager
async def serving(
    host: str, port: int, snapshot: Callable[[], Snapshot], registry: CollectorRegistry
) -> AsyncIterator[str]:
    """Yields the page's address. `snapshot` is called on the caller's loop, at a fixed rate."""
    taken = (snapshot(), time.monotonic())

    def latest() -> tuple[Snapshot, float]:
        last, taken_s = taken
        return last, time.monotonic() - taken_s

    async def keep_taking() -> None:
        nonlocal taken
        while True:
            await asyncio.sleep(_SNAPSHOT_EVERY_S)
            try:
                taken = (snapshot(), time.monotonic())
            except Exception:
                # The last snapshot ages, and every route then reports a stalled daemon.
                _log.exception("status_snapshot_failed")
                await asyncio.sleep(1)

    app = build_app(latest, registry)
    stop = threading.Event()
    with _listen(host, port) as listener:
        thread = threading.Thread(
            target=lambda: asyncio.run(_serve(app, listener, stop)), name="http", daemon=True
        )
        thread.start()
        taker = asyncio.create_task(keep_taking())
        try:
            yield _address(listener)
        finally:
            taker.cancel()
            stop.set()
            await asyncio.to_thread(thread.join, 5)


def _listen(host: str, port: int) -> socket.socket:
    host = host.strip("[]")
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family)
    except (OSError, OverflowError, TypeError) as error:
        cause = str(getattr(error, "strerror", None) or error).partition(" (while")[0]
        raise InputError(f"cannot serve HTTP on {host}:{port}: {cause}") from None
    listener.setblocking(False)
    return listener


def _address(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/"


async def _serve(app: web.Application, listener: socket.socket, stop: threading.Event) -> None:
    runner = web.AppRunner(
        app, access_log=None, logger=_quiet, keepalive_timeout=_IDLE_S, shutdown_timeout=0.2
    )
    await runner.setup()
    assert runner.server is not None
    acceptor = asyncio.create_task(_accept(runner.server, listener))
    while not stop.is_set():
        await asyncio.sleep(0.1)
    acceptor.cancel()
    await runner.cleanup()


async def _accept(server: web.Server, listener: socket.socket) -> None:
    loop = asyncio.get_running_loop()
    while True:
        with suppress(OSError):
            connection, _ = await loop.sock_accept(listener)
            if len(server.connections) >= MOST_CONNECTIONS:
                # The oldest makes room, so idle sockets cannot lock Prometheus out.
                server.connections[0].force_close()
            await loop.connect_accepted_socket(server, connection)
        await asyncio.sleep(_ACCEPT_REST_S)
