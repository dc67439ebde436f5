"""`gated config`."""

from pathlib import Path
from typing import Annotated

import typer

from gated.cli.output import printable, warn

command = typer.Typer(no_args_is_help=True, rich_markup_mode=None)


@command.callback()
def _group() -> None:
    """Work with the daemon's config file.

    Example: gated config check /etc/gated/gated.toml
    """


@command.command()
def check(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The config.")],
    credentials_hidden: Annotated[
        bool,
        typer.Option(
            "--credentials-hidden",
            help="Take systemd's credentials as present: ExecReload cannot see them.",
        ),
    ] = False,
) -> None:
    """Check a config and the files that it names, as a start or a reload would.

    Exits 2, naming the key and the cause, if the daemon would refuse it. Nothing is contacted.

    Example: gated config check /etc/gated/gated.toml
    """
    from gated.config.build import config_warnings, load_config

    config = load_config(file, credentials_hidden=credentials_hidden)
    for warning in config_warnings(config):
        warn(f"warning: {warning}")
    beams = ", ".join(f"{beam.id} ({beam.target})" for beam in config.beams)
    print(printable(f"{file} is valid. Beams: {beams}. Hash: {config.sha256}"))
