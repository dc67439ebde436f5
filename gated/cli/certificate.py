"""`gated certificate`."""

from pathlib import Path
from typing import Annotated

import typer

from gated.cli.broker_options import ConfigOption, required_config
from gated.cli.output import printable
from gated.commissioning.issue import issue


def command(
    name: Annotated[str, typer.Argument(metavar="NAME", help="The client's user name.")],
    config: ConfigOption = None,
    like: Annotated[
        str | None,
        typer.Option(metavar="USER", help="Add it to the site's ACL with this user's rights."),
    ] = None,
    renew: Annotated[
        bool, typer.Option("--renew", help="Replace its certificate, and keep its key.")
    ] = False,
    host: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="For broker: a new name to be reached by."),
    ] = None,
    authority: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Where ca.key is, if not beside mqtt.ca_file."),
    ] = None,
) -> None:
    """Issue a certificate for a further client of the site's broker, or renew one.

    Example: gated certificate dome-display --like viewer
    """
    config = required_config(config)
    for line in issue(config, name, like=like, renew=renew, host=host, keys=authority):
        print(printable(line))
