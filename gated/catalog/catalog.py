"""All that is known about the orbits at one instant."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from gated.catalog.elements import Elements
from gated.catalog.formats.segment import Ephemeris


@dataclass(frozen=True)
class Rejected:
    """A record that could not be read."""

    line: int
    reason: str
    catalog_number: int | None = None


@dataclass(frozen=True, eq=False)
class Catalog:
    elements: Elements
    """The newest set of each object, sorted by catalog number."""
    history: Elements = field(default_factory=Elements.empty)
    """Earlier sets of those objects, sorted by object and epoch."""
    supplemental: Elements = field(default_factory=Elements.empty)
    """Operators' element sets (SupGP), possibly several per object."""
    ephemerides: tuple[Ephemeris, ...] = ()
    rejected: tuple[Rejected, ...] = ()
    """Unreadable records of the newest file."""
    retrieved_s: float | None = None
    sha256: str = ""
    designators: Mapping[str, int] = field(default_factory=dict)
    """Catalog numbers by international designator, as in 1998-067A."""
    supplemental_history: Elements = field(default_factory=Elements.empty)
    """Operators' sets of the last days, the present ones too, sorted by object and epoch."""
    displaced: Elements = field(default_factory=Elements.empty)
    """Recent sets that a later retrieval withdrew, or replaced under the same epoch."""
    twins: Elements = field(default_factory=Elements.empty)
    """Other orbits that were given at once under the same epoch, so that neither is the newer."""
    unlisted: int = 0
    """How many objects were missing from the newest retrieval."""
    doubts: tuple[str, ...] = ()
    """Each file that cannot be read, and may have had the last word on an object."""
    fresh_start_s: float | None = None
    """When an operator last had the archive forget what came before."""

    @property
    def median_epoch_s(self) -> float:
        """NaN for an empty catalog."""
        return float(np.median(self.elements.epoch_s)) if len(self.elements) else float("nan")
