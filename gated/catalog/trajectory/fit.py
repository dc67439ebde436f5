"""From rows as a file gives them to a trajectory in TEME, or to the reason why there is none."""

import numpy as np

from gated.base.errors import InputError
from gated.base.times import format_time
from gated.catalog.trajectory.coast import WIDEST_TURN_RAD, turns_rad
from gated.catalog.trajectory.frames import Frame, to_teme
from gated.catalog.trajectory.path import Trajectory, through_positions, through_states
from gated.sky.arrays import Floats, norm
from gated.sky.frames import turn_about_pole
from gated.sky.rotation import EARTH_RATE_RAD_S

_RADIUS_RANGE_KM = (6350.0, 2e6)
_FASTEST_KM_S = 1e5
_SMALL_ERROR_KM = 0.05
_FAR_BETTER = 10
# A float holds a time of this century to a quarter of a microsecond.
_TIME_ROUNDING_KM = 2e-6


def fit_trajectory(
    frame: Frame,
    frame_epoch_s: float | None,
    times_s: Floats,
    positions_km: Floats,
    velocities_km_s: Floats | None,
) -> Trajectory:
    """Velocities that do not belong to the positions, such as zeros, are left out."""
    _check_steps(times_s, positions_km, fewest=3 if velocities_km_s is None else 2)
    _check_frame(frame, times_s, positions_km)
    rounding_km = _rounding(positions_km, coarsest=1.0) + _TIME_ROUNDING_KM
    teme_km, teme_km_s = to_teme(frame, frame_epoch_s, times_s, positions_km, velocities_km_s)
    if velocities_km_s is None or teme_km_s is None:
        return through_positions(times_s, teme_km, rounding_km)
    if not (np.abs(velocities_km_s) < _FASTEST_KM_S).all():
        raise InputError("a velocity is that of no orbit: check the units")
    rounding_km_s = _rounding(velocities_km_s, coarsest=1e-3)
    path = through_states(times_s, teme_km, teme_km_s, rounding_km, rounding_km_s)
    usual_km = np.median(path.errors_km)
    if usual_km > _SMALL_ERROR_KM and len(times_s) >= 3:
        without = through_positions(times_s, teme_km, rounding_km)
        if _FAR_BETTER * np.median(without.errors_km) < usual_km:
            return without
    return path


def check_radii(times_s: Floats, positions_km: Floats) -> None:
    radii_km = np.hypot(np.hypot(*positions_km[:2]), positions_km[2])
    least_km, greatest_km = _RADIUS_RANGE_KM
    for row in np.flatnonzero(~((radii_km >= least_km) & (radii_km <= greatest_km))):
        raise InputError(
            f"the position at {format_time(times_s[row])} is {radii_km[row]:.6g} km from the "
            "Earth's centre, which is no orbit: check the units"
        )


def _check_steps(times_s: Floats, positions_km: Floats, fewest: int) -> None:
    check_radii(times_s, positions_km)
    if len(times_s) < fewest:
        raise InputError("it has too few points to interpolate")
    turns = turns_rad(times_s, positions_km)
    for row in np.flatnonzero(turns > WIDEST_TURN_RAD):
        step_s = times_s[row + 1] - times_s[row]
        longest_s = step_s * WIDEST_TURN_RAD / turns[row]
        raise InputError(
            f"the points after {format_time(times_s[row])} are too far apart to interpolate: "
            f"{step_s:.0f} s, where this height allows {longest_s:.0f} s"
        )


def _check_frame(frame: Frame, times_s: Floats, positions_km: Floats) -> None:
    """An orbit obeys gravity in one kind of frame only, so a label of the other kind shows."""
    # Rows a minute apart, since over a second rounding outweighs the frame's turning.
    spacing_s = min(60.0, (times_s[-1] - times_s[0]) / 3)
    rows = np.unique((times_s - times_s[0]) // spacing_s, return_index=True)[1][:30]
    if len(rows) < 3:
        return
    at_s, as_inertial_km = times_s[rows] - times_s[0], positions_km[:, rows]
    as_fixed_km = turn_about_pole(as_inertial_km, EARTH_RATE_RAD_S * at_s)
    inertial, fixed = (
        np.median(through_positions(at_s, each_km, 0.0).thrusts)
        for each_km in (as_inertial_km, as_fixed_km)
    )
    stated, other = (fixed, inertial) if frame == "ITRF" else (inertial, fixed)
    if stated > max(0.01, 5 * other):
        kind = "an inertial" if frame == "ITRF" else "an Earth-fixed"
        raise InputError(f"its frame is given as {frame}, but it moves as in {kind} frame")


def _rounding(vectors: Floats, coarsest: float) -> float:
    """The length of the largest error that the count of decimals allows."""
    values = vectors[vectors != 0]
    for unit in coarsest / 10.0 ** np.arange(7):
        # A tenth of all numbers end in 0 by chance.
        if 3 * np.sum(np.abs(values / unit - np.round(values / unit)) < 1e-3) >= len(values):
            break
    return float(norm(np.full(3, unit / 2)))
