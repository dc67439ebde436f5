"""The running daemon: wires the parts together, and holds the command loop."""

import asyncio
import math
import select
import time
from collections.abc import Callable

from gated.base.errors import InputError
from gated.base.waiting import cancel_all, nap
from gated.config.build import Config, config_warnings, load_config
from gated.daemon.beam_state import BeamState, Conditions
from gated.daemon.commanding.commander import HEARTBEAT_S, Commander, Run
from gated.daemon.commanding.link import Outgoing
from gated.daemon.commanding.network import Network
from gated.daemon.inputs.aircraft.watch import AircraftWatch
from gated.daemon.inputs.clock import ClockWatch, read_kernel
from gated.daemon.inputs.control import Control
from gated.daemon.inputs.files import FileWatch
from gated.daemon.inputs.mounts import MountDrivers
from gated.daemon.inputs.orders import OrderBook
from gated.daemon.planning.planner import Planner
from gated.daemon.planning.refresher import Refresher
from gated.daemon.planning.windows import WindowMatcher
from gated.daemon.reporting.logs import log
from gated.daemon.reporting.metrics import STOPPING, Metrics
from gated.daemon.reporting.record.periods import PeriodTracker
from gated.daemon.reporting.record.recorder import Recorder
from gated.daemon.reporting.reporter import Reporter
from gated.daemon.reporting.web.server import serving
from gated.daemon.reporting.web.views import Snapshot
from gated.daemon.systemd import Notifier
from gated.equipment.mounts.reading import MountReading
from gated.gate.inputs import ORBITS, Clock
from gated.gate.rules.broker import FAULT
from gated.protocol import ControlReply

_REPORT_EVERY_S = 0.1
_STAND_STILL_S = 0.005
_LONG_ROUND_S, _LONGEST_BATCH_S = 0.001, 0.01
_ASK_KERNEL_EVERY_S = 1.0
_REST_AFTER_ERROR_S = 5.0
_PRUNE_EVERY_S = 3600.0


