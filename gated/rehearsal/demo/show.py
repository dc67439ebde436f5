"""Runs the demo and tells what happens."""

import asyncio
import logging
import math
import socket
import tempfile
from collections.abc import Callable
from contextlib import AbstractAsyncContextManager, suppress
from pathlib import Path

from gated.base.times import format_time
from gated.config.build import Config, load_config
from gated.daemon.planning.worker import WorkerError
from gated.daemon.process import locked, prepare
from gated.daemon.reporting.logs import json_logs
from gated.daemon.service import Daemon
from gated.daemon.waiting import cancel_all
from gated.protocol import Command, MessageError
from gated.protocol.operator_client import NoAnswer, ask, make_request
from gated.rehearsal.demo.aim import aim_at_a_pass
from gated.rehearsal.demo.broker import demo_broker
from gated.rehearsal.demo.stage import BEAM_ID, PREFIX, set_stage

_AIM_EVERY_S = 30.0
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
        say("Beam:        10 km wide, from Haleakala")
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
        say("Each change of command follows. Ctrl-C stops.")
        say("")

    async with broker:
        daemon, stopped = prepare(config), asyncio.Event()
        if math.isfinite(duration_s):
            asyncio.get_running_loop().call_later(duration_s, daemon.stop.set)
        tasks = [
            asyncio.create_task(_print_commands(config, say, stopped)),
            asyncio.create_task(_keep_aiming(daemon, say)),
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
    shown = None
    async with config.broker.client() as client:
        await client.subscribe(config.beams[0].topics.command)
        async for message in client.messages:
            with suppress(MessageError):
                command = Command.decode(message.payload)
                why = "; ".join(command.reasons) or f"clear towards {command.target}"
                if why != shown:
                    shown = why
                    say(f"{format_time(command.issued_at)}  {command.state:3}  {why}")
                if "stopping" in command.reason_codes:
                    stopped.set()


async def _keep_aiming(daemon: Daemon, say: Say) -> None:
    beam = daemon.config.beams[0]
    while True:
        rest_s = 0.2
        with suppress(WorkerError, NoAnswer):
            if daemon.planner.catalog is not None and not daemon.stop.is_set():
                rest_s = 1.0
                if found := await daemon.planner.worker.call(
                    aim_at_a_pass, beam.plan_settings, timeout_s=_PATIENCE_S
                ):
                    target, name = found
                    say(f"The demo retargets to {target}, where {name} is about to pass.")
                    request = make_request(
                        _PATIENCE_S, action="retarget", target=target, operator="the demo"
                    )
                    await ask(daemon.config.broker, beam.topics, request, _PATIENCE_S)
                    rest_s = _AIM_EVERY_S
        await asyncio.sleep(rest_s)
