"""When a beam points where it must not: too low, too high, behind the mask or near the Sun."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from gated.base.spans import Span, complement, intersect
from gated.gate import plan as causes
from gated.gate.plan import Closure, Reason
from gated.planning.setup import BeamSetup
from gated.sky.arrays import Floats, angle_rad
from gated.sky.axis import Axis
from gated.sky.directions import SUN

_MASK_STEP_DEG = 0.01


def sky_closures(setup: BeamSetup, axis: Axis, high: list[Span], chunk: Span) -> Iterator[Closure]:
    """`high` is when the axis is above the minimum elevation."""
    unknown = complement(axis.known, *chunk)
    for span in unknown:
        yield Closure(*span, (Reason(causes.NO_DIRECTION, "the target has no direction"),))

    low = f"the target is below {setup.min_elevation_deg:g} degrees"
    limits = [(Reason(causes.LOW_ELEVATION, low), high)]
    if setup.horizon_mask:
        reason = Reason(causes.HORIZON_MASK, "the target is behind the horizon mask")
        limits.append((reason, _spans_over_mask(axis, setup.horizon_mask)))
    if setup.sun_avoidance_deg:
        reason = Reason(causes.SUN, f"the Sun is within {setup.sun_avoidance_deg:g} degrees")
        limits.append((reason, _spans_clear_of_sun(axis, setup.sun_avoidance_deg)))
    for reason, allowed in limits:
        for span in complement(allowed + unknown, *chunk):
            yield Closure(*span, (reason,))
    if setup.has_ceiling:
        yield from _over_the_ceiling(setup, axis)


def _over_the_ceiling(setup: BeamSetup, axis: Axis) -> Iterator[Closure]:
    """This limit shields a satellite's sensors, so it has the guards of a crossing."""
    reason = Reason(causes.HIGH_ELEVATION, f"the beam is over {setup.max_elevation_deg:g} degrees")
    ceiling_deg = setup.max_elevation_deg - setup.stray_deg + 1e-9
    under = axis.spans_where(lambda at_s: ceiling_deg - axis.azel_deg(at_s)[1], _MASK_STEP_DEG)
    for start_s, end_s in intersect(axis.known, complement(under, axis.start_s, axis.end_s)):
        yield Closure(start_s - setup.lead_s, end_s + setup.lag_s, (reason,))


def _spans_over_mask(axis: Axis, mask: Sequence[tuple[float, float]]) -> list[Span]:
    # A stable sort keeps two points at one azimuth in the order given, as the edge of a wall.
    points = np.array(sorted(mask, key=lambda point: point[0]))
    wrap = np.array([360.0, 0.0])
    azimuths_deg, least_deg = np.vstack([points[-1] - wrap, points, points[0] + wrap]).T

    def clearance_deg(at_s: Floats) -> Floats:
        azimuth_deg, elevation_deg = axis.azel_deg(at_s)
        mask_deg: Floats = np.interp(azimuth_deg, azimuths_deg, least_deg)
        return elevation_deg - mask_deg

    return axis.spans_where(clearance_deg, _MASK_STEP_DEG)


def _spans_clear_of_sun(axis: Axis, angle_deg: float) -> list[Span]:
    sun = SUN.axis(axis.site, axis.start_s, axis.end_s)
    limit_rad = math.radians(angle_deg)
    return axis.spans_where(
        lambda at_s: angle_rad(axis.line(at_s)[1], sun.line(at_s)[1]) - limit_rad
    )
