"""From a mount's own coordinates to an airless azimuth and elevation."""

import math
from functools import lru_cache

import numpy as np
from skyfield.api import load

from gated.base.times import DAY_S
from gated.equipment.mounts.reading import MountReading, MountTrouble, Sample
from gated.equipment.mounts.settings import Frame, MountSettings
from gated.sky.arrays import Floats
from gated.sky.directions import RaDec
from gated.sky.frames import fixed_to_azel, separation_deg, teme_to_fixed
from gated.sky.site import Site

_POSIX_EPOCH_JD = 2440587.5
# The two pairs are not read at one instant, and the sky turns this far in a third of a second.
_SKEW_DEG = 5 / 3600


def reading_of(sample: Sample, settings: MountSettings, site: Site) -> MountReading:
    """Raises `MountTrouble` if the sample names no direction."""
    _check(sample)
    refracted = settings.refracted or sample.refracted
    horizontal = []
    if sample.azel_deg:
        azimuth_deg, elevation_deg = sample.azel_deg
        if refracted in (None, "none"):
            horizontal.append((azimuth_deg % 360, elevation_deg))
        if refracted != "none":
            horizontal.append((azimuth_deg % 360, settings.air.airless_deg(elevation_deg)))
    if sample.radec_deg is None:
        if refracted is None:
            raise MountTrouble(
                "the mount does not say whether its elevation is refracted: set mount.refracted"
            )
        return MountReading(sample.measured_s, *horizontal[0], sample.slewing)

    radec_deg, frame = sample.radec_deg, settings.frame or sample.frame
    if frame is None:
        raise MountTrouble(
            'the mount\'s frame is not stated: set mount.frame to "of-date" or "j2000"'
        )

    def equatorial(time_s: float) -> tuple[float, float]:
        azimuth_deg, elevation_deg = radec_to_azel_deg(*radec_deg, frame, site, time_s)
        if refracted == "all":
            return azimuth_deg, settings.air.airless_deg(elevation_deg)
        return azimuth_deg, elevation_deg

    # Each motion keeps one pair constant, and that pair is right whatever the sample's delay.
    direction, problem = equatorial(sample.likely_s), None
    if horizontal:
        gap_deg, nearest = min((float(separation_deg(*direction, *h)), h) for h in horizontal)
        if gap_deg > settings.pair_tolerance_deg + _SKEW_DEG and not sample.slewing:
            problem = (
                "the mount's RA and Dec disagree with its azimuth and elevation: check "
                "mount.frame, mount.refracted, and the mount's own site and clock"
            )
        direction = nearest
    if sample.tracking:
        direction = equatorial(sample.measured_s)
    return MountReading(sample.measured_s, *direction, sample.slewing, problem)


def radec_to_azel_deg(
    ra_deg: float, dec_deg: float, frame: Frame, site: Site, time_s: float
) -> tuple[float, float]:
    """`of-date` is the apparent place; `j2000` is the catalog's, without aberration."""
    direction = _direction_teme(ra_deg % 360, dec_deg, frame, site, round(time_s / 60) * 60.0)
    azimuth_deg, elevation_deg = fixed_to_azel(site, teme_to_fixed(direction, np.array([time_s])))
    return float(azimuth_deg[0]), float(elevation_deg[0])


@lru_cache(maxsize=4)
def _direction_teme(
    ra_deg: float, dec_deg: float, frame: Frame, site: Site, minute_s: float
) -> Floats:
    """In a minute a star moves by milliarcseconds in this frame."""
    if frame == "j2000":
        return RaDec(ra_deg, dec_deg).directions_teme(site, np.array([minute_s]))
    ra = math.radians(ra_deg - _equation_of_the_equinoxes_deg(minute_s // 3600 * 3600))
    dec = math.radians(dec_deg)
    return np.array(
        [[math.cos(dec) * math.cos(ra)], [math.cos(dec) * math.sin(ra)], [math.sin(dec)]]
    )


@lru_cache(maxsize=2)
def _equation_of_the_equinoxes_deg(hour_s: float) -> float:
    moment = load.timescale(builtin=True).tt_jd(_POSIX_EPOCH_JD + hour_s / DAY_S)
    return float((moment.gast - moment.gmst + 12) % 24 - 12) * 15


def _check(sample: Sample) -> None:
    pairs = [pair for pair in (sample.radec_deg, sample.azel_deg) if pair]
    if not pairs:
        raise MountTrouble("the mount gives no position")
    if not all(abs(around) <= 720 and abs(up) <= 90 for around, up in pairs):
        raise MountTrouble("the mount's position is out of range, or not a number")
