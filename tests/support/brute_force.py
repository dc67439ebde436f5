"""Crossings by looking at every instant. It shares no geometry with the search."""

import numpy as np
from sgp4.api import WGS72, Satrec

from gated.orbits.keep_out import KNOTS_DAYS
from gated.sky.directions import RaDec
from gated.sky.frames import fixed_to_teme


def satrec_of(elements, row):
    record = Satrec()
    record.sgp4init(
        WGS72,
        "i",
        1,
        elements.epoch_s[row] / 86400 + 7306,
        elements.bstar[row],
        0.0,
        0.0,
        elements.eccentricity[row],
        np.radians(elements.arg_perigee_deg[row]),
        np.radians(elements.inclination_deg[row]),
        np.radians(elements.mean_anomaly_deg[row]),
        elements.mean_motion_rev_day[row] * 2 * np.pi / 1440,
        np.radians(elements.raan_deg[row]),
    )
    return record


def states(record, times_s):
    """Positions and velocities, with x, y, z on the last axis; NaN where SGP4 fails."""
    days, seconds = np.divmod(np.ravel(times_s), 86400)
    errors, positions, velocities = record.sgp4_array(days + 2440587.5, seconds / 86400)
    positions[errors != 0] = np.nan
    return positions.reshape(*np.shape(times_s), 3), velocities.reshape(*np.shape(times_s), 3)


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def orbit_frame(positions, velocities):
    """Along-track, radial and cross-track unit vectors."""
    up, normal = unit(positions), unit(np.cross(positions, velocities))
    return np.cross(normal, up), up, normal


def beam_line(site, target, times_s):
    """Site positions and beam directions in TEME."""
    if isinstance(target, RaDec):
        # A star barely moves in TEME, and Skyfield is slow.
        knots_s = np.linspace(times_s.min(), times_s.max() + 1, 40)
        knots = target.directions_teme(site, knots_s)
        directions = np.array([np.interp(times_s, knots_s, part) for part in knots])
    else:
        directions = target.directions_teme(site, times_s)
    return fixed_to_teme(site.position_km, times_s).T, unit(directions.T)


def extents_km(keep_out, row, epoch_s, times_s):
    """Ahead, behind, radial and across: the greatest in each ten minutes of UTC."""
    slot_s = np.floor(times_s / 600) * 600
    age_d = np.maximum(abs(slot_s - epoch_s), abs(slot_s + 600 - epoch_s)) / 86400
    ahead, behind, *sideways = (
        np.interp(age_d, KNOTS_DAYS, knots_km) for knots_km in keep_out.knots_km[:, :, row]
    )
    least = np.where(slot_s < epoch_s, np.maximum(ahead, behind), 0)
    return np.maximum(ahead, least), np.maximum(behind, least), *sideways


def clearance(elements, keep_out, row, beam, times_s, line):
    """At each time, how far the axis is from the keep-out: under 1 is inside, and NaN unknown."""
    record = satrec_of(elements, row)
    *arms_km, radial_km, cross_km = extents_km(keep_out, row, elements.epoch_s[row], times_s)
    ahead_s, behind_s = arms_km / np.sqrt(record.mu / (record.a * record.radiusearthkm))
    late_s = np.maximum(ahead_s, behind_s)

    def scaled(chosen, shifts_s):
        positions, velocities = states(record, times_s[chosen, None] + shifts_s)
        sight, direction = positions - line[0][chosen, None], line[1][chosen, None]
        range_km = np.linalg.norm(sight, axis=-1)
        radius_km = beam.radius_bounds_km(range_km, range_km)[1]
        mean_km = ((radial_km + cross_km) / 2)[chosen, None]
        axes_km = [
            np.sqrt((1 + mean_km / radius_km) * radius_km**2 + (1 + radius_km / mean_km) * size**2)
            for size in (mean_km, radial_km[chosen, None], cross_km[chosen, None])
        ]
        frame = orbit_frame(positions, velocities)
        point, heading = (
            np.stack(
                [(vector * part).sum(-1) / axis for part, axis in zip(frame, axes_km, strict=True)],
                axis=-1,
            )
            for vector in (sight, direction)
        )
        distance = np.linalg.norm(np.cross(point, unit(heading)), axis=-1)
        return np.where((sight * direction).sum(-1) < 0, 1e9, distance), np.minimum.reduce(axes_km)

    everything = np.arange(len(times_s))
    result, shortest_km = (part[:, 0] for part in scaled(everything, np.zeros((1, 1))))
    # At twice the escape speed, only these instants could gain from being late.
    may_be_ahead = np.linalg.norm(states(record, times_s)[0] - line[0], axis=-1) < 22.4 * late_s
    near = np.flatnonzero(
        (late_s > 0) & (may_be_ahead | (result < 3 + 22.4 * late_s / shortest_km))
    )
    best_s, half_s = np.zeros((len(near), 1)), late_s[near, None]
    for _ in range(7 if len(near) else 0):
        shifts_s = best_s + half_s * np.linspace(-1, 1, 11)
        shifts_s = np.clip(shifts_s, -behind_s[near, None], ahead_s[near, None])
        distances = scaled(near, shifts_s)[0]
        best_s = np.take_along_axis(shifts_s, distances.argmin(axis=1)[:, None], axis=1)
        result[near], half_s = distances.min(axis=1), half_s / 5
    return result
