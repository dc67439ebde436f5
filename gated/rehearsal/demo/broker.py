"""A broker for the demo and for tests. amqtt enforces no keepalive, so no site may use it."""

import asyncio
import logging
import shutil
import sys
from collections.abc import AsyncIterator
from contextlib import AbstractAsyncContextManager, asynccontextmanager, suppress
from importlib.util import find_spec

from gated.base.errors import InputError


def demo_broker(port: int) -> AbstractAsyncContextManager[None]:
    """Serves anonymous clients on loopback: amqtt, or without the `demo` extra, Mosquitto."""
    if find_spec("amqtt"):
        return _embedded_broker(port)
    program = shutil.which("mosquitto") or shutil.which("mosquitto", path="/usr/sbin")
    if program is None:
        raise InputError("the demo needs a broker: pip install 'gated[demo]', or install Mosquitto")
    return _mosquitto(program, port)


@asynccontextmanager
async def _mosquitto(program: str, port: int) -> AsyncIterator[None]:
    # Without a config it listens on loopback only. In a process group of its own it outlives
    # Ctrl-C, and so carries the daemon's last OFF.
    process = await asyncio.create_subprocess_exec(
        program, "-p", str(port), stderr=asyncio.subprocess.DEVNULL, process_group=0
    )
    try:
        while not await _is_listening(port):
            if process.returncode is not None:
                raise InputError(f"{program} could not listen on port {port}")
            await asyncio.sleep(0.02)
        yield
    finally:
        with suppress(ProcessLookupError):
            process.terminate()
        await process.wait()


async def _is_listening(port: int) -> bool:
    try:
        _, writer = await asyncio.open_connection("127.0.0.1", port)
    except OSError:
        return False
    writer.close()
    return True


@asynccontextmanager
async def _embedded_broker(port: int) -> AsyncIterator[None]:
    from amqtt.broker import Broker

    for name in ("amqtt", "transitions"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    broker = Broker(
        {
            "listeners": {"default": {"type": "tcp", "bind": f"127.0.0.1:{port}"}},
            "plugins": {
                "amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}
            },
        }
    )
    await broker.start()
    try:
        yield
    finally:
        await broker.shutdown()


async def _serve(port: int) -> None:
    async with _embedded_broker(port):
        await asyncio.Event().wait()


if __name__ == "__main__":
    asyncio.run(_serve(int(sys.argv[1])))
