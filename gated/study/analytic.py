"""The paper's analytic model: a beam at the zenith, under evenly spread circular orbits."""

import math
from dataclasses import dataclass, replace

import numpy as np

from gated.base.errors import InputError
from gated.orbits.orbits import Orbits
from gated.search.beam import Beam
from gated.sky.arrays import Floats
from gated.sky.site import height_km

# The paper's constants.
EARTH_RADIUS_KM = 6371.0
_GM_KM3_S2 = 6.67408e-11 * 5.972e24 / 1e9
_AIRY_HALF_ANGLE = 1.22


def speed_km_s(heights_km: Floats) -> Floats:
    return np.sqrt(_GM_KM3_S2 / (EARTH_RADIUS_KM + heights_km))


@dataclass(frozen=True)
class Model:
    """Each method answers for one satellite at each of the heights."""

    diameter_km: float
    uncertainty_km: float
    """The diameter of the sphere."""
    divergence_rad: float = 0.0
    wavelength_km: float = 0.0
    satellite_size_km: float = 0.0

    @classmethod
    def of(cls, beam: Beam, uncertainty_km: float) -> "Model":
        return cls(
            beam.diameter_km,
            uncertainty_km,
            math.radians(beam.divergence_deg),
            beam.wavelength_km or 0.0,
            beam.satellite_size_km,
        )

    def width_km(self, heights_km: Floats) -> Floats:
        """The diameter of the area in which a satellite counts as intercepted."""
        beam_km = np.abs(self.diameter_km + 2 * heights_km * self.divergence_rad)
        diffraction_km = 2 * heights_km * _AIRY_HALF_ANGLE * self.wavelength_km / self.diameter_km
        return beam_km + diffraction_km + self.uncertainty_km + self.satellite_size_km

    def probability(self, heights_km: Floats) -> Floats:
        return (self.width_km(heights_km) / (4 * (EARTH_RADIUS_KM + heights_km))) ** 2

    def duration_s(self, heights_km: Floats) -> Floats:
        """Of a crossing through the middle."""
        return self.width_km(heights_km) / speed_km_s(heights_km)

    def rate_per_s(self, heights_km: Floats) -> Floats:
        swept_km2_s = self.width_km(heights_km) * speed_km_s(heights_km)
        return swept_km2_s / (4 * math.pi * (EARTH_RADIUS_KM + heights_km) ** 2)


@dataclass(frozen=True)
class Estimate:
    objects: int
    growth: float
    probability: float
    """Strictly the mean number of satellites in the beam, so it can pass one."""
    illumination_probability: float
    """The same without the sphere."""
    mean_speed_m_s: float
    intercept_s: float
    true_crossing_s: float
    rate_per_s: float
    worst_case_fraction: float
    duration_s: float
    expected_intercepts: float
    clear_probability: float
    """Of a period of `duration_s`, if satellites arrive independently."""


def estimate(
    model: Model, heights_km: Floats, growth: float = 1.0, duration_s: float = 1000.0
) -> Estimate:
    """`growth` multiplies the number of satellites at every height."""
    if not 0 < growth <= 1e9:
        raise InputError(f"the growth factor {growth:g} must be above 0 and at most 1e9")
    if not len(heights_km):
        raise InputError("no object of the catalog is in orbit at that time")
    bare = replace(model, uncertainty_km=0.0)
    probability = growth * float(model.probability(heights_km).sum())
    rate_per_s = growth * float(model.rate_per_s(heights_km).sum())
    mean_speed_km_s = float(speed_km_s(heights_km).mean())
    return Estimate(
        objects=len(heights_km),
        growth=growth,
        probability=probability,
        illumination_probability=growth * float(bare.probability(heights_km).sum()),
        mean_speed_m_s=1000 * mean_speed_km_s,
        intercept_s=float(model.width_km(heights_km).mean()) / mean_speed_km_s,
        true_crossing_s=float(bare.width_km(heights_km).mean()) / mean_speed_km_s,
        rate_per_s=rate_per_s,
        worst_case_fraction=4 / math.pi * probability,
        duration_s=duration_s,
        expected_intercepts=rate_per_s * duration_s,
        clear_probability=math.exp(-rate_per_s * duration_s),
    )


def heights_at(orbits: Orbits, time_s: float) -> dict[int, float]:
    """Heights in km by catalog number, of the objects that have a sound orbit at that time."""
    rows = np.flatnonzero((orbits.from_s <= time_s) & (time_s < orbits.until_s))
    with np.errstate(all="ignore"):
        heights_km = height_km(orbits.sound_positions_km(rows, np.full(len(rows), time_s)))
    is_up = heights_km > 0
    numbers = orbits.catalog_number[rows[is_up]]
    return dict(zip(numbers.tolist(), heights_km[is_up].tolist(), strict=True))
