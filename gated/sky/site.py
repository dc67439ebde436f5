"""Where the laser stands."""

import math
import re
from dataclasses import dataclass

import numpy as np

from gated.base.errors import InputError
from gated.sky.arrays import Floats, norm

WGS84_RADIUS_KM = 6378.137
_FLATTENING = 1 / 298.257223563
WGS84_ECCENTRICITY_SQUARED = _FLATTENING * (2 - _FLATTENING)


@dataclass(frozen=True)
class Site:
    """WGS-84 geodetic coordinates, east positive."""

    latitude_deg: float
    longitude_deg: float
    height_m: float

    def __post_init__(self) -> None:
        for name, value, lowest, highest, unit in (
            ("latitude", self.latitude_deg, -90, 90, "degrees"),
            ("longitude", self.longitude_deg, -180, 360, "degrees"),
            ("height", self.height_m, -500, 10_000, "m"),
        ):
            if not lowest <= value <= highest:
                raise InputError(f"site {name} {value:g} must be from {lowest} to {highest} {unit}")

    @property
    def label(self) -> str:
        """Its SITE spelling."""
        for name, preset in PAPER_SITES.items():
            if preset == self:
                return name
        return f"{self.latitude_deg:.10g},{self.longitude_deg:.10g},{self.height_m:.10g}"

    @property
    def east_north_up(self) -> Floats:
        """The local axes in the Earth-fixed frame, as rows."""
        latitude, longitude = math.radians(self.latitude_deg), math.radians(self.longitude_deg)
        sin_lat, cos_lat = math.sin(latitude), math.cos(latitude)
        sin_lon, cos_lon = math.sin(longitude), math.cos(longitude)
        return np.array(
            [
                [-sin_lon, cos_lon, 0.0],
                [-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat],
                [cos_lat * cos_lon, cos_lat * sin_lon, sin_lat],
            ]
        )

    @property
    def position_km(self) -> Floats:
        """Earth-fixed, shape (3, 1)."""
        up = self.east_north_up[2]
        normal_km = WGS84_RADIUS_KM / math.sqrt(1 - WGS84_ECCENTRICITY_SQUARED * up[2] ** 2)
        position_km: Floats = up * (normal_km + self.height_m / 1000)
        position_km[2] -= WGS84_ECCENTRICITY_SQUARED * normal_km * up[2]
        return position_km[:, None]


# As the paper prints them. The Barcroft and ALMA heights look 0.7 and 1.9 km low.
PAPER_SITES = {
    "barcroft": Site(37.584, -118.237, 3100),
    "alma": Site(-23.023, -67.755, 3158),
    "haleakala": Site(20.710, -156.253, 3052),
    "south-pole": Site(-90.0, 0.0, 2800),
}


def parse_site(text: str) -> Site:
    tidy = text.strip().lower().replace("\u2212", "-")
    preset = PAPER_SITES.get(re.sub(r"[\s_]+", "-", tidy))
    if preset:
        return preset
    try:
        latitude_deg, longitude_deg, height_m = map(float, tidy.removesuffix("m").split(","))
    except ValueError:
        raise InputError(
            f"site {text!r} is neither LAT,LON,HEIGHT_M nor one of {', '.join(PAPER_SITES)}"
        ) from None
    return Site(latitude_deg, longitude_deg, height_m)


def height_km(positions_km: Floats) -> Floats:
    """Height above the ellipsoid, to some 20 m, in any frame that shares the Earth's axis."""
    radius_km = norm(positions_km)
    sin_latitude = positions_km[2] / radius_km
    above_km: Floats = radius_km - WGS84_RADIUS_KM * (1 - _FLATTENING * sin_latitude**2)
    return above_km
