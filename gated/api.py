"""What `gated predict` does, from Python."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any, Unpack

from gated.base.errors import InputError
from gated.study import replay as _replay
from gated.study.report import report as _report
from gated.study.request import Options as _Options
from gated.study.request import read_request as _read_request

__all__ = ["Closure", "Crossing", "InputError", "Prediction", "Unprotected", "predict"]


@dataclass(frozen=True, kw_only=True)
class Crossing:
    """One satellite's keep-out volume overlapping the beam."""

    catalog_number: int
    name: str
    enter: datetime
    leave: datetime
    closest_km: float
    range_km: float
    along_km: float
    radial_km: float
    cross_km: float
    source: str
    peak_flux_w_m2: float | None
    worst_flux_w_m2: float | None
    ahead_km: float | None = None
    behind_km: float | None = None
    """The keep-out's reach along the track on each side. `along_km` is the longer."""


@dataclass(frozen=True, kw_only=True)
class Closure:
    """A period in which the beam must be off."""

    start: datetime
    end: datetime
    reasons: tuple[str, ...]
    reason_codes: tuple[str, ...]
    catalog_numbers: tuple[int, ...]


@dataclass(frozen=True, kw_only=True)
class Unprotected:
    """An object whose crossings may be missing. The number is None if it was unreadable."""

    catalog_number: int | None
    reason: str


@dataclass(frozen=True, kw_only=True)
class Prediction:
    crossings: tuple[Crossing, ...]
    closures: tuple[Closure, ...]
    unprotected: tuple[Unprotected, ...]
    summary: dict[str, Any]
    """As in the command's JSON. Read its `warnings`: nothing is printed."""


def predict(
    catalog: Path | str,
    *,
    site: str,
    target: str,
    start: datetime | str,
    duration: timedelta | str,
    beam_diameter: str,
    **options: Unpack[_Options],
) -> Prediction:
    """The crossings and closures of one beam. Raises `InputError` for input that cannot be used.

    Arguments are spelt as on the command line, units included, and `options` are its further
    options with `_` for `-`. A `datetime` must carry a time zone; results are in UTC.
    """
    if isinstance(start, datetime):
        if start.utcoffset() is None:
            raise InputError("start has no time zone: give one, such as datetime.UTC")
        start = start.isoformat()
    if isinstance(duration, timedelta):
        duration = f"{duration.total_seconds()}s"
    request = _read_request(site, target, start, duration, beam_diameter, **options)
    document = _report(_replay.predict(Path(catalog), request), request)
    return Prediction(
        crossings=tuple(
            Crossing(**_dated(each, "enter", "leave")) for each in document["crossings"]
        ),
        closures=tuple(
            Closure(
                start=datetime.fromisoformat(each["start"]),
                end=datetime.fromisoformat(each["end"]),
                reasons=tuple(each["reasons"]),
                reason_codes=tuple(each["reason_codes"]),
                catalog_numbers=tuple(one["catalog_number"] for one in each["satellites"]),
            )
            for each in document["closures"]
        ),
        unprotected=tuple(Unprotected(**each) for each in document["unprotected"]),
        summary=document["summary"],
    )


def _dated(entry: dict[str, Any], *keys: str) -> dict[str, Any]:
    return entry | {key: datetime.fromisoformat(entry[key]) for key in keys}
