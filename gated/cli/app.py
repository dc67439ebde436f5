"""The `gated` command. Only the module of the command that runs is imported."""

import io
import os
import sys
from importlib import import_module

import typer

from gated import __version__
from gated.base.errors import InputError

# Each module holds a function or a `typer.Typer` named `command`.
COMMANDS = (
    "demo",
    "init",
    "doctor",
    "certificate",
    "run",
    "shutter",
    "watch",
    "ctl",
    "log",
    "config",
    "predict",
    "windows",
    "target",
    "replay",
    "hindsight",
    "simulate",
    "snapshot",
    "estimate",
    "catalog",
    "pam",
    "prm",
)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"gated {__version__}")
        raise typer.Exit


def _root(
    version: bool = typer.Option(
        False, "--version", callback=_show_version, is_eager=True, help="Print the version."
    ),
) -> None:
    """Keep a ground laser from lighting up satellites.

    Example: gated demo
    """


def build_app(names: tuple[str, ...] = COMMANDS) -> typer.Typer:
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    app.callback()(_root)
    for name in names:
        command = import_module(f"gated.cli.{name}").command
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name)
        else:
            app.command(name)(command)
    return app


def main(arguments: list[str] | None = None) -> None:
    arguments = sys.argv[1:] if arguments is None else arguments
    # The arrays are small, so a pool of BLAS threads would only slow the start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A satellite's name must not end the output where the locale is ASCII.
        sys.stdout.reconfigure(errors="replace")
    named = tuple(name for name in arguments[:1] if name in COMMANDS)
    try:
        build_app(named or COMMANDS)(arguments, prog_name="gated")
    except InputError as error:
        print(f"gated: {error}", file=sys.stderr)
        sys.exit(2)
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        print(f"gated: {where}{error.strerror or error}", file=sys.stderr)
        sys.exit(2)
