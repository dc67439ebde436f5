"""Between TEME (the frame of SGP4), the Earth-fixed frame and a site's azimuth and elevation."""

import numpy as np
from numpy.typing import ArrayLike

from gated.sky.arrays import Floats, angle_rad
from gated.sky.rotation import sidereal_angle_rad
from gated.sky.site import Site


def turn_about_pole(vectors: Floats, angles_rad: Floats) -> Floats:
    cos, sin = np.cos(angles_rad), np.sin(angles_rad)
    x, y, z = vectors
    return np.array([cos * x - sin * y, sin * x + cos * y, z + 0 * cos])


def fixed_to_teme(vectors: Floats, times_s: Floats) -> Floats:
    return turn_about_pole(vectors, sidereal_angle_rad(times_s))


def teme_to_fixed(vectors: Floats, times_s: Floats) -> Floats:
    return turn_about_pole(vectors, -sidereal_angle_rad(times_s))


def _east_north_up(azimuth_deg: ArrayLike, elevation_deg: ArrayLike) -> Floats:
    azimuth, elevation = np.broadcast_arrays(np.radians(azimuth_deg), np.radians(elevation_deg))
    level = np.cos(elevation)
    return np.array([level * np.sin(azimuth), level * np.cos(azimuth), np.sin(elevation)])


def azel_to_fixed(site: Site, azimuth_deg: Floats, elevation_deg: Floats) -> Floats:
    return site.east_north_up.T @ _east_north_up(azimuth_deg, elevation_deg)


def fixed_to_azel(site: Site, directions: Floats) -> tuple[Floats, Floats]:
    """Azimuth (from north through east) and elevation, in degrees."""
    east, north, up = site.east_north_up @ directions
    azimuth_deg = np.degrees(np.arctan2(east, north)) % 360
    return azimuth_deg, np.degrees(np.arctan2(up, np.hypot(east, north)))


def separation_deg(
    azimuth_deg: ArrayLike,
    elevation_deg: ArrayLike,
    other_azimuth_deg: ArrayLike,
    other_elevation_deg: ArrayLike,
) -> Floats:
    """The angle between two directions. It serves for right ascension and declination too."""
    return np.degrees(
        angle_rad(
            _east_north_up(azimuth_deg, elevation_deg),
            _east_north_up(other_azimuth_deg, other_elevation_deg),
        )
    )
