"""`gated prm`: requests to the Laser Clearinghouse."""

import time
from pathlib import Path
from typing import Annotated

import typer

from gated.base.times import parse_time
from gated.base.units import parse_duration_s
from gated.clearinghouse.prm import (
    DEFAULT_TARGETS_PER_FILE,
    Requester,
    format_requests,
    save_requests,
)
from gated.clearinghouse.target_list import read_fixed_targets
from gated.cli.output import printable, warn
from gated.sky.site import parse_site

command = typer.Typer(
    no_args_is_help=True,
    help="Write Laser Clearinghouse requests (PRM).\n\nExample: gated prm write --help",
)


@command.command()
def write(
    targets: Annotated[
        Path,
        typer.Argument(
            metavar="TARGETS",
            help="A table headed ra, dec or az, el; a Keck starlist; or a TARGET on each line.",
        ),
    ],
    site: Annotated[str, typer.Option(metavar="LAT,LON,HEIGHT_M", help="East is positive.")],
    start: Annotated[str, typer.Option(metavar="TIME", help="Start of the mission, in UTC.")],
    duration: Annotated[str, typer.Option(metavar="D", help="Its length, as in 12h.")],
    owner: Annotated[str, typer.Option(help="The laser's owner or operator.")],
    laser: Annotated[str, typer.Option(help="The laser's name at the Clearinghouse.")],
    contact: Annotated[str, typer.Option(help="The point of contact.")],
    phone: Annotated[str, typer.Option(help="The contact's phone number.")],
    email: Annotated[str, typer.Option(help="The contact's e-mail address.")] = "",
    emergency_phone: Annotated[str, typer.Option(help="At the site; by default --phone.")] = "",
    location: Annotated[str, typer.Option(help="The site in words; by default --owner.")] = "",
    mission: Annotated[str, typer.Option(help="The mission's name; by default --laser.")] = "",
    remarks: Annotated[str, typer.Option(help="One line of remarks.")] = "",
    targets_per_file: Annotated[
        int, typer.Option(help="A longer list is split.")
    ] = DEFAULT_TARGETS_PER_FILE,
    output: Annotated[Path, typer.Option(metavar="DIR", help="Where to write.")] = Path(),
) -> None:
    """Write request files for a list of targets, and print their paths.

    The layout is Gemini's of 2015. Have the Clearinghouse confirm it before you rely on it.

    Example: gated prm write targets.csv --site 20.710,-156.253,3052 --start 2027-03-02T05:00Z
    --duration 11h --owner "Example Observatory" --laser Example_589nm_20W
    --contact "Night operator" --phone "+1 808 555 0100"
    """
    requester = Requester(
        owner, laser, contact, phone, email, emergency_phone, location, mission, remarks
    )
    start_s, now_s = parse_time(start), time.time()
    period = start_s, start_s + parse_duration_s(duration)
    listed = read_fixed_targets(targets, start_s)
    files = format_requests(requester, parse_site(site), period, listed, now_s, targets_per_file)
    if start_s < now_s:
        warn("the mission starts in the past")
    for path in save_requests(files, output):
        print(printable(path))
