"""Runs the demo and tells what happens."""

import asyncio
import logging
import math
import socket
import tempfile
import time
from collections.abc import Callable
from contextlib import AbstractAsyncContextManager, suppress
from pathlib import Path

from gated.base.times import format_time
from gated.base.waiting import cancel_all
from gated.config.build import Config, load_config
from gated.daemon.planning.worker import WorkerError
from gated.daemon.process import locked, prepare
from gated.daemon.reporting.logs import json_logs
from gated.daemon.service import Daemon
from gated.planning.following import is_mount
from gated.protocol import Command, MessageError
from gated.rehearsal.demo.aim import Pass, aim_at_a_pass, star_at
from gated.rehearsal.demo.broker import demo_broker
from gated.rehearsal.demo.mount import Mount
from gated.rehearsal.demo.receiver import Receiver
from gated.rehearsal.demo.stage import AIRCRAFT_FILE, BEAM_ID, PREFIX, set_stage
from gated.sky.directions import AzEl

_AIRCRAFT_AFTER_S = 12.0
_SLEW_AFTER_S = 12.0
_PATIENCE_S = 30.0

Say = Callable[[str], None]


def run_demo(
    catalog: Path | None, live: bool, base_url: str | None, duration_s: float, say: Say
) -> None:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    broker = demo_broker(port)
    with tempfile.TemporaryDirectory(prefix="gated-demo-") as folder:
        path, label = set_stage(Path(folder), port, catalog, live, base_url)
        config = load_config(path, "demo")
        say(f"Catalog:     {label}")
        say("Beam:        1 km wide, from Haleakala")
        say("Equipment:   a MADE-UP mount, which leads the beam, and MADE-UP aircraft")
        say(f"Commands:    {config.beams[0].topics.command} at {config.broker.url}")
        with locked(config.settings.storage.directory), json_logs(logging.ERROR):
            asyncio.run(_perform(config, broker, duration_s, say))


async def _perform(
    config: Config, broker: AbstractAsyncContextManager[None], duration_s: float, say: Say
) -> None:
    def ready(url: str) -> None:
        say(f"Status page: {url}")
        say(
            f"Try:         gated ctl hold --url {config.broker.url} --prefix {PREFIX} "
            f"--beam {BEAM_ID}"
        )
        say("Each change of state or of its first reason follows. Ctrl-C stops.")
        say("")

    beam = config.beams[0]
    site = beam.plan_settings.setup.site
    mount = Mount(site, star_at(site, AzEl(0, 90), time.time()))
    receiver = Receiver(site, config.path.with_name(AIRCRAFT_FILE))
    async with broker:
        daemon, stopped = prepare(config), asyncio.Event()
        if math.isfinite(duration_s):
            asyncio.get_running_loop().call_later(duration_s, daemon.stop.set)
        tasks = [
            asyncio.create_task(_print_commands(config, say, stopped)),
            asyncio.create_task(mount.keep_reporting(config.broker, beam.topics.pointing)),
            asyncio.create_task(receiver.keep_writing()),
            asyncio.create_task(_direct(daemon, mount, receiver, say)),
        ]
        for task in tasks:
            # As when the output is piped to a program that has ended.
            task.add_done_callback(lambda task: daemon.stop.set())
        try:
            await daemon.run(ready)
            with suppress(TimeoutError):
                await asyncio.wait_for(stopped.wait(), 0.5)
        finally:
            await cancel_all(tasks)
        for task in tasks:
            if not task.cancelled():
                task.result()


async def _print_commands(config: Config, say: Say, stopped: asyncio.Event) -> None:
    shown: object = None
    async with config.broker.client() as client:
        await client.subscribe(config.beams[0].topics.command)
        async for message in client.messages:
            with suppress(MessageError):
                command = Command.decode(message.payload)
                why = "; ".join(command.reasons) or _clear(command.target)
                if (news := command.reasons[:1] or why) != shown:
                    shown = news
                    say(f"{format_time(command.issued_at)}  {command.state:3}  {why}")
                if "stopping" in command.reason_codes:
                    stopped.set()


def _clear(target: str) -> str:
    return "clear where the mount points" if is_mount(target) else f"clear towards {target}"


async def _direct(daemon: Daemon, mount: Mount, receiver: Receiver, say: Say) -> None:
    """Again and again: a slew, a satellite, an aircraft."""
    while True:
        found, where = await _next_pass(daemon)
        name = found.satellite
        say(f"The mount slews to a made-up star at {where}, where {name} is about to pass.")
        mount.slew(found.star, time.time())
        crosses_s = found.end_s + _AIRCRAFT_AFTER_S
        callsign = receiver.fly_through(found.star, crosses_s)
        say(f"After it, the aircraft {callsign} will fly through.")
        await asyncio.sleep(crosses_s + _SLEW_AFTER_S - time.time())


async def _next_pass(daemon: Daemon) -> tuple[Pass, str]:
    settings = daemon.config.beams[0].plan_settings
    while True:
        rest_s = 0.2
        with suppress(WorkerError):
            if daemon.planner.catalog is not None and not daemon.stop.is_set():
                rest_s = 1.0
                worker = daemon.planner.worker
                if found := await worker.call(aim_at_a_pass, settings, timeout_s=_PATIENCE_S):
                    return found
        await asyncio.sleep(rest_s)
