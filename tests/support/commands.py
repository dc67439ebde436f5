"""Commands as they are on the wire, written without the models."""

import asyncio
import json
import time
import uuid
from contextlib import asynccontextmanager

from gated.base.times import format_time


def command_payload(state, seq, issued_s, until_s=None, **changes):
    fields = {
        "schema": 1,
        "mode": "live",
        "state": state,
        "boot_id": "a",
        "seq": seq,
        "issued_at": format_time(issued_s),
        "valid_until": format_time(issued_s if until_s is None else until_s),
        "reasons": [],
        "target": "mars",
    }
    return json.dumps(fields | changes).encode()


async def until(condition, describe=lambda: "the condition", timeout_s=60.0):
    deadline_s = time.monotonic() + timeout_s
    while not condition():
        assert time.monotonic() < deadline_s, f"waited {timeout_s:g} s: {describe()}"
        await asyncio.sleep(0.005)


@asynccontextmanager
async def publishing(broker, topic, lease_s=0.5, **changes):
    """Keeps sending ON, as a new run of a daemon under a clear sky would."""
    boot_id, stop = uuid.uuid4().hex, asyncio.Event()

    async def send(client):
        seq = 0
        while not stop.is_set():
            seq, now_s = seq + 1, time.time()
            payload = command_payload("ON", seq, now_s, now_s + lease_s, boot_id=boot_id, **changes)
            await client.publish(topic, payload)
            await asyncio.sleep(0.05)

    async with broker.client() as client:
        sender = asyncio.create_task(send(client))
        try:
            yield
        finally:
            stop.set()
            await sender
