"""The status page's view of the sky. It propagates the whole catalog, so keep it off the loop."""

import math

import numpy as np

from gated.daemon.reporting.web.views import Direction, NearbySatellite, SkyView
from gated.orbits.orbits import Orbits
from gated.orbits.sightings import sightings
from gated.planning.resolve import resolve_target
from gated.planning.setup import BeamSetup
from gated.sky.target import Target

_STEP_S = 10.0
_TRACK_STEP_S = 300.0
_TRACK_S = 6 * 3600.0
_MOST_SATELLITES = 150


def sky_view(
    orbits: Orbits, setup: BeamSetup, time_s: float, target: Target | None = None
) -> SkyView:
    target = target or resolve_target(setup.target, orbits)
    times_s = time_s + np.arange(0.0, _TRACK_S + 1, _TRACK_STEP_S)
    track = tuple(map(_direction, *target.azel_deg(setup.site, times_s)))
    seen = sightings(orbits, setup.site, target, time_s)
    later = {
        one.catalog_number: one for one in sightings(orbits, setup.site, target, time_s + _STEP_S)
    }
    pairs = [(one, later[one.catalog_number]) for one in seen if one.catalog_number in later]
    pairs.sort(key=lambda pair: pair[0].angle_deg)
    return SkyView(
        at=time_s,
        step_s=_STEP_S,
        beam=track[0],
        track=track,
        track_step_s=_TRACK_STEP_S,
        min_elevation_deg=setup.min_elevation_deg,
        horizon_mask=setup.horizon_mask,
        above_horizon=len(seen),
        satellites=tuple(
            NearbySatellite(
                catalog_number=now.catalog_number,
                name=now.name,
                angle_deg=round(now.angle_deg, 2),
                direction=_rounded(now.azimuth_deg, now.elevation_deg),
                later=_rounded(then.azimuth_deg, then.elevation_deg),
            )
            for now, then in pairs[:_MOST_SATELLITES]
        ),
    )


def _direction(azimuth_deg: float, elevation_deg: float) -> Direction | None:
    known = math.isfinite(azimuth_deg + elevation_deg)
    return _rounded(azimuth_deg, elevation_deg) if known else None


def _rounded(azimuth_deg: float, elevation_deg: float) -> Direction:
    return round(float(azimuth_deg), 2), round(float(elevation_deg), 2)
