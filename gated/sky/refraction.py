"""How far the air bends a beam. All other directions in gated are airless."""

import math
from dataclasses import dataclass
from typing import Self

_ZERO_C_K = 273.15
_GREEN_UM = 0.55
# The dispersion formula holds from the near ultraviolet through the infrared.
_WAVELENGTH_RANGE_UM = (0.3, 100.0)
# From dry to wet air, refraction changes by under an arcsecond above 20 degrees.
_HUMIDITY = 0.5
_SERIES_HOLDS_ABOVE_DEG = 10.0


@dataclass(frozen=True)
class Air:
    """The air at the site, for light of one colour."""

    pressure_hpa: float
    temperature_c: float
    wavelength_um: float = _GREEN_UM

    @classmethod
    def at(
        cls,
        height_m: float,
        pressure_hpa: float | None = None,
        temperature_c: float | None = None,
        wavelength_km: float | None = None,
    ) -> Self:
        """What is not given is that of the standard atmosphere at this height, and green light."""
        standard_k = 288.15 - 0.0065 * height_m
        shortest_um, longest_um = _WAVELENGTH_RANGE_UM
        return cls(
            1013.25 * (standard_k / 288.15) ** 5.25588 if pressure_hpa is None else pressure_hpa,
            standard_k - _ZERO_C_K if temperature_c is None else temperature_c,
            min(max(wavelength_km * 1e9, shortest_um), longest_um) if wavelength_km else _GREEN_UM,
        )

    def airless_deg(self, refracted_deg: float) -> float:
        """The elevation at which a beam goes on in space, if it leaves at `refracted_deg`."""
        if refracted_deg >= _SERIES_HOLDS_ABOVE_DEG:
            return refracted_deg - self._series_deg(refracted_deg)
        scale = self._series_deg(_SERIES_HOLDS_ABOVE_DEG) / _bennett(_SERIES_HOLDS_ABOVE_DEG)
        return refracted_deg - scale * _bennett(max(refracted_deg, -1.0))

    def _series_deg(self, refracted_deg: float) -> float:
        """A tan z + B tan³ z, with Green's coefficients and the IAG's refractivity of 1999."""
        kelvin, per_um2 = self.temperature_c + _ZERO_C_K, self.wavelength_um**-2
        saturated_hpa = 6.112 * math.exp(17.62 * self.temperature_c / (243.12 + self.temperature_c))
        dry = (77.53484 + 0.439108 * per_um2 + 0.003666 * per_um2**2) * self.pressure_hpa
        refractivity = (dry - 11.2684 * _HUMIDITY * saturated_hpa) * 1e-6 / kelvin
        scale_height_in_radii = 4.4474e-6 * kelvin
        tangent = math.tan(math.radians(90 - refracted_deg))
        first, third = 1 - scale_height_in_radii, refractivity / 2 - scale_height_in_radii
        return math.degrees(refractivity * (first * tangent + third * tangent**3))


def _bennett(refracted_deg: float) -> float:
    """The shape of refraction near the horizon, where the series diverges."""
    return 1 / math.tan(math.radians(refracted_deg + 7.31 / (refracted_deg + 4.4)))
