"""The slow part of SGP4 as polynomials in time, for a whole catalog at once.

The formulas are those of Spacetrack Report 3 as revised by Vallado and others in 2006; C1, C4,
D2 and the like are its symbols. They decide no position. They bound where SGP4 can put an object.
"""

from dataclasses import dataclass, fields

import numpy as np

from gated.catalog.elements import Elements
from gated.sky.arrays import Bools, Floats, Ints

# WGS-72, as SGP4 uses it.
EARTH_RADIUS_KM = 6378.135
MU_KM3_S2 = 398600.8
J2 = 0.001082616
J3_OVER_J2 = -0.00000253881 / J2
_J4 = -0.00000165597
_SURFACE_RATE_RAD_S = np.sqrt(MU_KM3_S2 / EARTH_RADIUS_KM**3)
_DEEP_SPACE_PERIOD_S = 225 * 60
_LEAST_ECCENTRICITY = -0.001


@dataclass(frozen=True, eq=False)
class Secular:
    """Polynomials in seconds since the epoch, lowest power first, one column per element set."""

    mean_motion_rad_s: Floats
    semi_major_km: Floats
    inclination_rad: Floats
    shrink: Floats
    """Drag scales the semi-major axis by the square of this."""
    eccentricity: Floats
    eccentricity_ripple: Floats
    """The amplitude of the once-per-orbit term that `eccentricity` leaves out."""
    node_rad: Floats
    phase_rad: Floats
    """The mean argument of latitude."""
    is_deep_space: Bools
    """The Sun and Moon act on these too, which the polynomials leave out."""

    def take(self, rows: Ints | Bools) -> "Secular":
        return Secular(*(getattr(self, field.name)[..., rows] for field in fields(self)))

    def is_sound(self, from_age_s: Floats, to_age_s: Floats) -> Bools:
        """Whether SGP4's mean orbit is physical all through a period."""
        least_shrink, most_shrink = value_range(self.shrink, from_age_s, to_age_s)
        slowest, fastest = value_range(derivative(self.phase_rad), from_age_s, to_age_s)
        # Its drag series for the phase and the height part ways as they diverge.
        kepler_rate = self.mean_motion_rad_s / np.maximum(most_shrink, 1e-3) ** 3
        sound: Bools = (
            (least_shrink > self._shrink_at_ground())
            & (fastest < 1.1 * kepler_rate)
            & (slowest > 0.5 * kepler_rate)
        )
        return sound

    def is_lost(self, from_age_s: Floats, to_age_s: Floats) -> Bools:
        """Whether SGP4 gives only errors or nonsense all through a period.

        Once an orbit has shrunk into the Earth it grows again without an error code.
        """
        _, most_shrink = value_range(self.shrink, from_age_s, to_age_s)
        least, most = self.eccentricity_range(from_age_s, to_age_s)
        has_orbit = (most_shrink > self._shrink_at_ground()) & (least < 1)
        has_orbit &= np.isfinite(self.node_rad[0] + self.phase_rad[0])
        return ~(has_orbit & (self.is_deep_space | (most >= _LEAST_ECCENTRICITY)))

    def may_fail(self, from_age_s: Floats, to_age_s: Floats) -> Bools:
        """Whether drag could take the eccentricity to where SGP4 gives up."""
        return ~(self.eccentricity_range(from_age_s, to_age_s)[0] > _LEAST_ECCENTRICITY)

    def eccentricity_range(self, from_age_s: Floats, to_age_s: Floats) -> tuple[Floats, Floats]:
        least, most = value_range(self.eccentricity, from_age_s, to_age_s)
        return least - self.eccentricity_ripple, most + self.eccentricity_ripple

    def _shrink_at_ground(self) -> Floats:
        apogee_km = self.semi_major_km * (1.002 + self.eccentricity[0])
        shrink: Floats = np.sqrt(EARTH_RADIUS_KM / apogee_km)
        return shrink


def value(polynomial: Floats, age_s: Floats) -> Floats:
    total: Floats = polynomial[-1] + 0 * age_s
    for coefficient in polynomial[-2::-1]:
        total = total * age_s + coefficient
    return total


def derivative(polynomial: Floats) -> Floats:
    if len(polynomial) == 1:
        return np.zeros_like(polynomial)
    return np.array([power * polynomial[power] for power in range(1, len(polynomial))])


def greatest_magnitude(polynomial: Floats, from_age_s: Floats, to_age_s: Floats) -> Floats:
    return value(np.abs(polynomial), np.maximum(np.abs(from_age_s), np.abs(to_age_s)))


def value_range(polynomial: Floats, from_age_s: Floats, to_age_s: Floats) -> tuple[Floats, Floats]:
    """Bounds over a period: the values at its ends, and the most a curve can sag between."""
    first, last = value(polynomial, from_age_s), value(polynomial, to_age_s)
    curvature = greatest_magnitude(derivative(derivative(polynomial)), from_age_s, to_age_s)
    sag = curvature * (to_age_s - from_age_s) ** 2 / 8
    return np.minimum(first, last) - sag, np.maximum(first, last) + sag


