"""A Predictive Avoidance Message (PAM): when and where a site may fire."""

from dataclasses import dataclass

from gated.base.spans import Span
from gated.sky.directions import AzEl, RaDec
from gated.sky.site import Site


@dataclass(frozen=True)
class FieldOfView:
    azimuth_deg: tuple[float, float]
    elevation_deg: tuple[float, float]

    @property
    def label(self) -> str:
        """The TARGET spelling of its centre."""
        return AzEl(sum(self.azimuth_deg) / 2, sum(self.elevation_deg) / 2).label


@dataclass(frozen=True)
class Approval:
    """One target of a report."""

    site: Site
    target: RaDec | AzEl | FieldOfView
    open: tuple[Span, ...]
    """Sorted and disjoint. Each holds its start and not its end."""


@dataclass(frozen=True)
class Report:
    name: str
    """Of its file."""
    mission: str
    issued_s: float
    period: Span
    """The report says nothing about any other time."""
    comment: str
    approvals: tuple[Approval, ...]
