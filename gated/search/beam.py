"""How far from its axis the beam must be kept clear, at each range."""

import math
from dataclasses import dataclass

import numpy as np

from gated.base.errors import InputError
from gated.search.profile import Profile
from gated.sky.arrays import Floats

_WIDEST_HALF_ANGLE_DEG = 20.0
_AIRY_HALF_ANGLE = 1.22


@dataclass(frozen=True)
class Beam:
    """All angles are half-angles."""

    diameter_km: float
    divergence_deg: float = 0.0
    """Negative for a converging beam, which widens again past its focus."""
    satellite_size_km: float = 0.0
    pointing_error_deg: float = 0.0
    point_ahead_deg: float = 0.0
    """Widens the beam all round, so the direction of the offset need not be known."""
    cone_deg: float = 0.0
    """A keep-out cone. Where it is wider than the beam it takes the beam's place."""
    power_w: float | None = None
    wavelength_km: float | None = None
    """Adds diffraction by the aperture."""
    profile: Profile | None = None
    flux_limit_w_m2: float | None = None
    """Widens the beam to where the profile's flux falls under this for good."""

    def __post_init__(self) -> None:
        positive = {
            "beam diameter": self.diameter_km,
            "power": self.power_w,
            "wavelength": self.wavelength_km,
            "flux limit": self.flux_limit_w_m2,
        }
        for name, value in positive.items():
            if value is not None and not 0 < value < math.inf:
                raise InputError(f"the {name} must be above zero and finite")
        if not 0 <= self.satellite_size_km < math.inf:
            raise InputError("the satellite size must be finite and not negative")
        angles_deg = {
            "divergence": abs(self.divergence_deg),
            "pointing error": self.pointing_error_deg,
            "point-ahead": self.point_ahead_deg,
            "cone": self.cone_deg,
        }
        for name, angle_deg in angles_deg.items():
            if not 0 <= angle_deg <= _WIDEST_HALF_ANGLE_DEG:
                raise InputError(
                    f"the {name} half-angle must be from 0 to {_WIDEST_HALF_ANGLE_DEG:g} degrees"
                )
        needs = (self.power_w, self.wavelength_km, self.profile)
        if self.flux_limit_w_m2 is not None and None in needs:
            raise InputError("a flux limit needs the beam's power, wavelength and profile")
        if self.profile is not None and self.power_w is None:
            raise InputError("a beam profile needs the beam's power")

    def radius_bounds_km(self, near_km: Floats, far_km: Floats) -> tuple[Floats, Floats]:
        """Least and greatest keep-out radius between two ranges; exact where they are equal."""
        narrow_km, wide_km = self._main_lobe_bounds_km(near_km, far_km)
        # A narrower main lobe is brighter, so its sidelobes pass the limit further out.
        least_km = narrow_km * self._sidelobe_factor(wide_km)
        greatest_km = wide_km * self._sidelobe_factor(narrow_km)
        return self._with_margins_km(least_km, near_km), self._with_margins_km(greatest_km, far_km)

    def flux_w_m2(self, off_axis_km: Floats, range_km: Floats) -> Floats | None:
        """Highest flux at `off_axis_km` or further out, or None if the power is unknown.

        Without a profile the power is spread evenly over the main lobe. The air absorbs nothing.
        """
        if self.power_w is None:
            return None
        lobe_km, _ = self._main_lobe_bounds_km(range_km, range_km)
        radius = off_axis_km / lobe_km
        level = self.profile.level_beyond(radius) if self.profile else radius <= 1
        return self._peak_flux_w_m2(lobe_km) * level

    def aim_slack_km(self, range_km: Floats) -> Floats:
        """How far the real axis may be from the planned one."""
        return range_km * math.radians(self.pointing_error_deg + self.point_ahead_deg)

    def _main_lobe_bounds_km(self, near_km: Floats, far_km: Floats) -> tuple[Floats, Floats]:
        slope = math.radians(self.divergence_deg)
        at_near_km = self.diameter_km / 2 + near_km * slope
        at_far_km = self.diameter_km / 2 + far_km * slope
        holds_focus = at_near_km * at_far_km <= 0
        narrow_km = np.where(holds_focus, 0.0, np.minimum(abs(at_near_km), abs(at_far_km)))
        wide_km = np.maximum(abs(at_near_km), abs(at_far_km))
        if self.wavelength_km is not None:
            spread = _AIRY_HALF_ANGLE * self.wavelength_km / self.diameter_km
            narrow_km = np.hypot(narrow_km, near_km * spread)
            wide_km = np.hypot(wide_km, far_km * spread)
        # No focus is tighter than a micrometre, which keeps the flux finite.
        return np.maximum(narrow_km, 1e-9), np.maximum(wide_km, 1e-9)

    def _peak_flux_w_m2(self, lobe_km: Floats) -> Floats:
        area = self.profile.area if self.profile else math.pi
        return (self.power_w or 0.0) / (area * (lobe_km * 1000) ** 2)

    def _sidelobe_factor(self, lobe_km: Floats) -> Floats | float:
        if self.profile is None or self.flux_limit_w_m2 is None:
            return 1.0
        level = self.flux_limit_w_m2 / self._peak_flux_w_m2(lobe_km)
        return np.maximum(self.profile.radius_under(level), 1.0)

    def _with_margins_km(self, radius_km: Floats, range_km: Floats) -> Floats:
        cone_km = range_km * math.sin(math.radians(self.cone_deg))
        widest_km: Floats = np.maximum(radius_km, cone_km)
        return widest_km + self.aim_slack_km(range_km) + self.satellite_size_km / 2
