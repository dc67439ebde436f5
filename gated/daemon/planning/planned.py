"""What comes back from the planner's process. All of it can be pickled."""

from dataclasses import dataclass
from pathlib import Path

from gated.base.files import Signature
from gated.base.spans import Span
from gated.gate.plan import Plan
from gated.planning.orbit_cache import CatalogSummary
from gated.planning.track import Track


@dataclass(frozen=True)
class Planned:
    plan: Plan
    track: Track
    clearinghouse_open: tuple[Span, ...]
    refused_reports: tuple[str, ...]
    catalog: CatalogSummary
    signature: Signature
    """Of the settings' files, taken before they were read."""
    table: Path | None
    table_signature: Signature
    ut1_warning: str | None = None
