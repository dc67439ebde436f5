"""Orbits by numerical integration, with forces and burns that the interpolation does not know."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

MU, EARTH_KM, J2, J3 = 398600.4418, 6378.137, 1.08263e-3, -2.5327e-6
MOON_MU, MOON_KM = 4902.8, np.array([250e3, -270e3, 110e3])


@dataclass(frozen=True)
class Burn:
    start_s: float
    duration_s: float
    change_km_s: np.ndarray


def state_of(perigee_km, eccentricity=0.0, inclination_rad=0.9, anomaly_rad=0.4):
    rectum_km = perigee_km * (1 + eccentricity)
    cos, sin = math.cos(anomaly_rad), math.sin(anomaly_rad)
    plane = np.array([[1, 0], [0, math.cos(inclination_rad)], [0, math.sin(inclination_rad)]])
    position_km = plane @ [cos, sin] * rectum_km / (1 + eccentricity * cos)
    return np.append(position_km, plane @ [-sin, eccentricity + cos] * math.sqrt(MU / rectum_km))


def _rates(state, steady_km_s2):
    x, y, z, *velocity = state.tolist()
    r = math.hypot(x, y, z)
    s, second, third = z / r, 1.5 * J2 * (EARTH_KM / r) ** 2, 2.5 * J3 * (EARTH_KM / r) ** 3
    inward = 1 + second * (1 - 5 * s * s) + third * (3 * s - 7 * s**3)
    southward = 2 * second * s + third * (3 * s * s - 0.6)
    g = MU / r**2
    pull = -g * inward * x / r, -g * inward * y / r, -g * (inward * s + southward)
    return np.array([*velocity, *pull]) + steady_km_s2


def _tide_km_s2(position_km):
    toward_km = MOON_KM - position_km
    return MOON_MU * (toward_km / math.hypot(*toward_km) ** 3 - MOON_KM / math.hypot(*MOON_KM) ** 3)


def fly(state, offsets_s, burns=()):
    """The states, shape (6, times), at `offsets_s` after `state`, by Runge and Kutta."""
    edges_s = [edge for burn in burns for edge in (burn.start_s, burn.start_s + burn.duration_s)]
    stops_s = np.unique([0.0, *offsets_s, *edges_s])
    states = [state]
    for from_s, to_s in pairwise(stops_s.tolist()):
        steady = np.append(np.zeros(3), _tide_km_s2(state[:3]))
        for burn in burns:
            if 0 < (from_s + to_s) / 2 - burn.start_s < burn.duration_s:
                steady[3:] += burn.change_km_s / burn.duration_s
        count = math.ceil((to_s - from_s) * math.sqrt(MU / math.hypot(*state[:3]) ** 3) / 0.012)
        h = (to_s - from_s) / count
        for _ in range(count):
            a = _rates(state, steady)
            b = _rates(state + h / 2 * a, steady)
            c = _rates(state + h / 2 * b, steady)
            state = state + h / 6 * (a + 2 * b + 2 * c + _rates(state + h * c, steady))
        states.append(state)
    return np.array(states).T[:, np.searchsorted(stops_s, offsets_s)]
