"""A cell as seen down the beam, scaled so that its keep-out is a circle."""

from typing import NamedTuple

import numpy as np

from gated.search.beam import Beam
from gated.search.capsule import Points
from gated.search.chords import Chords
from gated.sky.arrays import Bools, Floats, cross, dot, norm

_LEAST_SIZE_KM = 1e-9
# The ellipsoid's longest half-axis is at most the beam's radius plus this times its greater size.
REACH_PER_SIZE = 1.25


def half_axes_km(radius_km: Floats, radial_km: Floats, cross_km: Floats) -> Floats:
    """An ellipsoid (along, radial, cross) that holds the keep-out ellipsoid grown by a radius.

    For any p > 0 the sum of a ball of radius w and an ellipsoid with half-axes s lies within the
    ellipsoid whose squared half-axes are (1 + 1/p) w² + (1 + p) s². Here p is w over the mean
    size, which is exact for a sphere, for a thin beam and along the track.
    """
    mean_km = np.maximum((radial_km + cross_km) / 2, _LEAST_SIZE_KM)
    sizes_km = np.array([mean_km, radial_km, cross_km])
    axes_km: Floats = np.sqrt((radius_km + mean_km) * (radius_km + sizes_km**2 / mean_km))
    return axes_km


class CrossSection(NamedTuple):
    """The object is at `offset + x * beam_move + y * arc_move`, with x and y from -1 to 1.

    Outside `outer_radius` it is certainly clear, and inside `inner_radius` certainly not.
    """

    offset: Points
    beam_move: Points
    arc_move: Points
    outer_radius: Floats
    inner_radius: Floats
    arc_error_km: Floats
    """The part of the doubt that a shorter arc would lessen."""
    beam_error_km: Floats
    """The part that a shorter time would lessen."""
    is_behind: Bools


def view_down_beam(
    chords: Chords, arc_s: Floats, beam: Beam, radial_km: Floats, cross_km: Floats
) -> CrossSection:
    range_slack_km = chords.range_by_arc_km + chords.range_by_beam_km
    narrow_km, wide_km = beam.radius_bounds_km(
        np.maximum(chords.range_km - range_slack_km, 0), chords.range_km + range_slack_km
    )
    axes_km = half_axes_km(wide_km, radial_km, cross_km)
    shrinkage = (half_axes_km(narrow_km, radial_km, cross_km) / axes_km).min(axis=0)
    longest_km, shortest_km = axes_km.max(axis=0), axes_km.min(axis=0)

    # Turning an ellipsoid moves its surface by at most the angle times its unevenness. The
    # orbit's plane wobbles a hundred times more slowly than the object turns in it.
    uneven_km = longest_km - shortest_km
    arc_turn_rad = np.minimum(0.51 * chords.arc_rate_rad_s * arc_s, 1)
    arc_error_km = chords.arc_error_km + uneven_km * arc_turn_rad
    beam_error_km = chords.beam_error_within_km(longest_km) + uneven_km * chords.turn_rad
    doubt = (arc_error_km + beam_error_km) / shortest_km

    vectors = [chords.direction, chords.offset_km, chords.beam_move_km, chords.arc_move_km]
    if (radial_km != cross_km).any():
        up = chords.position_km / norm(chords.position_km)
        normal = _any_normal(up, cross(up, chords.arc_move_km))
        frame = (cross(normal, up), up, normal)
        vectors = [np.array([dot(vector, part) for part in frame]) for vector in vectors]
    direction, offset, beam_move, arc_move = (vector / axes_km for vector in vectors)
    direction /= norm(direction)
    first = _any_normal(direction, np.zeros_like(direction))
    plane = first + 1j * cross(direction, first)

    ahead_slack_km = chords.ahead_slack_within_km(longest_km)
    may_be_behind = chords.ahead_km < ahead_slack_km
    # Doubt about the radius, or about being ahead, shrinks with whichever moves the range more.
    other_km = longest_km * (1 - shrinkage) + np.where(may_be_behind, ahead_slack_km, 0)
    arc_share = chords.range_by_arc_km / range_slack_km
    return CrossSection(
        offset=(offset * plane).sum(axis=0),
        beam_move=(beam_move * plane).sum(axis=0),
        arc_move=(arc_move * plane).sum(axis=0),
        outer_radius=1 + doubt,
        inner_radius=np.where(may_be_behind, 0, shrinkage - doubt),
        arc_error_km=arc_error_km + other_km * arc_share,
        beam_error_km=beam_error_km + other_km * (1 - arc_share),
        is_behind=chords.ahead_km < -ahead_slack_km,
    )


def _any_normal(direction: Floats, wanted: Floats) -> Floats:
    """`wanted` as a unit vector or, where it is zero, some unit normal of `direction`."""
    x, y, z = direction
    spare = np.where(np.abs(z) < 0.9, np.array([y, -x, 0 * z]), np.array([0 * x, z, -y]))
    normal = np.where(norm(wanted) > 1e-12, wanted, spare)
    return normal / norm(normal)
