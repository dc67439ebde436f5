"""The fast screen, for low and nearly circular orbits. It calls SGP4 not once.

An object stays in a thin shell. It can meet the beam only while its plane holds the point where
the beam pierces that shell, and only if it is then at that point of its orbit. Both tests use
SGP4's mean elements, with every periodic term of SGP4 replaced by its greatest size.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gated.base.spans import Span
from gated.orbits.orbits import Orbits
from gated.orbits.secular import (
    EARTH_RADIUS_KM,
    J2,
    J3_OVER_J2,
    Secular,
    derivative,
    greatest_magnitude,
    value,
    value_range,
)
from gated.search.beam import Beam
from gated.search.cells import Cells, Subjects
from gated.sky.arrays import Bools, Floats, Ints, dot, norm, spread
from gated.sky.axis import Axis

_MOST_ECCENTRICITY = 0.1
_LEAST_CLEARANCE_KM = 60.0
# The pierce point lies on the arc from the zenith to the beam's direction, and moves no faster
# than the two together. The geodetic horizon dips up to 0.2 degrees under the geocentric one,
# which adds under 3% for a shell that clears the site by _LEAST_CLEARANCE_KM.
_PIERCE_GAIN = 1.03
_FIRST_STEP_RAD = 0.2
_PASSES = 3
_BLOCK = 16_384


class Shells(NamedTuple):
    """Where each object can be during the period, and how far from its mean place."""

    inner_km: Floats
    """The radii between which the axis can touch the keep-out."""
    outer_km: Floats
    across_rad: Floats
    """How far off the mean plane the touching point can be, seen from the Earth's centre."""
    along_rad: Floats
    """How much further than that it can be from the mean position."""
    node_rate_rad_s: Floats
    phase_curvature_rad_s2: Floats
    sin_inclination: Floats
    cos_inclination: Floats
    origin_age_s: Floats

    def take(self, chosen: Ints | Bools | tuple[slice, None]) -> "Shells":
        return Shells(*(column[chosen] for column in self))


@np.errstate(all="ignore")
def bound_shells(
    secular: Secular, subjects: Subjects, origin_age_s: Floats, beam: Beam, site_radius_km: float
) -> tuple[Shells, Bools]:
    """The shells, and for which subjects their bounds hold."""
    ages_s = (
        origin_age_s + subjects.from_s - subjects.lateness_s,
        origin_age_s + subjects.to_s + subjects.lateness_s,
    )
    least_shrink, most_shrink = value_range(secular.shrink, *ages_s)
    least_km = secular.semi_major_km * least_shrink**2
    most_km = secular.semi_major_km * most_shrink**2
    sin, cos = np.sin(secular.inclination_rad), np.cos(secular.inclination_rad)

    mean_eccentricity = np.maximum(secular.eccentricity_range(*ages_s)[1], 1e-6)
    # One over the semi-latus rectum in Earth radii, for any eccentricity admitted below.
    inverse_latus = EARTH_RADIUS_KM / (least_km * (1 - _MOST_ECCENTRICITY**2))
    # J3 shifts the eccentricity vector and the longitude; J2 ripples twice an orbit.
    pear = 0.5 * abs(J3_OVER_J2) * np.abs(sin) * inverse_latus
    eccentricity = mean_eccentricity + pear
    pear_rad = 0.5 * pear * eccentricity * np.abs(3 + 5 * cos) / np.maximum(1 + cos, 1.5e-12)
    ripple = 0.5 * J2 * inverse_latus**2
    swell = ripple * (1.5 * np.abs(3 * cos * cos - 1) + 0.6 * sin * sin)
    lowest_km = least_km * (1 - eccentricity) * (1 - swell)
    highest_km = most_km * (1 + eccentricity) * (1 + swell)

    _, radius_km = beam.radius_bounds_km(np.zeros_like(highest_km), highest_km + site_radius_km)
    # Whatever touches a beam above the horizon is within this range, so narrow it once.
    touch_km = highest_km + radius_km + subjects.size_km
    horizon_km = np.sqrt(touch_km**2 - (0.99 * site_radius_km) ** 2) + touch_km - highest_km
    _, radius_km = beam.radius_bounds_km(np.zeros_like(highest_km), horizon_km)
    reach_km = radius_km + subjects.size_km

    shells = Shells(
        inner_km=lowest_km - reach_km,
        outer_km=highest_km + reach_km,
        across_rad=np.arcsin(reach_km / lowest_km) + 1.51 * ripple * np.abs(sin * cos) + 1e-6,
        # Twice the eccentricity and its square bound the equation of the centre.
        along_rad=2 * eccentricity * (1 + eccentricity) + 1.3 * pear_rad + 3 * ripple,
        node_rate_rad_s=greatest_magnitude(derivative(secular.node_rad), *ages_s),
        phase_curvature_rad_s2=greatest_magnitude(
            derivative(derivative(secular.phase_rad)), *ages_s
        ),
        sin_inclination=sin,
        cos_inclination=cos,
        origin_age_s=origin_age_s,
    )
    holds = (
        ~secular.is_deep_space
        & (eccentricity < _MOST_ECCENTRICITY)
        & (shells.inner_km > site_radius_km + _LEAST_CLEARANCE_KM)
        & (shells.along_rad < 0.5)
        & secular.is_sound(*ages_s)
        & ~secular.may_fail(*ages_s)
    )
    return shells, holds


