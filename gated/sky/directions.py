"""Fixed directions, stars and bodies of the solar system, and the spelling of targets."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gated.base.errors import InputError
from gated.sky.arrays import Floats
from gated.sky.axis import Axis
from gated.sky.frames import azel_to_fixed, fixed_to_teme
from gated.sky.interpolate import even_knots_s, lagrange
from gated.sky.site import Site
from gated.sky.target import Target


def _check_range(name: str, angle_deg: float, lowest: int, highest: int) -> None:
    if not lowest <= angle_deg <= highest:
        raise InputError(f"{name} {angle_deg:g} must be from {lowest} to {highest} degrees")


@dataclass(frozen=True)
class AzEl(Target):
    azimuth_deg: float
    elevation_deg: float

    def __post_init__(self) -> None:
        _check_range("azimuth", self.azimuth_deg, -360, 360)
        _check_range("elevation", self.elevation_deg, -90, 90)

    @property
    def label(self) -> str:
        return f"azel:{self.azimuth_deg:.10g},{self.elevation_deg:.10g}"

    def directions_teme(self, site: Site, times_s: Floats) -> Floats:
        return fixed_to_teme(self._fixed(site, 1), times_s)

    def axis(self, site: Site, start_s: float, end_s: float) -> Axis:
        knots_s = np.array([start_s - 1, end_s + 1])
        return Axis(site, (start_s, end_s), knots_s, self._fixed(site, 2), earth_fixed=True)

    def _fixed(self, site: Site, count: int) -> Floats:
        return azel_to_fixed(
            site, np.full(count, self.azimuth_deg), np.full(count, self.elevation_deg)
        )


class _Celestial(Target):
    def axis(self, site: Site, start_s: float, end_s: float) -> Axis:
        # Cubics through half-hourly directions follow even the Moon's parallax to 0.03 arcsec.
        exact_s = even_knots_s(start_s, end_s, 1800.0, spare=2)
        knots_s = even_knots_s(start_s, end_s, 60.0)
        directions = lagrange(exact_s, self.directions_teme(site, exact_s), knots_s, points=4)
        return Axis(site, (start_s, end_s), knots_s, directions, earth_fixed=False)


@dataclass(frozen=True)
class RaDec(_Celestial):
    """ICRS coordinates."""

    ra_deg: float
    dec_deg: float

    def __post_init__(self) -> None:
        _check_range("right ascension", self.ra_deg, 0, 360)
        _check_range("declination", self.dec_deg, -90, 90)

    @property
    def label(self) -> str:
        return f"radec:{self.ra_deg:.10g},{self.dec_deg:.10g}"

    def directions_teme(self, site: Site, times_s: Floats) -> Floats:
        from gated.sky.heavens import star_directions_teme

        return star_directions_teme(site, times_s, self.ra_deg, dec_degrees=self.dec_deg)


@dataclass(frozen=True)
class _AlphaCentauri(_Celestial):
    """Alpha Centauri A by Hipparcos, moving in a straight line. Its orbit about B is left out."""

    @property
    def label(self) -> str:
        return "alpha-centauri"

    def directions_teme(self, site: Site, times_s: Floats) -> Floats:
        from gated.sky.heavens import star_directions_teme

        return star_directions_teme(
            site,
            times_s,
            219.902058,
            dec_degrees=-60.833993,
            ra_mas_per_year=-3679.25,
            dec_mas_per_year=473.67,
            parallax_mas=754.81,
        )


@dataclass(frozen=True)
class _Body(_Celestial):
    name: str

    @property
    def label(self) -> str:
        return self.name

    def directions_teme(self, site: Site, times_s: Floats) -> Floats:
        from gated.sky.heavens import body_directions_teme

        # DE421 has only the barycentres of the outer planets.
        suffix = " barycenter" if self.name in _OUTER_PLANETS else ""
        return body_directions_teme(self.name + suffix, site, times_s)


_OUTER_PLANETS = ("jupiter", "saturn", "uranus", "neptune", "pluto")
BODIES: dict[str, Target] = {
    **{name: _Body(name) for name in ("moon", "mercury", "venus", "mars", *_OUTER_PLANETS)},
    "alpha-centauri": _AlphaCentauri(),
}
SUN: Target = _Body("sun")


def _parse_angle_deg(text: str, role: str) -> float:
    try:
        return float(text)
    except ValueError:
        from gated.sky.sheets.angles import parse_coordinate_deg

        return parse_coordinate_deg(text, role)


def parse_target(text: str) -> Target:
    """Any TARGET but `satellite:NUMBER`, which needs orbits."""
    kind, _, rest = text.strip().partition(":")
    kind = re.sub(r"[\s_]+", "-", kind.strip().lower())
    if kind in BODIES and not rest:
        return BODIES[kind]
    if kind == "table" and rest.strip():
        from gated.sky.formats.direction_table import read_direction_table

        return read_direction_table(Path(rest.strip()))
    if kind == "name":
        raise InputError(
            f"the target {text!r} needs a list: control.targets in a config, or --targets"
        )
    if kind not in ("radec", "azel"):
        raise InputError(
            f"unknown target {text!r}: use {', '.join(BODIES)}, radec:RA,DEC, azel:AZ,EL, "
            "table:FILE or satellite:NUMBER"
        )
    try:
        first, second = rest.replace("\u2212", "-").split(",")
        roles = ("ra", "dec") if kind == "radec" else ("azimuth", "elevation")
        angles_deg = _parse_angle_deg(first, roles[0]), _parse_angle_deg(second, roles[1])
    except ValueError:
        example = "219.9,-60.83 or radec:14:39:36,-60:50:02" if kind == "radec" else "180,45"
        raise InputError(f"target {text!r} needs two angles, as in {kind}:{example}") from None
    return RaDec(*angles_deg) if kind == "radec" else AzEl(*angles_deg)
