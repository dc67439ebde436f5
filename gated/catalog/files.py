"""Where all that is known about the orbits lies on disk."""

from dataclasses import dataclass
from pathlib import Path

from gated.base.files import Signature, signature
from gated.catalog.retrieval.source import Source, archive_path, supplemental_paths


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
