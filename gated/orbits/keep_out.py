"""The volume around a predicted position in which the satellite is taken to be."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gated.base.times import DAY_S
from gated.sky.arrays import Bools, Floats, Ints

AGE_POWERS = (0.0, 1.0, 1.5, 2.0)
ALONG, RADIAL, CROSS = range(3)


@dataclass(frozen=True, eq=False)
class KeepOut:
    """A tube for each element set: an ellipsoid slid along the curved orbit.

    The ellipsoid has the radial and cross-track half-sizes, and their mean along the track. It
    slides the along-track half-size ahead and behind. So a sphere has an along-track size of 0.
    Each size is a sum of powers of the age in days. No coefficient is negative, so sizes never
    shrink with age, which the screen relies on.
    """

    coefficients_km: Floats
    """Shape (3, len(AGE_POWERS), sets): along, radial and cross-track."""

    def __post_init__(self) -> None:
        if not np.all(np.isfinite(self.coefficients_km) & (self.coefficients_km >= 0)):
            raise ValueError("keep-out coefficients must be finite and not negative")

    @classmethod
    def spheres(cls, radius_km: Floats) -> "KeepOut":
        coefficients_km = np.zeros((3, len(AGE_POWERS), len(radius_km)))
        coefficients_km[RADIAL, 0] = coefficients_km[CROSS, 0] = radius_km
        return cls(coefficients_km)

    @classmethod
    def concatenate(cls, parts: Sequence["KeepOut"]) -> "KeepOut":
        return cls(np.concatenate([part.coefficients_km for part in parts], axis=2))

    def take(self, rows: Ints | Bools) -> "KeepOut":
        return KeepOut(self.coefficients_km[:, :, rows])

    def widened(self, margin_km: Floats) -> "KeepOut":
        """Larger by `margin_km` in every direction."""
        return KeepOut(self.coefficients_km + KeepOut.spheres(margin_km).coefficients_km)

    def sizes_km(self, rows: Ints, age_s: Floats) -> Floats:
        """Half-sizes, shape (3, len(rows)), at `age_s` before or after each row's epoch."""
        powers = (np.abs(age_s) / DAY_S) ** np.array(AGE_POWERS)[:, None]
        sizes_km: Floats = (self.coefficients_km[:, :, rows] * powers).sum(axis=1)
        return sizes_km
