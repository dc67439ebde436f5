"""What the daemon asks of the planner, and what it gets back. All of it can be pickled."""

from dataclasses import dataclass
from pathlib import Path

from gated.base.spans import Span
from gated.catalog.source import Source, archive_path, supplemental_paths
from gated.daemon.planning.track import Track
from gated.daemon.planning.watch import Signature, signature
from gated.gate.plan import Plan
from gated.gate.planner import BeamSetup
from gated.orbits.policy import Policy


@dataclass(frozen=True)
class CatalogFiles:
    source: Source
    storage: Path
    supplemental: tuple[Path, ...] = ()
    ephemerides: tuple[Path, ...] = ()
    ephemeris_uncertainty_km: float = 1.0
    satcat: Path | None = None

    def all_supplemental(self) -> list[Path]:
        return [*supplemental_paths(self.source, self.storage), *self.supplemental]

    def signature(self) -> Signature:
        archive = archive_path(self.storage)
        return signature([archive, *self.all_supplemental(), *self.ephemerides, self.satcat])


@dataclass(frozen=True)
class PamFolder:
    path: Path
    cone_deg: float
    """Less the pointing tolerance, so that the real beam too stays within the approved cone."""
    buffer_s: float


@dataclass(frozen=True)
class Subject:
    """All of the config that a beam's plan depends on."""

    catalog: CatalogFiles
    setup: BeamSetup
    policy: Policy
    pointing_tolerance_deg: float
    tables: Path | None = None
    pam: PamFolder | None = None

    def signature(self) -> Signature:
        """Changes with the files that the plan is made from, a target's table aside."""
        return self.catalog.signature() + signature([self.pam.path] if self.pam else [])


@dataclass(frozen=True)
class CatalogSummary:
    objects: int
    rejected: int
    median_epoch_s: float
    retrieved_s: float | None
    sha256: str
    problems: tuple[str, ...]
    """Files that could not be used."""


@dataclass(frozen=True)
class Planned:
    plan: Plan
    track: Track
    clearinghouse_open: tuple[Span, ...]
    refused_reports: tuple[str, ...]
    catalog: CatalogSummary
    signature: Signature
    """Of the subject's files, taken before they were read."""
    table: Path | None
    table_signature: Signature
    ut1_warning: str | None = None
