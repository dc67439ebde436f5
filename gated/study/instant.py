"""Questions about one instant: the satellites near a beam, and the analytic estimate."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from gated.base.errors import InputError
from gated.base.times import format_time
from gated.orbits.best_source import build_orbits
from gated.orbits.orbits import Orbits
from gated.orbits.sightings import Sighting, sightings
from gated.planning.resolve import resolve_target
from gated.sky.arrays import Floats
from gated.study.analytic import Estimate, Model, estimate, heights_at
from gated.study.request import Request, catalog_at, read_request
from gated.study.wording import distance_from_epoch

# The paper's beam. Each question ignores the words that it has no option for.
_DEFAULTS = {
    "site": "0,0,0",
    "target": "azel:0,90",
    "duration": "1000s",
    "beam_diameter": "10km",
    "uncertainty": "6km",
}


@dataclass(frozen=True)
class Snapshot:
    site: str
    target: str
    time_s: float
    azimuth_deg: float
    elevation_deg: float
    objects: int
    sightings: list[Sighting]
    warnings: list[str]


@dataclass(frozen=True)
class Estimated:
    time_s: float
    model: Model
    heights_km: Floats
    estimate: Estimate
    warnings: list[str]


def take_snapshot(catalog_path: Path, time: str, words: Mapping[str, Any]) -> Snapshot:
    """Every satellite above the horizon and ahead of the array, nearest to the axis first."""
    request = _request(time, words)
    site, time_s = request.setup.site, request.start_s
    catalog, warnings = catalog_at(catalog_path, time_s)
    orbits = build_orbits(request.complete(catalog), request.policy)
    target = resolve_target(request.setup.target, orbits)
    azimuth_deg, elevation_deg = (
        float(angle_deg[0]) for angle_deg in target.azel_deg(site, np.array([time_s]))
    )
    if not np.isfinite(elevation_deg):
        raise InputError(f"{target.label} has no direction at {format_time(time_s)}")
    if elevation_deg < 0:
        warnings.append(f"{target.label} is {-elevation_deg:.1f} degrees below the horizon")
    if distance := distance_from_epoch(catalog, time_s):
        warnings.append(f"the time is {distance}: the positions are not to be relied on")
    warnings += _left_out(orbits, len(heights_at(orbits, time_s)))
    ahead = [each for each in sightings(orbits, site, target, time_s) if each.angle_deg < 90]
    return Snapshot(
        site.label,
        target.label,
        time_s,
        azimuth_deg,
        elevation_deg,
        orbits.objects,
        ahead,
        warnings,
    )


def estimate_for(
    catalog_path: Path, time: str | None, growth: float, words: Mapping[str, Any]
) -> Estimated:
    """The heights are those at `time`, or else at the catalog's median epoch."""
    request = _request(time or "now", words)
    if request.policy.sphere_diameter_km is None:
        raise InputError("the analytic model needs a sphere, as in --uncertainty 6km")
    catalog, warnings = catalog_at(catalog_path, request.start_s)
    catalog = request.complete(catalog)
    time_s = request.start_s if time else catalog.median_epoch_s
    orbits = build_orbits(catalog, request.policy)
    heights_km = np.array(list(heights_at(orbits, time_s).values()))
    model = Model.of(request.setup.beam, request.policy.sphere_diameter_km)
    found = estimate(model, heights_km, growth, round(request.end_s - request.start_s, 3))
    warnings += _left_out(orbits, len(heights_km))
    if found.probability > 0.1:
        warnings.append(
            "the model adds satellites up as if they never overlapped, "
            "so it overstates probabilities and fractions as high as these"
        )
    return Estimated(time_s, model, heights_km, found, warnings)


def _request(time: str, words: Mapping[str, Any]) -> Request:
    try:
        return read_request(start=time, **{**_DEFAULTS, **words})
    except InputError as error:
        # These commands call the start their time.
        message = str(error)
        for start, name in (("start:", "time:"), ("the start ", "the time ")):
            message = name + message.removeprefix(start) if message.startswith(start) else message
        raise InputError(message) from None


def _left_out(orbits: Orbits, placed: int) -> list[str]:
    missing = orbits.objects - placed
    text = f"{missing:,} of {orbits.objects:,} objects have no usable orbit then, and are left out"
    return [text] if missing else []
