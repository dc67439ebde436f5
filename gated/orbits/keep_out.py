"""The volume around a predicted position in which the satellite is taken to be."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gated.base.times import DAY_S
from gated.sky.arrays import Bools, Floats, Ints

KNOTS_DAYS = np.array([0.0, 0.25, 0.5, 1.0, 1.5, 2.0, 3.0, 4.5, 7.0, 12.0, 30.0, 90.0])
AXES = ("along", "radial", "cross")
ALONG, RADIAL, CROSS = range(len(AXES))


@dataclass(frozen=True, eq=False)
class KeepOut:
    """A tube for each element set: an ellipsoid slid along the curved orbit.

    The ellipsoid has the radial and cross-track half-sizes, and their mean along the track. It
    slides one arm's length ahead and the other's behind. So a sphere has no arms, and a tube always
    holds the predicted position. Before the epoch both arms are as long as the longer.

    Sizes are linear in the age between knots, and stay as they are past the last. None shrinks with
    age, which the screens rely on.
    """

    knots_km: Floats
    """Shape (4, len(KNOTS_DAYS), sets): ahead, behind, radial and cross-track."""

    def __post_init__(self) -> None:
        knots_km = self.knots_km
        rises = (knots_km[:, 0] >= 0).all() and (knots_km[:, 1:] >= knots_km[:, :-1]).all()
        if not (rises and np.isfinite(knots_km[:, -1]).all()):
            raise ValueError("keep-out sizes must be finite, not negative, and never shrink")

    @classmethod
    def spheres(
        cls, radius_km: Floats, km_per_day: Floats | float = 0.0, km_per_day2: Floats | float = 0.0
    ) -> "KeepOut":
        """Between knots a sphere that grows with the square of the age is a little larger."""
        days = KNOTS_DAYS[:, None]
        knots_km = np.zeros((4, len(KNOTS_DAYS), len(radius_km)))
        knots_km[2:] = radius_km + days * (km_per_day + days * km_per_day2)
        return cls(knots_km)

    @classmethod
    def concatenate(cls, parts: Sequence["KeepOut"]) -> "KeepOut":
        return cls(np.concatenate([part.knots_km for part in parts], axis=2))

    def take(self, rows: Ints | Bools) -> "KeepOut":
        rows = np.flatnonzero(rows) if rows.dtype == bool else rows
        return KeepOut(self.knots_km.take(rows, axis=2))

    def widened(self, margin_km: Floats) -> "KeepOut":
        """Larger by `margin_km` in every direction."""
        if not margin_km.any():
            return self
        return KeepOut(self.knots_km + KeepOut.spheres(margin_km).knots_km)

    @cached_property
    def is_steady(self) -> bool:
        """Whether every tube is centred and keeps its size."""
        first, last = self.knots_km[:, 0], self.knots_km[:, -1]
        return bool((first == last).all() and (first[0] == first[1]).all())

    def extents_km(self, rows: Ints, age_s: Floats) -> Floats:
        """Shape (4, len(rows)): ahead, behind, radial and cross-track, `age_s` after the epoch."""
        days = np.minimum(np.abs(age_s) / DAY_S, KNOTS_DAYS[-1])
        knot = np.searchsorted(KNOTS_DAYS[1:-1], days)
        share = (days - KNOTS_DAYS[knot]) / np.diff(KNOTS_DAYS)[knot]
        before_km, after_km = self.knots_km[:, knot, rows], self.knots_km[:, knot + 1, rows]
        extents_km: Floats = before_km + share * (after_km - before_km)
        extents_km[:2] = np.where(age_s < 0, extents_km[:2].max(axis=0), extents_km[:2])
        return extents_km

    def arms_km(self, rows: Ints, age_s: Floats) -> Floats:
        """Shape (2, len(rows)): how far the ellipsoid slides ahead and behind."""
        return self.extents_km(rows, age_s)[:2]

    def sizes_km(self, rows: Ints, age_s: Floats) -> Floats:
        """Shape (3, len(rows)): half-sizes of the centred tube that holds this one."""
        extents_km = self.extents_km(rows, age_s)
        extents_km[1] = extents_km[:2].max(axis=0)
        return extents_km[1:]

    @np.errstate(all="ignore")
    def holds(self, rows: Ints, age_s: Floats, offsets_km: Floats) -> Bools:
        """Whether each offset (ahead, radial, cross-track) lies in its tube. NaN is outside."""
        ahead_km, behind_km, radial_km, cross_km = self.extents_km(rows, age_s)
        past_end_km = offsets_km[ALONG] - np.clip(offsets_km[ALONG], -behind_km, ahead_km)
        inside: Bools = (
            (2 * past_end_km / (radial_km + cross_km)) ** 2
            + (offsets_km[RADIAL] / radial_km) ** 2
            + (offsets_km[CROSS] / cross_km) ** 2
        ) <= 1
        return inside
