"""The options that describe a beam and a period, shared by the offline commands."""

import gc
import inspect
from collections.abc import Callable, Sequence
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

from gated.study.request import Options, read_request

CatalogOrArchiveOption = Annotated[
    Path,
    typer.Option(
        "--catalog", metavar="PATH", help="TLE or OMM file, or an archive as it was at the start."
    ),
]
PlotOption = Annotated[
    Path | None, typer.Option("--plot", metavar="FILE", help="Draw the timeline and sky track.")
]

# Name: type, what the value is called, and help.
_OPTIONS: dict[str, tuple[Any, str, str]] = {
    "site": (
        str,
        "SITE",
        "LAT,LON,HEIGHT_M (east positive), barcroft, alma, haleakala or south-pole.",
    ),
    "target": (
        str,
        "TARGET",
        "moon, a planet, alpha-centauri, radec:RA,DEC, azel:AZ,EL, table:FILE or satellite:NUMBER.",
    ),
    "start": (str, "TIME", "ISO 8601 in UTC, or now."),
    "duration": (str, "DURATION", "Such as 1000s, 24h or 90d."),
    "beam_diameter": (str, "LENGTH", "At the array, such as 10km or 0.5m."),
    "uncertainty": (str, "U", "calibrated (the default), or the diameter of the paper's sphere."),
    "protection": (float, "SHARE", "Share of crossings the calibrated model covers (0.99)."),
    "min_elevation": (float, "DEG", "The beam is off below this (0)."),
    "max_elevation": (float, "DEG", "The beam is off above this (90)."),
    "lead": (str, "DURATION", "Guard before a crossing, besides the light time (0.5s)."),
    "lag": (str, "DURATION", "Guard after a crossing (0.25s)."),
    "divergence": (str, "ANGLE", "Half-angle, such as 5urad; negative converges."),
    "satellite_size": (str, "LENGTH", "Diameter of a satellite."),
    "pointing_error": (str, "ANGLE", "Half-angle by which the mount may err."),
    "point_ahead": (str, "ANGLE", "Point-ahead offset; widens the beam all round."),
    "cone": (str, "ANGLE", "Half-angle of a keep-out cone, such as 0.1deg."),
    "power": (str, "POWER", "Such as 100GW; crossings then report their flux."),
    "wavelength": (str, "LENGTH", "Such as 1064nm; adds diffraction."),
    "profile": (Path, "FILE", "Table of radius (in main-lobe radii) and level in dB."),
    "flux_limit": (float, "W/M2", "Keep out to where the profile falls under this flux."),
    "sun_avoidance": (str, "ANGLE", "The beam is off this near to the Sun."),
    "include": (list[str], "NUMBERS", "Protect only these catalog numbers."),
    "exclude": (list[str], "NUMBERS", "Do not protect these catalog numbers."),
    "extra_margin": (list[str], "NUMBER=LENGTH", "Widen one keep-out, as in 25544=50km."),
    "max_unprotected_share": (float, "SHARE", "OFF when more objects are unprotected (0.02)."),
    "min_objects": (int, "N", "OFF when the catalog holds fewer objects (0)."),
    "supplemental": (list[Path], "PATH", "Operators' element sets (SupGP)."),
    "ephemeris": (list[Path], "PATH", "CCSDS OEM, ILRS CPF, SpaceX MEME, SP3 or STK .e files."),
    "ephemeris_uncertainty": (str, "LENGTH", "Radius for an ephemeris that states none."),
    "satcat": (Path, "FILE", "Narrow the catalog to the active payloads in this SATCAT."),
    "pam": (list[Path], "PATH", "Clearinghouse reports; the beam is off outside their windows."),
    "pam_cone": (str, "ANGLE", "Half-angle within which a report's target matches (120arcsec)."),
    "pam_buffer": (str, "DURATION", "Taken off both ends of each window (10s)."),
    "refresh": (str, "DURATION", "Know only what a site that fetches this often would have got."),
}


NAMES = tuple(name for name in _OPTIONS if name != "refresh")
"""Those that do not ask for an archive."""
_Command = Callable[..., None]


def _parameter(name: str, *, is_optional: bool, text: str | None = None) -> inspect.Parameter:
    kind, metavar, usual_text = _OPTIONS[name]
    option = typer.Option(f"--{name.replace('_', '-')}", metavar=metavar, help=text or usual_text)
    return inspect.Parameter(
        name,
        inspect.Parameter.KEYWORD_ONLY,
        default=None if is_optional else inspect.Parameter.empty,
        annotation=Annotated[kind | None if is_optional else kind, option],
    )


def takes_request(command: _Command) -> _Command:
    """Puts the shared options in place of a command's `request: Request` parameter."""
    shared = [_parameter(name, is_optional=name in Options.__annotations__) for name in _OPTIONS]
    return _replacing(command, "request", shared, lambda given: read_request(**given))


def takes_words(
    names: Sequence[str], required: Sequence[str] = (), **helps: str
) -> Callable[[_Command], _Command]:
    """Puts some shared options in place of a `words` parameter, which gets those that are given."""
    shared = [
        _parameter(name, is_optional=name not in required, text=helps.get(name)) for name in names
    ]
    return lambda command: _replacing(
        command,
        "words",
        shared,
        lambda given: {name: word for name, word in given.items() if word is not None},
    )


def _replacing(
    command: _Command,
    replaced: str,
    shared: Sequence[inspect.Parameter],
    read: Callable[[dict[str, Any]], object],
) -> _Command:
    @wraps(command)
    def run(**arguments: Any) -> None:
        # Reading catalogs makes millions of short-lived lists and no cycles.
        gc.set_threshold(100_000)
        value = read({parameter.name: arguments.pop(parameter.name) for parameter in shared})
        command(**{replaced: value}, **arguments)

    parameters: list[inspect.Parameter] = []
    for own in inspect.signature(command).parameters.values():
        if own.name == replaced:
            parameters += shared
        else:
            parameters.append(own.replace(kind=inspect.Parameter.KEYWORD_ONLY))
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run
