"""From the frames of ephemerides to TEME."""

from typing import Literal

import numpy as np

from gated.sky.arrays import Floats
from gated.sky.frames import fixed_to_teme
from gated.sky.rotation import EARTH_RATE_RAD_S

Frame = Literal["TEME", "ITRF", "GCRF", "TOD", "MOD"]

# Precession and nutation are straight to 0.1 milliarcseconds over an hour.
_KNOT_S = 3600.0


def to_teme(
    frame: Frame,
    frame_epoch_s: float | None,
    times_s: Floats,
    positions_km: Floats,
    velocities_km_s: Floats | None,
) -> tuple[Floats, Floats | None]:
    """With `frame_epoch_s`, the axes of a frame of date stand as they did at that instant."""
    if frame == "TEME" and frame_epoch_s is None:
        return positions_km, velocities_km_s
    if frame == "ITRF":
        if velocities_km_s is not None:
            x_km, y_km, z_km = positions_km
            carried_km_s = EARTH_RATE_RAD_S * np.array([-y_km, x_km, 0 * z_km])
            velocities_km_s = fixed_to_teme(velocities_km_s + carried_km_s, times_s)
        return fixed_to_teme(positions_km, times_s), velocities_km_s
    rotations = _rotations(frame, frame_epoch_s, times_s)
    if velocities_km_s is not None:
        velocities_km_s = np.einsum("ijn,jn->in", rotations, velocities_km_s)
    return np.einsum("ijn,jn->in", rotations, positions_km), velocities_km_s


def _rotations(frame: Frame, frame_epoch_s: float | None, times_s: Floats) -> Floats:
    from gated.sky.heavens import rotations_from_gcrf

    hours = np.floor(times_s / _KNOT_S)
    knots_s = np.union1d(hours, hours + 1) * _KNOT_S
    dates_s = knots_s if frame_epoch_s is None else np.array([frame_epoch_s])
    rotations = np.einsum(
        "ik...,jk...->ij...",
        rotations_from_gcrf("TEME", knots_s),
        rotations_from_gcrf(frame, dates_s),
    )
    return np.array([[np.interp(times_s, knots_s, each) for each in row] for row in rotations])
