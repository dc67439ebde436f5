"""How far an object turned out to be from its prediction, in the axes of its keep-out volume."""

import numpy as np

from gated.base.times import DAY_S
from gated.catalog.elements import Elements
from gated.orbits.propagate import Propagator
from gated.orbits.secular import MU_KM3_S2
from gated.sky.arrays import Floats, Ints, cross, dot, norm, unit

_SLIDES = 4


def mean_motion_rad_s(elements: Elements) -> Floats:
    return elements.mean_motion_rev_day * (2 * np.pi / DAY_S)


def semi_major_km(elements: Elements) -> Floats:
    return np.cbrt(MU_KM3_S2 / mean_motion_rad_s(elements) ** 2)


def offsets_km(earlier: Elements, later: Elements, times_s: Floats) -> Floats:
    """Each row of `later` against the same row of `earlier`, at its time; shape (3, rows).

    The prediction slides along its curved orbit until it is abreast of the object. That lateness,
    times the mean speed, is the along-track offset. NaN where SGP4 fails.
    """
    rows = np.arange(len(earlier))
    return offsets_from_km(earlier, rows, Propagator(later).states(rows, 0.0, times_s), times_s)


def offsets_from_km(sets: Elements, rows: Ints, found_km: Floats, times_s: Floats) -> Floats:
    """The same for TEME positions, each against one of the `rows` of `sets`."""
    predictor = Propagator(sets)
    early_s = np.zeros(len(rows))
    with np.errstate(all="ignore"):
        rate_rad_s = mean_motion_rad_s(sets)[rows]
        for _ in range(_SLIDES):
            state = predictor.states(rows, 0.0, times_s + np.nan_to_num(early_s), parts=2)
            position_km, velocity_km_s = state[:3], state[3:]
            momentum = cross(position_km, velocity_km_s)
            normal = unit(momentum)
            sine = dot(cross(position_km, found_km), normal)
            angle_rad = np.arctan2(sine, dot(position_km, found_km))
            step_s = angle_rad * dot(position_km, position_km) / norm(momentum)
            # Near the apogee of an eccentric orbit the step would overshoot by whole orbits.
            step_s = np.clip(step_s, -1 / rate_rad_s, 1 / rate_rad_s)
            early_s += step_s
        rest_km = found_km - position_km - velocity_km_s * step_s
        outward = unit(cross(velocity_km_s, normal))
        along_km = early_s * rate_rad_s * semi_major_km(sets)[rows]
    return np.array([along_km, dot(rest_km, outward), dot(rest_km, normal)])
