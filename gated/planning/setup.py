"""All that a beam's plan depends on, besides the orbits and the time."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

from gated.base.errors import InputError
from gated.catalog.retrieval.source import CatalogFiles
from gated.orbits.policy import Policy
from gated.planning.following import CORRIDOR_PER_TOLERANCE, is_mount
from gated.planning.resolve import look_up, source_file, target_from_request
from gated.search.beam import Beam
from gated.search.crossings import check_elevation
from gated.sky.arrays import norm
from gated.sky.rotation import angle_doubt_rad
from gated.sky.site import Site

_LONGEST_GUARD_S = 3600.0


@dataclass(frozen=True)
class BeamSetup:
    site: Site
    target: str
    beam: Beam
    min_elevation_deg: float = 0.0
    lead_s: float = 0.5
    lag_s: float = 0.25
    sun_avoidance_deg: float = 0.0
    horizon_mask: tuple[tuple[float, float], ...] = ()
    """Azimuths with their least elevations. The mask is linear between them, all the way round."""
    max_elevation_deg: float = 90.0

    def __post_init__(self) -> None:
        check_elevation(self.min_elevation_deg)
        if not self.min_elevation_deg < self.max_elevation_deg <= 90 and self.has_ceiling:
            raise InputError("the maximum elevation must be above the minimum, and at most 90")
        if not all(0 <= guard_s <= _LONGEST_GUARD_S for guard_s in (self.lead_s, self.lag_s)):
            raise InputError("the lead and the lag must be from 0 s to 1 h")
        if not 0 <= self.sun_avoidance_deg < 180:
            raise InputError("the Sun avoidance angle must be from 0 to 180 degrees")
        for azimuth_deg, elevation_deg in self.horizon_mask:
            if not (0 <= azimuth_deg <= 360 and 0 <= elevation_deg <= 90):
                raise InputError(
                    f"the horizon mask's point {azimuth_deg:g}, {elevation_deg:g} needs an "
                    "azimuth from 0 to 360 and an elevation from 0 to 90 degrees"
                )

    @property
    def has_ceiling(self) -> bool:
        return self.max_elevation_deg != 90

    @property
    def stray_deg(self) -> float:
        """How far the real axis may be from the planned one."""
        return self.beam.pointing_error_deg + self.beam.point_ahead_deg

    def widened(self, angle_deg: float, radius_km: float = 0.0) -> "BeamSetup":
        beam = replace(
            self.beam,
            pointing_error_deg=self.beam.pointing_error_deg + angle_deg,
            satellite_size_km=self.beam.satellite_size_km + 2 * radius_km,
        )
        return replace(self, beam=beam)

    def allowing_for_ut1(self, end_s: float) -> "BeamSetup":
        """Past the table of UT1 the Earth's angle is in doubt, which moves the site and the aim."""
        doubt_rad = angle_doubt_rad(end_s)
        site_radius_km = float(norm(self.site.position_km)[0])
        return self.widened(math.degrees(doubt_rad), doubt_rad * site_radius_km)


@dataclass(frozen=True)
class PamFolder:
    path: Path
    cone_deg: float
    buffer_s: float

    def too_narrow_for(self, setup: BeamSetup) -> str | None:
        if setup.stray_deg <= self.cone_deg:
            return None
        return (
            f"pointing_error, point_ahead and the tolerance move the beam by up to "
            f"{setup.stray_deg * 60:.3g} arcmin, which leaves nothing of clearinghouse.cone, "
            f"{self.cone_deg * 60:.3g} arcmin"
        )


@dataclass(frozen=True)
class PlanSettings:
    """All of the config that a beam's plan depends on."""

    catalog: CatalogFiles
    setup: BeamSetup
    policy: Policy
    pointing_tolerance_deg: float
    tables: Path | None = None
    pam: PamFolder | None = None
    slack_deg: float = 0.0
    """The part of the beam's pointing error that is there for the tolerance."""
    target_list: Path | None = None

    def setup_for(self, requested: str | None) -> BeamSetup:
        """`requested` is an operator's target, which takes the place of the config's."""
        setup = self.setup
        if requested is not None:
            setup = replace(setup, target=target_from_request(requested, self.tables))
        return (
            setup.widened(self.corridor_deg - self.slack_deg) if is_mount(setup.target) else setup
        )

    def setup_at(self, requested: str | None, time_s: float) -> BeamSetup:
        """As `setup_for`, with a name looked up. It reads the list."""
        setup = self.setup_for(requested)
        return replace(setup, target=look_up(setup.target, self.target_list, time_s))

    @property
    def corridor_deg(self) -> float:
        """How far from its plan a mount that leads the beam may be."""
        return CORRIDOR_PER_TOLERANCE * self.pointing_tolerance_deg

    def target_files(self, requested: str | None) -> list[Path]:
        """Those that the direction comes from. None once the request can no longer be met."""
        try:
            file = source_file(self.setup_for(requested).target, self.target_list)
        except (InputError, OSError):
            return []
        return [file] if file else []
