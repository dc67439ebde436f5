"""A target that moves evenly among the stars, as a mount's does while it tracks."""

from dataclasses import dataclass

import numpy as np

from gated.sky.arrays import Floats, norm, unit
from gated.sky.axis import Axis
from gated.sky.directions import RaDec
from gated.sky.interpolate import even_knots_s
from gated.sky.site import Site
from gated.sky.target import Target

_KNOT_STEP_S = 10.0


@dataclass(frozen=True, eq=False)
class Steady(Target):
    """Along a great circle of TEME. Both vectors have the shape (3, 1)."""

    epoch_s: float
    direction: Floats
    rate_rad_s: Floats

    @property
    def label(self) -> str:
        rate_arcsec_s = np.degrees(norm(self.rate_rad_s)[0]) * 3600
        return f"{rate_arcsec_s:.2f} arcsec/s among the stars"

    def directions_teme(self, site: Site, times_s: Floats) -> Floats:
        elapsed_s = times_s - self.epoch_s
        turned_rad = norm(self.rate_rad_s) * elapsed_s
        across = self.rate_rad_s * elapsed_s * np.sinc(turned_rad / np.pi)
        return unit(self.direction * np.cos(turned_rad) + across)

    def axis(self, site: Site, start_s: float, end_s: float) -> Axis:
        knots_s = even_knots_s(start_s, end_s, _KNOT_STEP_S)
        directions = self.directions_teme(site, knots_s)
        return Axis(site, (start_s, end_s), knots_s, directions, earth_fixed=False)

    def star(self, site: Site) -> RaDec:
        """The star that is seen in this direction at the epoch."""
        from gated.sky.heavens import gcrf_to_teme

        at_s = np.array([self.epoch_s])
        to_gcrf = gcrf_to_teme(np.eye(3), np.full(3, self.epoch_s)).T
        # Aberration is all but the same for a neighbour, so one correction takes it out.
        seen = _as_star(to_gcrf @ self.direction).directions_teme(site, at_s)
        return _as_star(to_gcrf @ (2 * self.direction - seen))


def _as_star(vector: Floats) -> RaDec:
    x, y, z = vector[:, 0]
    ra_deg, dec_deg = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]).tolist()
    return RaDec(round(ra_deg % 360, 5), round(dec_deg, 5))
