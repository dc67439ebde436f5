"""Straight-line stand-ins for the object and the beam in a cell, with bounds on their error.

Nothing is assumed of an orbit but that its acceleration is at most a known multiple of gravity.
"""

from typing import NamedTuple

import numpy as np

from gated.orbits.secular import MU_KM3_S2
from gated.sky.arrays import Floats, dot, norm
from gated.sky.axis import Axis

_LEAST_RADIUS_KM = 6300.0
_ROUNDING_KM = 1e-6


class Chords(NamedTuple):
    """The object relative to a point carried along on the axis, at about the object's range.

    That vector is `offset_km + x * beam_move_km + y * arc_move_km`, where x and y run from -1 to
    1 over the cell's time and arc, to within `arc_error_km + beam_error_km`.
    """

    direction: Floats
    """Of the axis, in the middle of the cell."""
    position_km: Floats
    offset_km: Floats
    beam_move_km: Floats
    arc_move_km: Floats
    arc_error_km: Floats
    beam_error_km: Floats
    turn_rad: Floats
    """How far the axis turns from `direction`."""
    arc_rate_rad_s: Floats
    """Upper bound of the object's angular speed about the Earth's centre."""
    ahead_km: Floats
    """The range of the point on the axis."""
    ahead_slack_km: Floats
    """How far from that point, along the axis, the object can be."""
    range_km: Floats
    range_by_arc_km: Floats
    """With `range_by_beam_km`, how much the range can differ from `range_km`."""
    range_by_beam_km: Floats

    def beam_error_within_km(self, reach_km: Floats) -> Floats:
        """Adds the effect of taking a turning axis as parallel, for objects within `reach_km`."""
        lever_km = self.ahead_slack_within_km(reach_km) + reach_km * self.turn_rad
        return self.beam_error_km + lever_km * self.turn_rad

    def ahead_slack_within_km(self, reach_km: Floats) -> Floats:
        slack_km = self.ahead_slack_km + reach_km * self.turn_rad
        return slack_km / np.maximum(1 - self.turn_rad, 1e-6)


def draw_chords(
    axis: Axis,
    from_s: Floats,
    to_s: Floats,
    first_km: Floats,
    last_km: Floats,
    arc_s: Floats,
    gravities: Floats,
) -> Chords:
    """`first_km` and `last_km` are positions `arc_s` apart. All arguments broadcast."""
    sag_s2 = arc_s * arc_s / 8
    end_radius_km = np.minimum(norm(first_km), norm(last_km))
    position_km, arc_move_km = (first_km + last_km) / 2, (last_km - first_km) / 2
    half_chord_km = norm(arc_move_km)
    # The chord's nearest point to the Earth's centre, less the sag, bounds the radius. That
    # bounds gravity, which bounds the sag anew.
    chord_radius_km = np.sqrt(np.maximum(end_radius_km**2 - half_chord_km**2, 0))
    least_radius_km: Floats | float = _LEAST_RADIUS_KM
    for _ in range(3):
        sag_km = gravities * MU_KM3_S2 * sag_s2 / least_radius_km**2
        least_radius_km = np.maximum(chord_radius_km - sag_km, _LEAST_RADIUS_KM)
    arc_error_km = sag_km + _ROUNDING_KM

    middle_s = (from_s + to_s) / 2
    site_from_km, direction_from = axis.line(from_s)
    site_to_km, direction_to = axis.line(to_s)
    direction = axis.line(middle_s)[1]
    direction = direction / norm(direction)
    site_move_km = (site_to_km - site_from_km) / 2
    sight_km = position_km - (site_from_km + site_to_km) / 2
    mean_direction = (direction_from + direction_to) / 2
    ahead_km = dot(sight_km, direction) / np.maximum(dot(mean_direction, direction), 0.5)
    offset_km = sight_km - ahead_km * mean_direction
    beam_move_km = -site_move_km - ahead_km * ((direction_to - direction_from) / 2)
    beam_error_km = axis.sag_km(from_s, to_s, ahead_km)
    turn_rad = np.maximum(axis.turn_rad(from_s, middle_s), axis.turn_rad(middle_s, to_s))
    along_axis_km = sum(
        np.abs(dot(part_km, direction)) for part_km in (offset_km, beam_move_km, arc_move_km)
    )

    range_km = norm(sight_km)
    site_half_chord_km = norm(site_move_km)
    return Chords(
        direction=direction,
        position_km=position_km,
        offset_km=offset_km,
        beam_move_km=beam_move_km,
        arc_move_km=arc_move_km,
        arc_error_km=arc_error_km,
        beam_error_km=beam_error_km,
        turn_rad=1.001 * turn_rad,
        arc_rate_rad_s=(2 * half_chord_km + 4 * sag_km) / arc_s / least_radius_km,
        ahead_km=ahead_km,
        ahead_slack_km=along_axis_km + arc_error_km + beam_error_km,
        range_km=range_km,
        range_by_arc_km=arc_error_km
        + (np.abs(dot(sight_km, arc_move_km)) + half_chord_km**2) / range_km,
        range_by_beam_km=beam_error_km
        + (np.abs(dot(sight_km, site_move_km)) + site_half_chord_km**2) / range_km,
    )
