"""A target that follows a satellite."""

import numpy as np

from gated.base.errors import InputError
from gated.orbits.orbits import Orbits
from gated.sky.arrays import Floats, norm, unit
from gated.sky.axis import Axis
from gated.sky.frames import fixed_to_azel, fixed_to_teme, teme_to_fixed
from gated.sky.interpolate import even_knots_s
from gated.sky.site import Site
from gated.sky.target import Target

LIGHT_SPEED_KM_S = 299_792.458
# The beam's axis is straight between knots. An error of direction that is nothing at the followed
# satellite is a hundred times as much at a geostationary one behind it: this is 4 m there.
_TOLERANCE_RAD = 1e-7
_FIRST_STEP_S = 4.0
_FINEST_STEP_S = 1e-4
_THIRDS = np.array([1, 2]) / 3
_LONGEST_STEP_RAD = np.radians(2.0)
# No beam is lit below the horizon. No satellite rises from this far under it within a step.
_LOWEST_DEG = -10.0


class Followed(Target):
    """Aims where the satellite will be when the light arrives, by its best source."""

    def __init__(self, orbits: Orbits, catalog_number: int) -> None:
        if catalog_number not in orbits.catalog_number and orbits.left_out:
            orbits = orbits.left_out(catalog_number)
        self._orbits = orbits
        self._number = catalog_number
        rows = np.flatnonzero(orbits.catalog_number == catalog_number).tolist()
        if not rows:
            raise InputError(
                f"satellite {catalog_number} cannot be followed: it is not in the catalog"
            )
        self._rows = sorted(rows, key=self._merit)

    def _merit(self, row: int) -> tuple[bool, bool, bool, float]:
        orbits, source = self._orbits, self._orbits.source(row)
        is_table = source == "ephemeris"
        stands_in = not is_table and bool(orbits.stands_in[row])
        return is_table, stands_in, source == "supplemental", orbits.epoch_s[row]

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
            own_km = orbits.sound_positions_km(rows, at_s + light_s) - site_km
            sight_km[:, chosen] = np.where(np.isfinite(own_km), own_km, sight_km[:, chosen])
        return unit(sight_km)

    def axis(self, site: Site, start_s: float, end_s: float) -> Axis:
        knots_s, directions = self._knots(site, start_s, end_s)
        # A jump, as from one source to the next, is no direction that a mount could follow.
        is_known = norm(np.diff(directions)) < _LONGEST_STEP_RAD
        edges_s = knots_s[np.flatnonzero(np.diff(is_known, prepend=False, append=False))].tolist()
        known = list(zip(edges_s[::2], edges_s[1::2], strict=True))
        directions = np.where(np.isfinite(directions), directions, [[0.0], [0.0], [1.0]])
        return Axis(site, (start_s, end_s), knots_s, directions, earth_fixed=False, known=known)

    def _knots(self, site: Site, start_s: float, end_s: float) -> tuple[Floats, Floats]:
        """Each step is cut in three until a straight line passes through both cuts."""
        knots_s = even_knots_s(start_s, end_s, _FIRST_STEP_S)
        directions = self.directions_teme(site, knots_s)
        is_low = fixed_to_azel(site, teme_to_fixed(directions, knots_s))[1] < _LOWEST_DEG
        is_long = norm(np.diff(directions)) > _LONGEST_STEP_RAD / 2
        steps = np.flatnonzero(~(is_low[:-1] & is_low[1:]) | is_long)
        while len(steps):
            first, last = directions[:, steps, None], directions[:, steps + 1, None]
            lengths_s = knots_s[steps + 1] - knots_s[steps]
            cuts_s = knots_s[steps, None] + lengths_s[:, None] * _THIRDS
            exact = self.directions_teme(site, cuts_s.ravel()).reshape(3, -1, 2)
            misses_rad = norm(unit(first + (last - first) * _THIRDS) - exact).max(axis=1)
            is_poor = ~(misses_rad < 0.8 * _TOLERANCE_RAD)
            is_poor |= norm(last - first)[:, 0] > _LONGEST_STEP_RAD / 2
            has_direction = np.isfinite(first[0]) | np.isfinite(last[0])
            is_cut = is_poor & has_direction[:, 0] & (lengths_s > _FINEST_STEP_S)
            places = np.repeat(steps[is_cut] + 1, 2)
            knots_s = np.insert(knots_s, places, cuts_s[is_cut].ravel())
            directions = np.insert(directions, places, exact[:, is_cut].reshape(3, -1), axis=1)
            firsts = steps[is_cut] + 2 * np.arange(is_cut.sum())
            steps = (firsts[:, None] + np.arange(3)).ravel()
        return knots_s, directions
