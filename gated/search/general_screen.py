"""The screen for every orbit that the plane screen's bounds do not cover.

It samples positions, and keeps each step whose chord comes near enough to the beam's.
"""

from collections.abc import Sequence

import numpy as np

from gated.base.spans import Span
from gated.orbits.orbits import Orbits
from gated.orbits.secular import EARTH_RADIUS_KM, MU_KM3_S2, Secular
from gated.search.beam import Beam
from gated.search.cells import Cells, Subjects
from gated.search.chords import draw_chords
from gated.sky.arrays import Bools, Floats, Ints, dot, norm
from gated.sky.axis import Axis
from gated.sky.rotation import EARTH_RATE_RAD_S

# The step only sets the cost. It is the one of these in which the sag at perigee is nearest to
# _SAG_KM.
_STEPS_S = np.array([450.0, 900.0, 1800.0, 3600.0])
_SAG_KM = 400.0
_BLOCK = 16_384


def screen_by_chords(
    orbits: Orbits, axis: Axis, beam: Beam, spans: Sequence[Span], subjects: Subjects
) -> tuple[Cells, Ints]:
    """The cells that cannot be proved clear, and the rows for which a sample was unusable."""
    is_set = subjects.rows < len(orbits.elements)
    perigee_km = np.empty(len(subjects.rows))
    secular = orbits.secular.take(subjects.rows[is_set])
    perigee_km[is_set] = secular.semi_major_km * (1 - secular.eccentricity[0])
    tables = [orbits.tables[row - len(orbits.elements)] for row in subjects.rows[~is_set]]
    perigee_km[~is_set] = [table.least_radius_km for table in tables]
    best_step_s = np.maximum(perigee_km, EARTH_RADIUS_KM) * np.sqrt(8 * _SAG_KM / MU_KM3_S2)
    step_s = _STEPS_S[np.abs(np.log(best_step_s[:, None] / _STEPS_S)).argmin(axis=1)]

    found, failed = [], [np.empty(0, np.int64)]
    for group_step_s in np.unique(step_s):
        edges_s = [axis.samples_s(*span, group_step_s * EARTH_RATE_RAD_S) for span in spans]
        at_s = np.concatenate(edges_s)
        firsts = np.delete(np.arange(len(at_s)), np.cumsum([len(edges) for edges in edges_s]) - 1)
        size = max(1, _BLOCK // len(at_s))
        group = np.flatnonzero((step_s == group_step_s) & is_set)
        for first in range(0, len(group), size):
            block = subjects.take(group[first : first + size])
            positions_km = orbits.propagator.grid_km(block.rows, axis.start_s, at_s)
            age_s = axis.start_s - orbits.epoch_s[block.rows, None] + at_s
            positions_km[:, ~_is_sound(orbits.secular, block.rows, age_s)] = np.nan
            cells, has_failed = _screen_block(orbits, axis, beam, block, at_s, firsts, positions_km)
            found.append(cells)
            failed.append(block.rows[has_failed])
        # A table ends where it ends, so its steps go to the solver unscreened.
        for index in np.flatnonzero((step_s == group_step_s) & ~is_set):
            cells = subjects.cells(np.full(len(firsts), index), at_s[firsts], at_s[firsts + 1])
            found.append(cells.take(cells.has_room()))
    return Cells.join(found), np.concatenate(failed)


def _is_sound(secular: Secular, rows: Ints, age_s: Floats) -> Bools:
    sound = np.ones(age_s.shape, dtype=bool)
    doubtful = ~secular.take(rows).is_sound(age_s[:, 0], age_s[:, -1])
    if doubtful.any():
        ages_s = age_s[doubtful]
        sound[doubtful] = secular.take(rows[doubtful, None]).is_sound(ages_s, ages_s)
    return sound


def _screen_block(
    orbits: Orbits,
    axis: Axis,
    beam: Beam,
    block: Subjects,
    at_s: Floats,
    firsts: Ints,
    positions_km: Floats,
) -> tuple[Cells, Bools]:
    from_s, to_s = at_s[None, firsts], at_s[None, firsts + 1]
    first_km, last_km = positions_km[:, :, firsts], positions_km[:, :, firsts + 1]
    gravities, lateness_s = orbits.gravities[block.rows, None], block.lateness_s[:, None]
    chords = draw_chords(axis, from_s, to_s, first_km, last_km, to_s - from_s, gravities)

    # The tube is no longer than the way covered at the chord's speed under the hardest pull.
    pull_km_s2 = gravities * MU_KM3_S2 / (0.98 * EARTH_RADIUS_KM) ** 2
    speed_km_s = (2 * norm(chords.arc_move_km) + 4 * chords.arc_error_km) / (to_s - from_s)
    tube_km = (speed_km_s + pull_km_s2 * lateness_s / 2) * lateness_s
    far_km = chords.range_km + chords.range_by_arc_km + chords.range_by_beam_km + tube_km
    reach_km = beam.radius_bounds_km(np.zeros_like(far_km), far_km)[1]
    reach_km += block.size_km[:, None] + tube_km

    offset_km, move_km = (
        vector_km - dot(vector_km, chords.direction) * chords.direction
        for vector_km in (chords.offset_km, chords.beam_move_km + chords.arc_move_km)
    )
    nearest = np.clip(-dot(offset_km, move_km) / np.maximum(dot(move_km, move_km), 1e-30), -1, 1)
    error_km = chords.arc_error_km + chords.beam_error_within_km(reach_km)
    is_clear = norm(offset_km + nearest * move_km) > reach_km + error_km
    is_clear |= chords.ahead_km + chords.ahead_slack_within_km(reach_km) + tube_km < 0

    # A step with one usable end is not clear. One with none cannot be searched.
    first_failed, last_failed = (~np.isfinite(dot(end, end)) for end in (first_km, last_km))
    in_period = (to_s > block.from_s[:, None]) & (from_s < block.to_s[:, None])
    chosen, step = np.nonzero(in_period & ~is_clear & ~(first_failed & last_failed))
    cells = block.cells(chosen, from_s[0, step], to_s[0, step])
    has_failed = np.asarray((in_period & (first_failed | last_failed)).any(axis=1))
    return cells.take(cells.has_room()), has_failed
