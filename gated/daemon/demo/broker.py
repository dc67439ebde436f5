"""The amqtt broker, for the demo and for tests. It enforces no keepalive, so no site may use it."""

import asyncio
import logging
import sys
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from gated.base.errors import InputError


@asynccontextmanager
async def embedded_broker(port: int) -> AsyncIterator[None]:
    """Serves anonymous clients on loopback."""
    try:
        from amqtt.broker import Broker
    except ImportError:
        raise InputError("the embedded broker needs amqtt: pip install 'gated[demo]'") from None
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
    async with embedded_broker(port):
        await asyncio.Event().wait()


if __name__ == "__main__":
    asyncio.run(_serve(int(sys.argv[1])))
