"""`gated replay`."""

from pathlib import Path
from typing import Annotated

import typer

from gated.base.errors import InputError
from gated.base.units import parse_angle_deg, parse_duration_s
from gated.cli import broker_options
from gated.cli.beam_options import PlotOption, takes_request
from gated.cli.outcome import show
from gated.cli.output import Format, FormatOption, progress
from gated.equipment.aircraft.recording import Recording
from gated.gate.inputs import Limits
from gated.planning.aircraft.limits import AircraftLimits
from gated.protocol.topics import REPLAY_PREFIX
from gated.study.aircraft import RecordedTraffic
from gated.study.plots.canvas import check_plot
from gated.study.replay import replay
from gated.study.request import Request


@takes_request
def command(
    archive: Annotated[
        Path,
        typer.Option(metavar="PATH", help="Folder of dated catalogs, or one file of many epochs."),
    ],
    request: Request,
    max_catalog_age: Annotated[
        str, typer.Option(metavar="DURATION", help="OFF when the median epoch is older.")
    ] = f"{Limits.max_catalog_age_s / 3600:g}h",
    aircraft: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Close for this recorded traffic too.")
    ] = None,
    aircraft_min_angle: Annotated[
        str, typer.Option(metavar="ANGLE", help="Least angle from an aircraft.")
    ] = f"{AircraftLimits.min_angle_deg:g}deg",
    aircraft_max_silence: Annotated[
        str, typer.Option(metavar="DURATION", help="OFF in a longer gap of the recording.")
    ] = f"{AircraftLimits.max_silence_s:g}s",
    output_format: FormatOption = Format.TABLE,
    plot: PlotOption = None,
    publish: Annotated[
        str | None, typer.Option(metavar="URL", help="Then play the commands to this broker.")
    ] = None,
    speed: Annotated[float, typer.Option(metavar="N", help="Play N times as fast.")] = 1.0,
    prefix: Annotated[
        str, typer.Option(metavar="TOPIC", help="Topic prefix to play under; never gated.")
    ] = REPLAY_PREFIX,
    beam_id: Annotated[str, typer.Option(metavar="ID", help="Beam id to play under.")] = "main",
    listen: Annotated[
        str | None, typer.Option(metavar="HOST:PORT", help="Serve the status page while playing.")
    ] = None,
    username: broker_options.UsernameOption = None,
    password_file: broker_options.PasswordFileOption = None,
    ca_file: broker_options.CaFileOption = None,
    cert_file: broker_options.CertFileOption = None,
    key_file: broker_options.KeyFileOption = None,
) -> None:
    """Show what the daemon would have done, knowing each catalog only once it was retrieved.

    \b
    Example:
      gated replay --archive state/archive --site 20.71,-156.25,3052 --target mars \\
        --start 2026-08-18T00:00Z --duration 48h --beam-diameter 10km
    """
    max_catalog_age_s = parse_duration_s(max_catalog_age)
    broker = None
    if publish:
        # Only here, since its web server takes longer to load than a short replay to run.
        from gated.rehearsal.playback import check_playback, play, replay_sky

        check_playback(speed, prefix, beam_id, listen)
        broker = broker_options.make_broker(
            publish, username, password_file, ca_file, cert_file, key_file
        )
    elif listen or speed != 1:
        raise InputError("--speed and --listen need --publish")

    if plot:
        check_plot(plot)
    limits = AircraftLimits(
        min_angle_deg=parse_angle_deg(aircraft_min_angle),
        max_silence_s=parse_duration_s(aircraft_max_silence),
    )
    if aircraft is None and limits != AircraftLimits():
        raise InputError("--aircraft-min-angle and --aircraft-max-silence need --aircraft")
    traffic = RecordedTraffic(Recording.read(aircraft), limits) if aircraft else None
    with progress("Replaying") as advance:
        outcome = replay(archive, request, max_catalog_age_s, advance, traffic)
    show(outcome, request, output_format, plot)
    if broker:
        play(
            outcome.parts,
            broker,
            inputs=outcome.inputs,
            speed=speed,
            prefix=prefix,
            beam_id=beam_id,
            listen=listen,
            sky=replay_sky(archive, request) if listen else None,
        )
