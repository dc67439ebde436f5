"""The arcs on which gravity alone takes an object from each row of a table to the next."""

from functools import cache

import numpy as np
from numpy.polynomial import polynomial

from gated.sky.arrays import Floats, dot, norm

_MU_KM3_S2 = 398600.4418
_OBLATENESS_KM2 = 1.5 * 1.08262668e-3 * 6378.137**2
_LEAST_RADIUS_KM = 3000.0
_SETTLED_KM = 1e-7
_MOST_ROUNDS = 25

WIDEST_TURN_RAD = 1.0
"""Up to here each round of `coast_arcs_km` leaves about a fifth of the last one's error."""


def gravity_km_s2(radius_km: Floats) -> Floats:
    return _MU_KM3_S2 / radius_km**2


def turns_rad(times_s: Floats, positions_km: Floats) -> Floats:
    """How far a circular orbit turns in each step, at the lower of the step's two ends."""
    radii_km = norm(positions_km)
    lower_km = np.minimum(radii_km[:-1], radii_km[1:])
    turns: Floats = np.diff(times_s) * np.sqrt(_MU_KM3_S2 / lower_km**3)
    return turns


def coast_arcs_km(times_s: Floats, positions_km: Floats) -> Floats:
    """A polynomial for each step, in x from -1 to 1: shape (powers, 3, steps).

    The frame is inertial, with z at the pole. Each round takes the pull along the present arc,
    and integrates it twice with both ends held.
    """
    nodes, to_powers, to_nodes = _collocation(
        4 if turns_rad(times_s, positions_km).max() < 0.1 else 8
    )
    middle_km = (positions_km[:, 1:] + positions_km[:, :-1]) / 2
    half_km, half_s2 = np.diff(positions_km) / 2, (np.diff(times_s) / 2) ** 2
    chords_km = middle_km[:, None] + half_km[:, None] * nodes[:, None]
    sags_km = np.zeros_like(chords_km)
    for _ in range(_MOST_ROUNDS):
        bends_km = _pull_km_s2(chords_km + sags_km) * half_s2
        before_km, sags_km = sags_km, to_nodes @ bends_km
        if np.abs(sags_km - before_km).max() < _SETTLED_KM:
            break
    arcs_km: Floats = (to_powers @ bends_km).swapaxes(0, 1)
    arcs_km[0] += middle_km
    arcs_km[1] += half_km
    return arcs_km


def end_velocities_km_s(arcs_km: Floats, steps_s: Floats) -> tuple[Floats, Floats]:
    """At the start of each arc, and at its end."""
    powers = np.arange(len(arcs_km))
    return (
        np.tensordot(-powers * (-1.0) ** powers, arcs_km, 1) * 2 / steps_s,
        np.tensordot(powers, arcs_km, 1) * 2 / steps_s,
    )


def _pull_km_s2(positions_km: Floats) -> Floats:
    """The Earth as a point, and its oblateness (J2)."""
    # The chords of a damaged table may pass through the centre.
    square_km2 = np.maximum(dot(positions_km, positions_km), _LEAST_RADIUS_KM**2)
    oblate = _OBLATENESS_KM2 / square_km2
    pull_km = positions_km * (1 + oblate * (1 - 5 * positions_km[2] ** 2 / square_km2))
    pull_km[2] += 2 * oblate * positions_km[2]
    pull_km_s2: Floats = pull_km * (-_MU_KM3_S2 / (square_km2 * np.sqrt(square_km2)))
    return pull_km_s2


@cache
def _collocation(count: int) -> tuple[Floats, Floats, Floats]:
    """Chebyshev's nodes, and the maps from second derivatives there to the curve that is 0 at
    both ends: to its coefficients, and to its values at the nodes."""
    nodes = -np.cos(np.linspace(0, np.pi, count))
    to_powers = polynomial.polyint(np.linalg.inv(polynomial.polyvander(nodes, count - 1)), 2)
    to_powers[0] -= to_powers[0::2].sum(axis=0)
    to_powers[1] -= to_powers[1::2].sum(axis=0)
    to_nodes = np.asarray(polynomial.polyvander(nodes, count + 1) @ to_powers, np.float64)
    return nodes, to_powers, to_nodes
