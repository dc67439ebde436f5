"""The beam's axis through time, with bounds on how it moves."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from gated.base.spans import Span, clip, intersect, merge
from gated.sky.arrays import Floats, norm
from gated.sky.frames import fixed_to_azel, turn_about_pole
from gated.sky.interpolate import even_knots_s
from gated.sky.rotation import EARTH_RATE_RAD_S, sidereal_angle_rad
from gated.sky.site import Site

_EDGE_TOLERANCE_S = 1e-4


class Axis:
    """A direction that is linear between knots, in TEME or in the Earth-fixed frame.

    The bounds are sums over those straight pieces, so they hold for any target, kinks included.
    Where the direction is known, knots are at most 2 degrees apart, so its length is within 2e-4
    of one.

    Arguments named `at_s`, `from_s` and `to_s` count from `start_s`: a POSIX time resolves only
    0.2 microseconds, in which a satellite moves 2 mm.
    """

    def __init__(
        self,
        site: Site,
        period: Span,
        knots_s: Floats,
        directions: Floats,
        *,
        earth_fixed: bool,
        known: Sequence[Span] | None = None,
    ) -> None:
        if not (np.isfinite(directions).all() and (np.diff(knots_s) > 0).all()):
            raise ValueError("the beam's directions must be finite, at rising times")
        self.site = site
        self.start_s, self.end_s = period
        self.known = clip([period] if known is None else known, *period)
        self._site_km = site.position_km
        self._off_pole_km = math.hypot(*self._site_km[:2, 0])
        self._knots_s = knots_s - self.start_s
        self._directions = directions
        self._frame_rate_rad_s = EARTH_RATE_RAD_S if earth_fixed else 0.0

        steps = np.diff(directions)
        self._turned_rad = np.concatenate([[0.0], np.cumsum(norm(steps))])
        rates = np.pad(steps / np.diff(knots_s), ((0, 0), (1, 1)))
        self._kinks_rad_s = np.concatenate([[0.0], np.cumsum(norm(np.diff(rates)))])

        hours_s = even_knots_s(*period, 3600.0, spare=1)
        self._hours_s = hours_s - self.start_s
        self._sidereal_rad = np.unwrap(sidereal_angle_rad(hours_s))

    def line(self, at_s: Floats) -> tuple[Floats, Floats]:
        """The site's position in km and the beam's direction, both in TEME."""
        angle_rad = np.interp(at_s, self._hours_s, self._sidereal_rad)
        direction = self._direction(at_s)
        if self._frame_rate_rad_s:
            direction = turn_about_pole(direction, angle_rad)
        return turn_about_pole(self._site_km, angle_rad), direction

    def azel_deg(self, at_s: Floats) -> tuple[Floats, Floats]:
        direction = self._direction(at_s)
        if not self._frame_rate_rad_s:
            angle_rad = np.interp(at_s, self._hours_s, self._sidereal_rad)
            direction = turn_about_pole(direction, -angle_rad)
        return fixed_to_azel(self.site, direction)

    def turn_rad(self, from_s: Floats, to_s: Floats) -> Floats:
        """Upper bound of the path that the direction covers in TEME."""
        own_rad = self._own_turn_rad(to_s) - self._own_turn_rad(from_s)
        return own_rad + self._frame_rate_rad_s * (to_s - from_s)

    def sag_km(self, from_s: Floats, to_s: Floats, range_km: Floats) -> Floats:
        """Upper bound of how far the axis's point at `range_km` strays from its chord.

        A path strays by at most a quarter of the duration times the total change of its
        velocity; under a bounded acceleration, by an eighth of that times the duration squared.
        """
        span_s = to_s - from_s
        inner_first = np.searchsorted(self._knots_s, from_s, side="right")
        inner_last = np.maximum(np.searchsorted(self._knots_s, to_s), inner_first)
        kinks_rad_s = self._kinks_rad_s[inner_last] - self._kinks_rad_s[inner_first]
        own_rad = self._own_turn_rad(to_s) - self._own_turn_rad(from_s)
        bend_rad = (kinks_rad_s + 2 * self._frame_rate_rad_s * own_rad) * span_s / 4
        bend_rad += (self._frame_rate_rad_s * span_s) ** 2 / 8
        site_km = self._off_pole_km * (EARTH_RATE_RAD_S * span_s) ** 2 / 8
        sag_km: Floats = site_km + np.abs(range_km) * bend_rad
        return sag_km

    def sweep_rad(self, at_s: Floats) -> Floats:
        """A running total of the angles through which the site and the direction have turned.

        Both are measured in the axis's own frame, and that frame's rotation is added.
        """
        site_rate_rad_s = EARTH_RATE_RAD_S * self._off_pole_km / float(norm(self._site_km)[0])
        return self._own_turn_rad(at_s) + (self._frame_rate_rad_s or site_rate_rad_s) * at_s

    def samples_s(self, from_s: float, to_s: float, step_rad: float) -> Floats:
        """Times between which neither the Earth nor the direction turns more than `step_rad`."""
        knots_s = np.union1d(np.clip(self._knots_s, from_s, to_s), [from_s, to_s])
        turned_rad = self._own_turn_rad(knots_s) + EARTH_RATE_RAD_S * knots_s
        count = math.ceil((turned_rad[-1] - turned_rad[0]) / step_rad) + 1
        even_rad = np.linspace(turned_rad[0], turned_rad[-1], count)
        at_s: Floats = np.interp(even_rad, turned_rad, knots_s)
        return at_s

    def spans_where(self, holds: Callable[[Floats], Floats], step_deg: float = 0.25) -> list[Span]:
        """POSIX periods in which the direction is known and `holds(at_s)` is not negative.

        It is sampled whenever the beam has moved `step_deg` and at each knot, and every change
        of sign is bisected. The periods err on the short side.
        """
        duration_s = self.end_s - self.start_s
        at_s = np.union1d(
            self.samples_s(0.0, duration_s, math.radians(step_deg)),
            np.clip(self._knots_s, 0.0, duration_s),
        )
        inside = holds(at_s) >= 0
        change = np.flatnonzero(inside[:-1] != inside[1:])
        inner_s, outer_s = at_s[change + ~inside[change]], at_s[change + inside[change]]
        while len(change) and np.abs(inner_s - outer_s).max() > _EDGE_TOLERANCE_S:
            middle_s = (inner_s + outer_s) / 2
            middle_holds = holds(middle_s) >= 0
            inner_s = np.where(middle_holds, middle_s, inner_s)
            outer_s = np.where(middle_holds, outer_s, middle_s)
        edges_s = [self.start_s] * int(inside[0]) + (inner_s + self.start_s).tolist()
        edges_s += [self.end_s] * int(inside[-1])
        return intersect(merge(zip(edges_s[::2], edges_s[1::2], strict=True)), self.known)

    def spans_above(self, elevation_deg: float) -> list[Span]:
        # The allowance keeps a beam fixed exactly at the limit from flickering with rounding.
        return self.spans_where(lambda at_s: self.azel_deg(at_s)[1] - elevation_deg + 1e-9)

    def _direction(self, at_s: Floats) -> Floats:
        return np.array([np.interp(at_s, self._knots_s, part) for part in self._directions])

    def _own_turn_rad(self, at_s: Floats) -> Floats:
        turned_rad: Floats = np.interp(at_s, self._knots_s, self._turned_rad)
        return turned_rad
