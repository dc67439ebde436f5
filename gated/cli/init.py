"""`gated init`."""

import shlex
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

from gated.base.errors import InputError
from gated.base.units import parse_length_km
from gated.cli.broker_options import INSTALLED_CONFIG
from gated.cli.output import printable, warn
from gated.commissioning.init.host import OPERATORS, Host, obstacles
from gated.commissioning.init.plan import plan_site
from gated.commissioning.init.site_files import BROKER_FILE, CONFIG_FILE, SERVICE_STORAGE
from gated.commissioning.init.wishes import LOCAL_HOST, Wishes, check_first_target
from gated.commissioning.steps import carry_out, check_nothing_is_overwritten
from gated.sky.site import PAPER_SITES, Site, parse_site

_Text = str | None
_ZENITH, _DIAMETER = "azel:0,90", "1m"


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where the site's files go.")],
    site: Annotated[
        _Text, typer.Option(metavar="LAT,LON,HEIGHT_M", help="Surveyed, east positive.")
    ] = None,
    catalog: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A file to watch, in place of CelesTrak.")
    ] = None,
    trial: Annotated[
        bool, typer.Option("--trial", help="Waive what needs equipment. No laser may obey it.")
    ] = False,
    target: Annotated[
        _Text,
        typer.Option("--target", metavar="TARGET", help=f"As for predict, or mount ({_ZENITH})."),
    ] = None,
    beam_diameter: Annotated[
        _Text, typer.Option(metavar="LENGTH", help=f"At the aperture ({_DIAMETER}).")
    ] = None,
    port: Annotated[int, typer.Option(metavar="N", help="The broker's port.")] = 8883,
    host: Annotated[
        _Text,
        typer.Option(metavar="NAME", help="Open the broker to other machines, under this name."),
    ] = None,
    listen: Annotated[
        str, typer.Option(metavar="HOST:PORT", help="The status page and the metrics.")
    ] = "127.0.0.1:9464",
    install: Annotated[
        bool, typer.Option("--install", help="Also install, enable and start the services.")
    ] = False,
    monitoring: Annotated[
        bool,
        typer.Option("--monitoring", help="With --install: give Prometheus and Grafana to gated."),
    ] = False,
    root: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="With --install: into this image. Nothing is started."),
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Print what would be done, and do nothing.")
    ] = False,
) -> None:
    """Write a whole site: config, certificates, the broker's files, units and monitoring.

    On a terminal it asks for what is missing. It overwrites nothing.

    \b
    Examples:
      gated init trial --site 20.71,-156.25,3052 --trial
      gated init /etc/gated --site 20.71,-156.25,3052 --install
    """
    if not install and (monitoring or root):
        raise InputError("--monitoring and --root go with --install")
    if site is None:
        if not (sys.stdin and sys.stdin.isatty()):
            raise InputError("give --site LAT,LON,HEIGHT_M")
        site = _ask("The site, as LAT,LON,HEIGHT_M", None, lambda text: _site(text, trial))
        if not trial:
            beam_diameter = beam_diameter or _ask("The beam's diameter", _DIAMETER, parse_length_km)
            target = target or _ask("Its first target", _ZENITH, check_first_target)
            host = host or _ask("This machine's name, for clients on others", LOCAL_HOST, str)
    machine = Host((root or Path("/")).resolve(), monitoring) if install else None
    if root and not folder.is_absolute():
        raise InputError("with --root, give DIR as the image will see it, such as /etc/gated")
    folder = folder if root else folder.expanduser().resolve()
    wishes = Wishes(
        folder,
        SERVICE_STORAGE if install else folder / "state",
        _site(site, trial),
        target or _ZENITH,
        beam_diameter or _DIAMETER,
        catalog and catalog.expanduser().absolute(),
        trial,
        host or LOCAL_HOST,
        port,
        listen,
    )
    steps = plan_site(wishes, machine, warn)
    check_nothing_is_overwritten(steps)
    problems = obstacles(machine, wishes) if machine else []
    if dry_run:
        print("\n".join(map(printable, steps)))
        for problem in problems:
            warn(f"this would fail: {problem}")
    elif problems:
        raise InputError("; ".join(problems))
    else:
        carry_out(steps)
        print("\n".join(_next_steps(wishes, machine)))


def _site(text: str, trial: bool) -> Site:
    site = parse_site(text)
    if not trial and any(site is preset for preset in PAPER_SITES.values()):
        raise InputError(f"{text} is only roughly placed: give the surveyed LAT,LON,HEIGHT_M")
    return site


def _ask(question: str, default: _Text, check: Callable[[str], object]) -> str:
    while True:
        answer: str = typer.prompt(question, default=default).strip()
        try:
            check(answer)
        except InputError as error:
            warn(str(error))
        else:
            return answer


def _next_steps(wishes: Wishes, machine: Host | None) -> list[str]:
    config = wishes.folder / CONFIG_FILE
    option = "" if config == INSTALLED_CONFIG else f" --config {shlex.quote(str(config))}"
    lines = [f"The site is in {wishes.folder}."]
    if wishes.trial:
        lines.append("It is a TRIAL: no laser may obey it.")
    else:
        lines.append(f"Describe your beam and equipment in {config}. Until then the gate is OFF.")
    if machine is None:
        lines += [
            "Start these two, each in a terminal of its own:",
            f"  mosquitto -c {shlex.quote(str(wishes.folder / BROKER_FILE))}",
            f"  gated run --config {shlex.quote(str(config))}",
        ]
    else:
        state = "running" if machine.is_running else f"enabled under {machine.root}"
        lines.append(f"The services are {state}. The group {OPERATORS} may use `gated ctl`.")
    return [*lines, "Then check the site:", f"  gated doctor{option}"]
