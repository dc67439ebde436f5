"""When a beam points where a report's target does."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gated.base.spans import Span, clip
from gated.clearinghouse.report import Approval, FieldOfView, Report
from gated.sky.arrays import Floats, angle_rad
from gated.sky.axis import Axis
from gated.sky.directions import AzEl, RaDec
from gated.sky.frames import separation_deg
from gated.sky.site import Site
from gated.sky.target import Target

_COARSE_STEP_DEG = 0.25
_FINEST_STEP_DEG = 0.002
_LONGEST_STRETCH_S = 86400.0


@dataclass(frozen=True, eq=False)
class Match:
    report: Report
    approval: Approval
    spans: list[Span]
    """When the beam is within the cone, during the report's mission."""
    offset_deg: float | None
    """The beam's distance from the target, if that never changes."""


def fixed_offset_deg(first: object, second: object) -> float | None:
    """The angle between two targets that keep their distance, or else None."""
    if isinstance(first, RaDec) and isinstance(second, RaDec):
        return float(separation_deg(first.ra_deg, first.dec_deg, second.ra_deg, second.dec_deg))
    if isinstance(first, AzEl) and isinstance(second, AzEl):
        angles_deg = (
            first.azimuth_deg,
            first.elevation_deg,
            second.azimuth_deg,
            second.elevation_deg,
        )
        return float(separation_deg(*angles_deg))
    return None


def find_matches(
    report: Report, site: Site, target: Target, period: Span, cone_deg: float, stray_deg: float
) -> Iterator[Match]:
    """The axis must keep `stray_deg` inside the edge of a cone or a field of view."""
    cone_deg -= stray_deg
    for start_s, end_s in clip([report.period], *period):
        # A day at a time, which bounds the memory for a mission of any length.
        for from_s in np.arange(start_s, end_s, _LONGEST_STRETCH_S).tolist():
            stretch = from_s, min(from_s + _LONGEST_STRETCH_S, end_s)
            track = _Track(site, target, stretch, cone_deg, stray_deg)
            for approval in report.approvals:
                offset_deg = fixed_offset_deg(target, approval.target)
                if offset_deg is None:
                    spans = track.spans_within(approval.target)
                else:
                    spans = [stretch] if offset_deg <= cone_deg else []
                if spans:
                    yield Match(report, approval, spans, offset_deg)


class _Track:
    """The beam's path, for targets that it moves against.

    A cone is convex, so a straight piece of path is inside it if both of its ends are. The path
    is sampled at every kink, and often enough that it is straight to 0.02 arcsec in between.
    """

    def __init__(
        self, site: Site, target: Target, period: Span, cone_deg: float, stray_deg: float
    ) -> None:
        self._site, self._period, self._cone_deg = site, period, cone_deg
        self._target, self._stray_deg = target, stray_deg
        self._step_deg = min(max(cone_deg / 4, _FINEST_STEP_DEG), 0.04)

    @cached_property
    def _axis(self) -> Axis:
        return self._target.axis(self._site, *self._period)

    @cached_property
    def _coarse_s(self) -> Floats:
        duration_s = self._period[1] - self._period[0]
        return self._axis.samples_s(0.0, duration_s, math.radians(_COARSE_STEP_DEG))

    @cached_property
    def _coarse_azel_deg(self) -> tuple[Floats, Floats]:
        return self._axis.azel_deg(self._coarse_s)

    @cached_property
    def _coarse_radec_deg(self) -> tuple[Floats, Floats]:
        """Without aberration, so good to 21 arcsec."""
        from gated.sky.heavens import gcrf_to_teme

        to_teme = gcrf_to_teme(np.eye(3), np.full(3, self._period[0]))
        x, y, z = to_teme.T @ self._axis.line(self._coarse_s)[1]
        return np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y)))

    def spans_within(self, approved: RaDec | AzEl | FieldOfView) -> list[Span]:
        if isinstance(approved, FieldOfView):
            return self._axis.spans_where(
                lambda at_s: _depth_deg(approved, *self._axis.azel_deg(at_s)) - self._stray_deg,
                self._step_deg,
            )
        if isinstance(approved, RaDec):
            rough_deg = separation_deg(*self._coarse_radec_deg, approved.ra_deg, approved.dec_deg)
        else:
            direction_deg = approved.azimuth_deg, approved.elevation_deg
            rough_deg = separation_deg(*self._coarse_azel_deg, *direction_deg)
        if rough_deg.min() > self._cone_deg + _COARSE_STEP_DEG:
            return []
        centre = approved.axis(self._site, *self._period)

        def room_rad(at_s: Floats) -> Floats:
            offset_rad = angle_rad(self._axis.line(at_s)[1], centre.line(at_s)[1])
            return math.radians(self._cone_deg) - offset_rad

        return self._axis.spans_where(room_rad, self._step_deg)


def _depth_deg(field: FieldOfView, azimuth_deg: Floats, elevation_deg: Floats) -> Floats:
    """The angle to the field's nearest edge, negative outside. No cone is added to a field."""
    (first_deg, last_deg), (low_deg, high_deg) = field.azimuth_deg, field.elevation_deg
    depth_deg: Floats = elevation_deg - low_deg
    if high_deg < 90:
        depth_deg = np.minimum(depth_deg, high_deg - elevation_deg)
    if last_deg - first_deg < 360:
        off_centre_deg = np.abs((azimuth_deg - (first_deg + last_deg) / 2 + 180) % 360 - 180)
        room_rad = np.radians(np.clip((last_deg - first_deg) / 2 - off_centre_deg, -90, 90))
        # Meridians close up towards the zenith.
        side_rad = np.arcsin(np.sin(room_rad) * np.cos(np.radians(elevation_deg)))
        depth_deg = np.minimum(depth_deg, np.degrees(side_rad))
    # The allowance keeps a beam fixed on an edge from flickering with rounding.
    return depth_deg + 1e-9
