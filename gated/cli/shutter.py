"""`gated shutter`."""

import asyncio
import signal
import sys
from pathlib import Path
from typing import Annotated

import typer

from gated.cli.output import printable
from gated.config.shutter import ShutterConfig, load_shutter_config
from gated.equipment.shutter.claim import claimed
from gated.equipment.shutter.drive import Driver
from gated.equipment.shutter.settings import ShutterSettings
from gated.equipment.shutter.trial import Finding, try_shutter
from gated.protocol.shutter import ShutterReport

_STOPPING = (signal.SIGTERM, signal.SIGINT, signal.SIGHUP)


def command(
    config: Annotated[Path, typer.Option("--config", metavar="FILE", help="The config, in TOML.")],
    beam: Annotated[
        str | None, typer.Option(metavar="ID", help="The beam, if several have a shutter.")
    ] = None,
    test: Annotated[
        bool,
        typer.Option(
            "--test",
            help="WITH THE LASER OFF: open the shutter, to prove the PLC's watchdog and to time "
            "the travel. Exits 1 if either fails.",
        ),
    ] = False,
) -> None:
    """Drive a beam's shutter through a Modbus TCP coil, as the daemon permits.

    Logs go to stderr as JSON. SIGTERM or Ctrl-C writes OFF and stops.

    Example: gated shutter --config /etc/gated/gated.toml
    """
    shutter = load_shutter_config(config, beam)
    with claimed(shutter.settings):
        if test and sys.stdin.isatty():
            typer.confirm("This opens the shutter. Is the laser off?", abort=True, err=True)
        succeeded = asyncio.run(_test(shutter.settings) if test else _drive(shutter))
    raise typer.Exit(0 if succeeded else 1)


async def _drive(shutter: ShutterConfig) -> bool:
    from gated.daemon.reporting.logs import json_logs, log
    from gated.daemon.systemd import Notifier

    def tell(report: ShutterReport, reason: str) -> None:
        fields = report.model_dump(include={"coil", "position", "fault"})
        (log.error if report.fault else log.info)("shutter", **fields, reason=reason)

    source, borrowed = shutter.source()
    systemd = Notifier()
    driver = Driver(shutter.settings, source, tell, systemd.feed_watchdog)
    for number in _STOPPING:
        asyncio.get_running_loop().add_signal_handler(number, driver.stop)
    with json_logs():
        log.info("started", beam=shutter.beam_id, plc=shutter.settings.url)
        if borrowed:
            log.warning("using the daemon's login at the broker: give [beam.shutter] its own")
        systemd.send("READY=1")
        confirmed = await driver.run()
        (log.info if confirmed else log.error)("stopped", off_confirmed=confirmed)
    return confirmed


async def _test(settings: ShutterSettings) -> bool:
    results = []

    def tell(finding: Finding) -> None:
        results.append(finding.result)
        print(f"{finding.result:8} {printable(finding.text)}", flush=True)

    trial = asyncio.create_task(try_shutter(settings, tell))
    for number in _STOPPING:
        asyncio.get_running_loop().add_signal_handler(number, trial.cancel)
    try:
        await trial
    except asyncio.CancelledError:
        tell(Finding("FAILED", "the test was interrupted"))
    return "FAILED" not in results
