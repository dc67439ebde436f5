"""The operator's end of control: one request and its reply, or one look at the status."""

import asyncio
import time
import uuid
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from typing import Any

import aiomqtt
from pydantic import ValidationError

from gated.base.errors import InputError
from gated.protocol import Broker, ControlReply, ControlRequest, MessageError, Status, Topics


class NoAnswer(Exception):
    """The text says what did not answer."""


def make_request(patience_s: float, **fields: Any) -> ControlRequest:
    """It expires when the sender stops waiting, so it cannot be carried out unseen much later."""
    try:
        return ControlRequest(
            id=uuid.uuid4().hex[:12], expires_at=time.time() + patience_s, **fields
        )
    except ValidationError as error:
        problem = error.errors()[0]
        cause = problem["msg"].removeprefix("Value error, ")
        raise InputError(": ".join([*map(str, problem["loc"]), cause])) from None


async def ask(
    broker: Broker, topics: Topics, request: ControlRequest, patience_s: float
) -> ControlReply:
    silence = (
        f"no reply on {topics.control_reply}, so the request may or may not have been carried "
        "out: is the daemon running, and may this user write control?"
    )
    async with _subscribed(broker, topics.control_reply, patience_s, silence) as client:
        await client.publish(topics.control, request.encode(), qos=1)
        while True:
            with suppress(MessageError):
                reply = ControlReply.decode((await anext(client.messages)).payload)
                if reply.id == request.id:
                    return reply


async def read_status(broker: Broker, topics: Topics, patience_s: float) -> Status:
    """A fresh one. The retained status may be from a daemon that has since died."""
    silence = f"no new status on {topics.status}: is the daemon running?"
    async with _subscribed(broker, topics.status, patience_s, silence) as client:
        while (message := await anext(client.messages)).retain:
            pass
        return Status.decode(message.payload)


@asynccontextmanager
async def _subscribed(
    broker: Broker, topic: str, patience_s: float, silence: str
) -> AsyncIterator[aiomqtt.Client]:
    try:
        async with broker.client() as client, asyncio.timeout(patience_s):
            await client.subscribe(topic, qos=1)
            yield client
    except aiomqtt.MqttError as error:
        raise NoAnswer(f"no connection to {broker.url}: {error}") from None
    except TimeoutError:
        raise NoAnswer(silence) from None
