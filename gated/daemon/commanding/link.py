"""One MQTT connection that mends itself."""

import asyncio
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import aiomqtt

from gated.base.waiting import cancel_all
from gated.daemon.reporting.logs import log
from gated.protocol import Broker

_KEEPALIVE_S = 4
_FIRST_RETRY_S, _LONGEST_RETRY_S = 0.1, 2.0
_MOST_WAITING = 256
_FAREWELL_S = 1.0


@dataclass(frozen=True)
class Outgoing:
    topic: str
    payload: bytes
    retain: bool = False
    on_sent: Callable[[], None] | None = None
    """Called once the message has been handed to the kernel."""


def _stop_watching_if_written(paho: Any) -> None:
    """aiomqtt has by now asked to hear when the socket is writable, and would spin on that."""
    if (channel := paho.socket()) is not None and not paho.want_write():
        asyncio.get_running_loop().remove_writer(channel.fileno())


class Link:
    """Nothing is carried from one connection to the next, so no old message can be delivered.

    Messages go at QoS 0: TCP keeps their order, and waiting for an acknowledgement would hold up
    the next one.
    """

    def __init__(
        self,
        name: str,
        broker: Broker,
        boot_id: str,
        on_change: Callable[["Link"], None],
        *,
        will: Outgoing | None = None,
        topics: Sequence[str] = (),
        on_message: Callable[[str, bytes, bool], None] = lambda topic, payload, retained: None,
    ) -> None:
        self.name = name
        self.connected = False
        self.broker = broker
        self._identifier = f"gated-{boot_id[:12]}-{name}"
        self._on_change, self._on_message = on_change, on_message
        self._will = aiomqtt.Will(will.topic, will.payload, 1, will.retain) if will else None
        self._topics = topics
        self._outbox: deque[Outgoing] = deque(maxlen=_MOST_WAITING)
        self._filled = asyncio.Event()
        self._client: aiomqtt.Client | None = None
        self._closing = False
        self._worked = False

    def send(self, message: Outgoing) -> None:
        """Never waits. Without a connection the message is dropped."""
        if self._client is None or self._closing:
            return
        paho: Any = self._client._client
        if self._outbox or paho.want_write():
            self._outbox.append(message)
            self._filled.set()
            return
        # aiomqtt would write it some turns of the loop later, behind whatever else is ready.
        paho.publish(message.topic, message.payload, retain=message.retain)
        paho.loop_write()
        asyncio.get_running_loop().call_soon(_stop_watching_if_written, paho)
        if message.on_sent is not None:
            message.on_sent()

    def retire(self) -> None:
        """No further connection is made, and only a farewell is sent."""
        self._closing = True
        self._outbox.clear()

    async def say_farewell(self, message: Outgoing) -> None:
        """The last message. A clean disconnection drops the will, so this stands in for it."""
        if self._client is not None:
            with suppress(aiomqtt.MqttError):
                await self._client.publish(
                    message.topic, message.payload, 1, message.retain, timeout=_FAREWELL_S
                )

    async def run(self) -> None:
        pause_s, told = _FIRST_RETRY_S, None
        while not self._closing:
            try:
                await self._one_connection()
                cause = "the connection has ended"
            except (aiomqtt.MqttError, OSError) as error:
                cause = str(error)
            except Exception as error:
                cause = repr(error)
                log.exception("the connection failed", link=self.name)
            if self._worked:
                pause_s, told, self._worked = _FIRST_RETRY_S, None, False
            if self._closing:
                return
            if cause != told:
                log.warning("no broker", link=self.name, url=self.broker.url, cause=cause)
                told = cause
            await asyncio.sleep(pause_s)
            pause_s = min(2 * pause_s, _LONGEST_RETRY_S)

    async def _one_connection(self) -> None:
        # A full queue would drop the newest message in silence, and that may be a hold.
        async with self.broker.client(
            identifier=self._identifier, will=self._will, keepalive_s=_KEEPALIVE_S, queue_limit=0
        ) as client:
            if self._topics:
                granted = await client.subscribe([(topic, 1) for topic in self._topics])
                if any(getattr(code, "is_failure", False) for code in granted):
                    raise aiomqtt.MqttError("the broker refused a subscription: see its ACL")
            log.info("broker connected", link=self.name, url=self.broker.url)
            # Only the reader notices a lost connection; a pending publish is not woken.
            tasks = [asyncio.create_task(part(client)) for part in (self._read, self._write)]
            try:
                self._client, self._worked = client, True
                self._set_connected(True)
                await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
            finally:
                self._client = None
                self._set_connected(False)
                await cancel_all(tasks)
                errors = [task.exception() for task in tasks if not task.cancelled()]
            for error in filter(None, errors):
                raise error

    def _set_connected(self, connected: bool) -> None:
        self._outbox.clear()
        self.connected = connected
        self._on_change(self)

    async def _read(self, client: aiomqtt.Client) -> None:
        # aiomqtt fills its queue faster than `messages` empties it, so each turn takes all.
        waiting = client._queue
        async for first in client.messages:
            for message in [first, *(waiting.get_nowait() for _ in range(waiting.qsize()))]:
                self._on_message(message.topic.value, message.payload, bool(message.retain))

    async def _write(self, client: aiomqtt.Client) -> None:
        while True:
            await self._filled.wait()
            self._filled.clear()
            while self._outbox:
                message = self._outbox.popleft()
                await client.publish(message.topic, message.payload, retain=message.retain)
                if message.on_sent is not None:
                    message.on_sent()
