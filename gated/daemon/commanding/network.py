"""The daemon's MQTT connections.

A connection has one last will, so each beam's commands have their own. That also keeps them from
queueing behind a schedule, and a flood from the equipment from queueing before a hold.
"""

import asyncio
from collections.abc import Callable, Sequence

from gated.base.waiting import cancel_all
from gated.daemon.commanding.commander import Commander
from gated.daemon.commanding.link import Link, Outgoing
from gated.daemon.inputs.control import Control
from gated.daemon.inputs.probe import Prober
from gated.daemon.inputs.site_messages import Equipment
from gated.daemon.reporting.metrics import Metrics
from gated.protocol import Broker


class Network:
    def __init__(
        self,
        broker: Broker,
        boot_id: str,
        commanders: Sequence[Commander],
        metrics: Metrics,
        *,
        control: Control,
        changed: Callable[[], None],
        failed: Callable[[BaseException], None],
    ) -> None:
        """`failed` is given the error that has ended one of its tasks."""
        self._commanders = commanders
        self._metrics = metrics
        self._changed, self._failed = changed, failed
        beams = [commander.beam for commander in commanders]
        equipment = Equipment(beams, metrics, changed, control.hold)
        self._desk = Link(
            "desk",
            broker,
            boot_id,
            self._link_changed,
            topics=[beam.config.topics.control for beam in beams],
            on_message=self._desk_received,
        )
        self._control = control
        self.prober = Prober(self._desk, boot_id, beams, changed, control.note_proof)
        self._equipment = Link(
            "equipment",
            broker,
            boot_id,
            self._link_changed,
            topics=equipment.topics(),
            on_message=equipment.receive,
        )
        self._links = [self._desk, self._equipment]
        for commander in commanders:
            name, will = f"beam-{commander.beam.id}", commander.last_will()
            commander.link = Link(name, broker, boot_id, self._link_changed, will=will)
            self._links.append(commander.link)
        self.session = object()
        """Another object after each reconnection, when retained messages must be sent again."""
        self._tasks = [asyncio.create_task(link.run()) for link in self._links]
        self._tasks.append(asyncio.create_task(self.prober.run()))
        for task in self._tasks:
            task.add_done_callback(self._task_ended)

    @property
    def connected(self) -> bool:
        return all(link.connected for link in self._links)

    @property
    def listening(self) -> bool:
        """Whether an operator's hold or an inhibit could reach the daemon."""
        return self._desk.connected and self._equipment.connected

    def send(self, message: Outgoing) -> None:
        """For everything but commands."""
        self._desk.send(message)

    def renew_credentials(self, broker: Broker) -> None:
        """Later connections use the certificates as they are on disk now."""
        for link in self._links:
            link.broker = broker

    async def close(self, code: str, why: str) -> None:
        for each in self._links:
            each.retire()
        farewells = []
        for commander in self._commanders:
            link, commander.link = commander.link, None
            if link is not None:
                farewells.append(link.say_farewell(commander.farewell(code, why)))
        await asyncio.gather(*farewells)
        await cancel_all(self._tasks)

    def _task_ended(self, task: asyncio.Task[None]) -> None:
        if not task.cancelled() and (error := task.exception()):
            self._failed(error)

    def _desk_received(self, topic: str, payload: bytes, retained: bool) -> None:
        if not self.prober.takes(topic, payload):
            self._control.receive(topic, payload, retained)

    def _link_changed(self, link: Link) -> None:
        if link is self._desk:
            self.prober.start_again()
        if link.connected:
            self._metrics.broker_connections.inc()
            self.session = object()
            for commander in self._commanders:
                if commander.link is link:
                    commander.greet()
        elif link is self._equipment:
            # An objection may be sent while nobody listens.
            for commander in self._commanders:
                commander.beam.forget_equipment()
        self._metrics.broker_connected.set(self.connected)
        self._changed()
