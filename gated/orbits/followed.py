"""A target that follows a satellite."""

import numpy as np

from gated.base.errors import InputError
from gated.orbits.orbits import Orbits
from gated.sky.arrays import Floats, dot, norm, unit
from gated.sky.axis import Axis
from gated.sky.frames import fixed_to_teme
from gated.sky.interpolate import even_knots_s
from gated.sky.site import Site
from gated.sky.target import Target

LIGHT_SPEED_KM_S = 299_792.458
# Straight steps of this length follow a pass at 400 km to 2 arcseconds.
_STEP_S = 0.5
_COS_LONGEST_STEP = np.cos(np.radians(2.0))


class Followed(Target):
    """Aims where the satellite will be when the light arrives."""

    def __init__(self, orbits: Orbits, catalog_number: int) -> None:
        self._orbits = orbits
        self._number = catalog_number
        self._rows = np.flatnonzero(orbits.catalog_number == catalog_number)
        if not len(self._rows):
            raise InputError(
                f"satellite {catalog_number} cannot be followed: it is not in the catalog, "
                "or the include and exclude lists leave it out"
            )

    @property
    def label(self) -> str:
        return f"satellite:{self._number}"

    @property
    def exempt(self) -> int:
        return self._number

    def directions_teme(self, site: Site, times_s: Floats) -> Floats:
        orbits = self._orbits
        sight_km = np.full((3, len(times_s)), np.nan)
        for row in self._rows:
            chosen = (times_s >= orbits.from_s[row]) & (times_s <= orbits.until_s[row])
            at_s = times_s[chosen]
            rows, site_km = np.full(len(at_s), row), fixed_to_teme(site.position_km, at_s)
            range_km = norm(orbits.sound_positions_km(rows, at_s) - site_km)
            light_s = np.nan_to_num(range_km) / LIGHT_SPEED_KM_S
            sight_km[:, chosen] = orbits.sound_positions_km(rows, at_s + light_s) - site_km
        return unit(sight_km)

    def axis(self, site: Site, start_s: float, end_s: float) -> Axis:
        knots_s = even_knots_s(start_s, end_s, _STEP_S)
        directions = self.directions_teme(site, knots_s)
        # A jump, as from one source to the next, is no direction that a mount could follow.
        is_known = dot(directions[:, :-1], directions[:, 1:]) > _COS_LONGEST_STEP
        edges_s = knots_s[np.flatnonzero(np.diff(is_known, prepend=False, append=False))].tolist()
        known = list(zip(edges_s[::2], edges_s[1::2], strict=True))
        directions = np.where(np.isfinite(directions), directions, [[0.0], [0.0], [1.0]])
        return Axis(site, (start_s, end_s), knots_s, directions, earth_fixed=False, known=known)