def screen_by_plane(
    orbits: Orbits, axis: Axis, spans: Sequence[Span], subjects: Subjects, shells: Shells
) -> Cells:
    """The cells that cannot be proved clear. The beam is above the horizon in `spans`."""
    edges_s = [axis.samples_s(*span, _FIRST_STEP_RAD) for span in spans]
    from_s = np.concatenate([edges[:-1] for edges in edges_s])
    to_s = np.concatenate([edges[1:] for edges in edges_s])
    sight = _sight(axis, from_s, to_s)
    sight = _Sight(*(part[..., None, :] for part in sight))
    node_rad, phase_rad = (
        polynomial[:, subjects.rows]
        for polynomial in (orbits.secular.node_rad, orbits.secular.phase_rad)
    )

    # First every subject against every step, by plane alone, in blocks that fit the cache.
    middle_s, half_s = (from_s + to_s) / 2, (to_s - from_s) / 2
    near = np.empty((len(subjects.rows), len(from_s)), dtype=bool)
    size = max(1, _BLOCK // len(from_s))
    for first in range(0, len(near), size):
        block = slice(first, first + size), None
        shell = shells.take(block)
        pierce, off_rad = _pierce(shell, sight, half_s + subjects.lateness_s[block])
        node = value(node_rad[:, block[0], None], shell.origin_age_s + middle_s)
        height = _plane_coordinates(shell, np.sin(node), np.cos(node), pierce)[1]
        near[block[0]] = ~(np.abs(height) > off_rad)

    chosen, step = np.nonzero(near)
    found = []
    for first in range(0, len(chosen), _BLOCK):
        owners, steps = chosen[first : first + _BLOCK], step[first : first + _BLOCK]
        cells = subjects.cells(owners, from_s[steps], to_s[steps])._replace(rows=owners)
        for _ in range(_PASSES):
            cells = _narrow(axis, cells.take(cells.has_room()), shells, node_rad, phase_rad)
        found.append(cells._replace(rows=subjects.rows[cells.rows]).take(cells.has_room()))
    return Cells.join(found)


class _Sight(NamedTuple):
    """The beam in the middle of a period, as seen from the Earth's centre."""

    up: Floats
    forward: Floats
    zenith_angle_rad: Floats
    passing_km: Floats
    """How near to the Earth's centre the axis passes."""
    drift_rad: Floats
    """How far a pierce point can move between the middle and either end."""


def _sight(axis: Axis, from_s: Floats, to_s: Floats) -> _Sight:
    middle_s = (from_s + to_s) / 2
    site_km, direction = axis.line(middle_s)
    radius_km = norm(site_km)
    up = site_km / radius_km
    rise = dot(direction, up)
    level = direction - rise * up
    run = norm(level)
    zenith_angle_rad = np.arctan2(run, rise)
    swept_rad = axis.sweep_rad(middle_s)
    drift_rad = np.maximum(swept_rad - axis.sweep_rad(from_s), axis.sweep_rad(to_s) - swept_rad)
    return _Sight(
        up,
        level / np.maximum(run, 1e-300),
        zenith_angle_rad,
        radius_km * run / np.hypot(run, rise),
        _PIERCE_GAIN * drift_rad,
    )


def _pierce(shell: Shells, sight: _Sight, half_arc_s: Floats) -> tuple[Floats, Floats]:
    """The direction of the pierce point, and how far from it the mean plane can pass."""
    at_inner_rad = np.arcsin(sight.passing_km / shell.inner_km)
    at_outer_rad = np.arcsin(sight.passing_km / shell.outer_km)
    from_site_rad = sight.zenith_angle_rad - (at_inner_rad + at_outer_rad) / 2
    pierce = np.cos(from_site_rad) * sight.up + np.sin(from_site_rad) * sight.forward
    off_rad = (at_inner_rad - at_outer_rad) / 2 + shell.across_rad + sight.drift_rad
    return pierce, off_rad + shell.node_rate_rad_s * half_arc_s


def _plane_coordinates(
    shell: Shells, sin_node: Floats, cos_node: Floats, direction: Floats
) -> tuple[Floats, Floats]:
    """A direction's parts across the line of nodes in the equator, and out of the plane."""
    sideways = cos_node * direction[1] - sin_node * direction[0]
    return sideways, shell.cos_inclination * direction[2] - shell.sin_inclination * sideways


def _narrow(axis: Axis, cells: Cells, shells: Shells, node_rad: Floats, phase_rad: Floats) -> Cells:
    """Cuts each cell down to the passes through the pierce point. Its rows index `shells`."""
    shell = shells.take(cells.rows)
    middle_s = (cells.arc_from_s + cells.arc_to_s) / 2
    half_s = (cells.arc_to_s - cells.arc_from_s) / 2
    age_s = shell.origin_age_s + middle_s
    pierce, off_rad = _pierce(shell, _sight(axis, cells.from_s, cells.to_s), half_s)
    node = value(node_rad[:, cells.rows], age_s)
    sin_node, cos_node = np.sin(node), np.cos(node)
    sideways, height = _plane_coordinates(shell, sin_node, cos_node, pierce)
    pierce_phase_rad = np.arctan2(
        shell.cos_inclination * sideways + shell.sin_inclination * pierce[2],
        cos_node * pierce[0] + sin_node * pierce[1],
    )

    # Within a quarter turn, a difference in phase is no greater than the angle itself.
    slack_rad = off_rad + shell.along_rad + shell.phase_curvature_rad_s2 * half_s**2 / 2
    slack_rad = np.where(slack_rad < np.pi / 2, slack_rad, np.pi)
    phase = phase_rad[:, cells.rows]
    rate_rad_s = value(derivative(phase), age_s)
    to_go_rad = pierce_phase_rad - value(phase, age_s)
    reach_rad = rate_rad_s * half_s + slack_rad
    first_turn = np.ceil((-reach_rad - to_go_rad) / (2 * np.pi))
    passes = np.floor((reach_rad - to_go_rad) / (2 * np.pi)) - first_turn + 1
    owner, turn = spread(np.where(np.abs(height) > off_rad, 0, passes).astype(np.int64))

    ahead_rad = to_go_rad[owner] + 2 * np.pi * (first_turn[owner] + turn)
    pass_s = middle_s[owner] + ahead_rad / rate_rad_s[owner]
    slack_s = (slack_rad / rate_rad_s)[owner]
    cells = cells.take(owner)
    return cells._replace(
        arc_from_s=np.maximum(cells.arc_from_s, pass_s - slack_s),
        arc_to_s=np.minimum(cells.arc_to_s, pass_s + slack_s),
    ).tightened()
