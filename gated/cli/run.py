"""`gated run`."""

import signal
from pathlib import Path
from typing import Annotated

import typer


def command(
    config: Annotated[Path, typer.Option("--config", metavar="FILE", help="The config, in TOML.")],
) -> None:
    """Run the daemon: plan each beam's closures and publish ON and OFF over MQTT.

    Logs go to stderr as JSON. SIGHUP reloads the config; SIGTERM or Ctrl-C closes the gates and
    stops.

    Example: gated run --config /etc/gated/gated.toml
    """
    # A reload that comes during the start must not end the process.
    signal.signal(signal.SIGHUP, lambda number, frame: None)
    from gated.config.build import load_config
    from gated.daemon.process import run_daemon

    raise typer.Exit(run_daemon(load_config(config)))