class Daemon:
    """Build it on a running loop, with the storage locked."""

    def __init__(self, config: Config) -> None:
        self.config = config
        self.stop = asyncio.Event()
        self.reload = asyncio.Event()
        self._run = Run()
        self._wake = asyncio.Event()
        self._stood_still = False
        self._notifier = Notifier()
        self._metrics = metrics = Metrics(config.mode)
        self._beams: dict[str, BeamState] = {}
        self._commanders: dict[str, Commander] = {}
        self._conditions = Conditions(listening=False)
        storage = config.settings.storage
        self._book = OrderBook(
            storage.directory, lambda: {beam.id: beam.orders for beam in self._beams.values()}
        )
        self._recorder = Recorder(storage.directory, storage.record_retention_s, metrics)
        self._files = FileWatch(self._beams, self._files_changed)
        self._matcher = WindowMatcher(self._beams, self._wake.set)
        self.planner = Planner(
            self._beams,
            config.settings.planning,
            self._files,
            self._matcher,
            metrics,
            self._wake.set,
        )
        self._refresher = Refresher(config, metrics, self._catalog_is_arriving)
        self._reporter = Reporter(
            self._commanders, self.planner, self._matcher, self._refresher, self._recorder, metrics
        )
        self._control = Control(
            self._beams,
            self._book,
            metrics,
            changed=self._wake.set,
            replan=self.planner.replan,
            send=self._send_reply,
        )
        self._aircraft = AircraftWatch(self._beams, metrics, self._wake.set)
        self._mounts = MountDrivers(self._beams, self._note_reading)
        self._network: Network | None = None
        self._failure: BaseException | None = None

    async def run(self, ready: Callable[[str], None] = lambda url: None) -> None:
        """Until `stop` is set. `ready` is given the status page's address.

        If any part fails, the gates are closed and the error is raised, for systemd to restart.
        """
        self._adopt(self.config)
        await self._book.save()
        host, port = self.config.settings.http.listen
        async with serving(host, port, self._snapshot, self._metrics.registry) as url:
            await asyncio.to_thread(self._recorder.start)
            self._network = self._connect()
            parts = (
                self._command_loop,
                self._report_loop,
                self._reload_loop,
                self._prune_loop,
                self._book.keep_saved,
                self._refresher.run,
                self.planner.run,
                self._mounts.run,
                self._aircraft.run,
                self._files.run,
                self._matcher.run,
                self._stopped,
            )
            tasks = [asyncio.create_task(part()) for part in parts]
            code, why = FAULT, "the daemon has failed"
            try:
                self._notifier.send("READY=1")
                log.info("started", boot_id=self._run.boot_id, page=url, config=self.config.sha256)
                ready(url)
                done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
                for task in done:
                    task.result()
                code, why = STOPPING, "the daemon is stopping"
            finally:
                await self._shut_down(tasks, code, why)

    async def _shut_down(self, tasks: list[asyncio.Task[None]], code: str, why: str) -> None:
        self._notifier.send("STOPPING=1")
        for task in tasks:
            task.cancel()
        if self._network is not None:
            await self._network.close(code, why)
        await cancel_all([*tasks, *self._control.tasks])
        await self._book.save()
        await asyncio.to_thread(self._recorder.stop)
        await self.planner.worker.close()
        await self._refresher.worker.close()
        await self._aircraft.worker.close()
        log.info("stopped")

    async def _stopped(self) -> None:
        await self.stop.wait()
        if self._failure is not None:
            raise self._failure

    def _fail(self, error: BaseException) -> None:
        self._failure = error
        self.stop.set()

    async def _command_loop(self) -> None:
        clock, kernel, asked_s = ClockWatch(), Clock(), float("-inf")
        while True:
            if time.monotonic() - asked_s >= _ASK_KERNEL_EVERY_S:
                kernel, asked_s = self._ask_kernel(), time.monotonic()
            listening = self._network is not None and self._network.listening
            self._conditions = Conditions(kernel, self._book.unsaved, listening)
            started_s = time.monotonic()
            wake_s = started_s + HEARTBEAT_S
            for commander in self._commanders.values():
                # The reading that is checked for a jump is the very one that is decided on.
                time_s, jump = clock.read()
                if jump is not None:
                    self._clock_jumped(jump)
                wake_s = min(wake_s, time.monotonic() + commander.step(self._conditions, time_s))
            self._notifier.feed_watchdog()
            await self._rest(started_s, wake_s)

    async def _rest(self, started_s: float, wake_s: float) -> None:
        """Until news comes, or `wake_s` on the monotonic clock."""
        leases = (each.decision for each in self._commanders.values() if each.decision.on)
        closes_in_s = min((each.next_change_s for each in leases), default=math.inf) - time.time()
        if closes_in_s <= _STAND_STILL_S and not self._stood_still:
            # Holding the loop keeps any other task from being under way when the OFF is due.
            # `time.sleep` would do, but fails under libfaketime, which the tests of the clock use.
            select.select([], [], [], max(closes_in_s, 0.0))
            self._stood_still = True
            return
        self._stood_still = False
        wake_s = min(wake_s, time.monotonic() + closes_in_s - _STAND_STILL_S)
        if (took_s := time.monotonic() - started_s) > _LONG_ROUND_S:
            # Each report asks for a round. With many beams they must be let in by the batch.
            await asyncio.sleep(min(took_s, _LONGEST_BATCH_S, wake_s - time.monotonic()))
        await nap(self._wake, wake_s - time.monotonic())

    def _ask_kernel(self) -> Clock:
        kernel = read_kernel(self._conditions.clock)
        self._metrics.clock_synchronised.set(kernel.error_s is not None and not kernel.note)
        self._metrics.clock_error.set(kernel.error_s)
        for beam in self._beams.values():
            if beam.note_clock_error(kernel):
                self.planner.replan(beam.id)
        return kernel

    def _note_reading(self, beam: BeamState, reading: MountReading | None) -> None:
        beam.note_reading(reading)
        self._equipment_spoke()

    def _equipment_spoke(self) -> None:
        self._wake.set()
        self.planner.wake.set()

    def _files_changed(self) -> None:
        for wake in (self._wake, self.planner.wake, self._matcher.wake, self._refresher.wake):
            wake.set()

    async def _catalog_is_arriving(self) -> bool:
        if any(beam.files[ORBITS].arriving for beam in self._beams.values()):
            # The last look may be from before the refresh that took the file in.
            await self._files.look(ORBITS)
        return any(beam.files[ORBITS].arriving for beam in self._beams.values())

    def _clock_jumped(self, jump: str) -> None:
        log.warning("the clock jumped", cause=jump)
        self._metrics.clock_jumps.inc()
        for beam in self._beams.values():
            beam.note_clock_jump(jump)
        self.planner.replan()
        self._refresher.reconsider()
        if self._network is not None:
            self._network.prober.start_again()
        self._wake.set()

    async def _report_loop(self) -> None:
        while True:
            await asyncio.sleep(_REPORT_EVERY_S)
            try:
                if self._network is not None:
                    await self._reporter.report(self._network, self._conditions)
            except Exception:
                # No command depends on a report, so this is no reason to close the gates.
                log.exception("the status could not be reported")
                await asyncio.sleep(_REST_AFTER_ERROR_S)

    async def _prune_loop(self) -> None:
        pruned_for, pruned_s = None, 0.0
        while True:
            await asyncio.sleep(1.0)
            catalog = self.planner.catalog
            due = catalog != pruned_for or time.monotonic() - pruned_s >= _PRUNE_EVERY_S
            if catalog is not None and catalog.objects and due:
                pruned_for, pruned_s = catalog, time.monotonic()
                self._recorder.prune(min(time.time(), catalog.median_epoch_s))

    async def _reload_loop(self) -> None:
        while True:
            await self.reload.wait()
            self.reload.clear()
            try:
                config = await asyncio.to_thread(load_config, self.config.path, self.config.mode)
                _check_reloadable(self.config, config)
            except Exception as error:
                cause = str(error) if isinstance(error, InputError | OSError) else repr(error)
                log.error("config refused; the old one stays", cause=cause)
                self._reporter.config_alarm = f"the new config was refused: {cause}"
                self._metrics.config_reloads.labels("refused").inc()
            else:
                await self._switch_to(config)

    async def _switch_to(self, config: Config) -> None:
        if self._network is not None and _wiring(config) != _wiring(self.config):
            await self._network.close(STOPPING, "the daemon is reconnecting for a new config")
            self._network = None
            await self._book.save()
        self._adopt(config)
        self._network = self._network or self._connect()
        self._network.renew_credentials(config.broker)
        self._refresher.reconsider()
        await self._book.save()
        self._reporter.config_alarm = None
        self._metrics.config_reloads.labels("ok").inc()
        log.info("config reloaded", config=config.sha256)

    def _adopt(self, config: Config) -> None:
        self.config = self._refresher.config = config
        self.planner.settings = config.settings.planning
        self._recorder.retention_s = config.settings.storage.record_retention_s
        orders = self._book.admit([beam.id for beam in config.beams])
        for beam_id in self._beams.keys() - orders.keys():
            del self._beams[beam_id], self._commanders[beam_id]
            self._metrics.remove_beam(beam_id)
        for beam in config.beams:
            if beam.id not in self._beams:
                self._metrics.add_beam(beam.id)
                state = self._beams[beam.id] = BeamState(beam, orders[beam.id])
                periods = PeriodTracker(self._recorder, self._metrics)
                self._commanders[beam.id] = Commander(state, self._run, self._metrics, periods)
            self._beams[beam.id].reconfigure(beam)
            self._commanders[beam.id].periods.config_sha256 = config.sha256
        for warning in config_warnings(config):
            log.warning(warning)
        self.planner.replan()
        self._mounts.wake.set()
        self._wake.set()

    def _connect(self) -> Network:
        return Network(
            self.config.broker,
            self._run.boot_id,
            list(self._commanders.values()),
            self._metrics,
            control=self._control,
            changed=self._equipment_spoke,
            failed=self._fail,
        )

    def _send_reply(self, topic: str, reply: ControlReply) -> None:
        if self._network is not None:
            self._network.send(Outgoing(topic, reply.encode()))

    def _snapshot(self) -> Snapshot:
        connected = self._network is not None and self._network.connected
        return self._reporter.snapshot(connected, self._aircraft.view, self._aircraft.problems())


def _wiring(config: Config) -> object:
    """What the MQTT connections are made from."""
    return config.broker, [
        (beam.topics, beam.inhibits, beam.shutter is None) for beam in config.beams
    ]


def _check_reloadable(old: Config, new: Config) -> None:
    if new.settings.storage.directory != old.settings.storage.directory:
        raise InputError("storage.directory: a change needs a restart")
    if new.settings.http != old.settings.http:
        raise InputError("http.listen: a change needs a restart")