@np.errstate(all="ignore")
def secular_terms(elements: Elements) -> Secular:
    """Impossible elements give NaN, which `is_lost` reports."""
    e, inclination_rad = elements.eccentricity, np.radians(elements.inclination_deg)
    perigee_rad = np.radians(elements.arg_perigee_deg)
    cos = np.cos(inclination_rad)
    cos2, beta2 = cos * cos, 1 - e * e
    beta, zonal = np.sqrt(beta2), 3 * cos2 - 1

    # Lengths are in Earth radii from here on.
    kozai_rad_s = elements.mean_motion_rev_day * (2 * np.pi / 86400)
    kozai_a = (_SURFACE_RATE_RAD_S / kozai_rad_s) ** (2 / 3)
    oblate = 0.75 * J2 * zonal / (beta * beta2)
    delta = oblate / kozai_a**2
    better_a = kozai_a * (1 - delta * delta - delta * (1 / 3 + 134 * delta * delta / 81))
    n = kozai_rad_s / (1 + oblate / better_a**2)
    a = (_SURFACE_RATE_RAD_S / n) ** (2 / 3)

    p2 = (a * beta2) ** 2
    first = 1.5 * J2 * n / p2
    second, fourth = 0.5 * first * J2 / p2, -0.46875 * _J4 * n / (p2 * p2)
    anomaly_rate = n + beta * (first * zonal / 2 + second * (13 + cos2 * (137 * cos2 - 78)) / 16)
    perigee_rate = (
        first * (5 * cos2 - 1) / 2
        + second * (7 + cos2 * (395 * cos2 - 114)) / 16
        + fourth * (3 + cos2 * (49 * cos2 - 36))
    )
    node_rate = cos * (second * (4 - 19 * cos2) / 2 + 2 * fourth * (3 - 7 * cos2) - first)

    perigee_height_km = (a * (1 - e) - 1) * EARTH_RADIUS_KM
    floor_km = np.clip(perigee_height_km - 78, 20, 78)
    s = 1 + floor_km / EARTH_RADIUS_KM
    xi = 1 / (a - s)
    eta = a * e * xi
    eta2, e_eta = eta * eta, e * eta
    psi2 = np.abs(1 - eta2)
    drag = elements.bstar * ((120 - floor_km) / EARTH_RADIUS_KM * xi) ** 4 / psi2**3.5
    c1 = a * (1 + 1.5 * eta2 + e_eta * (4 + eta2))
    c1 = drag * n * (c1 + 0.375 * J2 * xi / psi2 * zonal * (8 + 3 * eta2 * (8 + eta2)))
    c4 = 0.75 * (1 - cos2) * (2 * eta2 - e_eta * (1 + eta2)) * np.cos(2 * perigee_rad)
    c4 -= 3 * zonal * (1 - 2 * e_eta + eta2 * (1.5 - 0.5 * e_eta))
    c4 = eta * (2 + 0.5 * eta2) + e * (0.5 + 2 * eta2) - J2 * xi / (a * psi2) * c4
    c5 = 1 + 2.75 * (eta2 + e_eta) + e_eta * eta2

    is_deep_space = 2 * np.pi / n >= _DEEP_SPACE_PERIOD_S
    # SGP4 drops the higher drag terms for very low and for deep-space orbits.
    full = ~is_deep_space & (perigee_height_km >= 220)
    d2 = 4 * a * xi * c1 * c1
    d3 = (17 * a + s) * d2 * xi * c1 / 3
    d4 = d2 * xi * xi * c1 * c1 * a * (221 * a + 31 * s) / 6
    t3 = d2 + 2 * c1 * c1
    t4 = (3 * d3 + c1 * (12 * d2 + 10 * c1 * c1)) / 4
    t5 = (3 * d4 + 12 * c1 * d3 + 6 * d2 * d2 + 15 * c1 * c1 * (2 * d2 + c1 * c1)) / 5

    return Secular(
        mean_motion_rad_s=n,
        semi_major_km=a * EARTH_RADIUS_KM,
        inclination_rad=inclination_rad,
        shrink=np.array([np.ones_like(a), -c1, -d2 * full, -d3 * full, -d4 * full]),
        eccentricity=np.array([e, -2 * n * drag * a * beta2 * c4]),
        eccentricity_ripple=4 * np.abs(drag * a * beta2 * c5) * full,
        node_rad=np.array(
            [np.radians(elements.raan_deg), node_rate, -3.5 * beta2 * first * cos * c1]
        ),
        phase_rad=np.array(
            [
                perigee_rad + np.radians(elements.mean_anomaly_deg),
                anomaly_rate + perigee_rate,
                1.5 * n * c1,
                *(n * term * full for term in (t3, t4, t5)),
            ]
        ),
        is_deep_space=is_deep_space,
    )
