"""`gated watch`: the interlock's state, as array control would see it."""

import asyncio
import json
import signal
import time
from contextlib import suppress
from enum import StrEnum
from typing import Annotated

import typer

from gated.base.times import format_time
from gated.base.units import parse_duration_s
from gated.cli import broker_options as options
from gated.cli.output import printable
from gated.interlock import Interlock, Permit, Source


class LineFormat(StrEnum):
    TEXT = "text"
    JSON = "json"


def command(
    config: options.ConfigOption = None,
    urls: Annotated[
        list[str] | None,
        typer.Option(
            "--url",
            metavar="URL",
            help="The broker. Repeat it to need ON from each. "
            "Default: the config's, or mqtt://127.0.0.1:1883.",
        ),
    ] = None,
    beams: Annotated[
        list[str] | None,
        typer.Option(
            "--beam",
            metavar="ID",
            help="The beam. Repeat it to need ON for each. "
            "Default: the config's only beam, or main.",
        ),
    ] = None,
    prefixes: Annotated[
        list[str] | None,
        typer.Option(
            "--prefix",
            metavar="PREFIX",
            help="Topic prefix. Repeat it for several daemons on one broker.  "
            "Default: the config's, or gated, or gated-demo with --demo.",
        ),
    ] = None,
    demo: Annotated[
        bool, typer.Option("--demo", help="Follow `gated demo` instead of a live daemon.")
    ] = False,
    tolerance: Annotated[
        str, typer.Option(metavar="D", help="End each lease this much early.")
    ] = "100ms",
    max_age: Annotated[str, typer.Option(metavar="D", help="Refuse an older ON.")] = "500ms",
    duration: Annotated[str | None, typer.Option(metavar="D", help="Stop after this long.")] = None,
    line_format: Annotated[
        LineFormat, typer.Option("--format", help="Plain lines, or one JSON object a line.")
    ] = LineFormat.TEXT,
    username: options.UsernameOption = None,
    password_file: options.PasswordFileOption = None,
    ca_file: options.CaFileOption = None,
    cert_file: options.CertFileOption = None,
    key_file: options.KeyFileOption = None,
) -> None:
    """Print each change of the interlock's state. The first and last lines are OFF.

    Example: gated watch --config /etc/gated/gated.toml
    """
    site = options.find_site(config, look=not (urls or demo))
    sources = [
        Source(
            site.broker(url, username, password_file, ca_file, cert_file, key_file),
            beam,
            prefix,
        )
        for url in urls or [site.url]
        for beam in beams or [site.only_beam()]
        for prefix in prefixes or ["gated-demo" if demo else site.prefix]
    ]
    interlock = Interlock(
        *sources,
        tolerance_s=parse_duration_s(tolerance),
        max_age_s=parse_duration_s(max_age),
        mode="demo" if demo else "live",
    )
    asyncio.run(_watch(interlock, parse_duration_s(duration) if duration else None, line_format))


async def _watch(interlock: Interlock, duration_s: float | None, line_format: LineFormat) -> None:
    with suppress(TimeoutError):
        async with interlock, asyncio.timeout(duration_s) as stop:
            for number in (signal.SIGINT, signal.SIGTERM):
                asyncio.get_running_loop().add_signal_handler(number, _expire, stop)
            try:
                async for permit in interlock.changes():
                    _print(permit, line_format)
            finally:
                _print(Permit(False, "no_link", "the watch has ended"), line_format)


def _expire(stop: asyncio.Timeout) -> None:
    # A second signal finds the timeout spent.
    with suppress(RuntimeError):
        stop.reschedule(0)


def _print(permit: Permit, line_format: LineFormat) -> None:
    now, state = format_time(time.time()), "ON" if permit.on else "OFF"
    if line_format is LineFormat.JSON:
        fields = {"code": permit.code, "reason": permit.reason, "target": permit.target}
        print(json.dumps({"time": now, "state": state, **fields}), flush=True)
    else:
        words = permit.target if permit.on and permit.target else permit.reason
        print(printable(f"{now}  {state:3}  {words}"), flush=True)
