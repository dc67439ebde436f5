"""The catalog and its orbits as a worker holds them, read again when their files change."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass

from gated.base.errors import InputError
from gated.base.files import Signature
from gated.base.times import DAY_S
from gated.catalog.archive.known import Archive
from gated.catalog.catalog import Catalog
from gated.catalog.elements import Elements
from gated.catalog.ephemeris_files import EphemerisFiles
from gated.catalog.extras import Extras
from gated.catalog.retrieval.source import CatalogFiles, archive_path
from gated.catalog.supplemental import Supplemental
from gated.orbits.best_source import build_orbits
from gated.orbits.drift import share_outside
from gated.orbits.orbits import Orbits
from gated.orbits.policy import Policy
from gated.orbits.tabulated import Tabulated

NO_CATALOG = "there is no catalog yet"
_MOST_POLICIES = 16
# The clock may have been set back since a download. But a file stored while it was far ahead would
# hide every later one, so that is only a last resort.
_CLOCK_SLACK_S = 7 * DAY_S


@dataclass(frozen=True)
class CatalogSummary:
    objects: int
    rejected: int
    median_epoch_s: float
    retrieved_s: float | None
    sha256: str
    problems: tuple[str, ...]
    """Files that could not be used."""
    fresh_start_s: float | None = None


class OrbitCache:
    def __init__(self, files: CatalogFiles) -> None:
        self.files = files
        self._archive = Archive(archive_path(files.storage), cache=files.storage / "cache")
        self._extras = Extras(
            Supplemental(
                files.all_supplemental,
                cache=files.storage / "cache",
                copies=files.storage / "supplemental-files",
            ),
            EphemerisFiles(
                files.ephemerides,
                files.ephemeris_uncertainty_km,
                check=Tabulated,
                copies=files.storage / "ephemeris-files",
            ),
            files.satcat,
            is_strict=False,
        )
        self._signature: Signature | None = None
        self._loaded: tuple[Catalog, CatalogSummary] | None = None
        self._orbits: list[tuple[Policy, Orbits]] = []
        self._previous: Elements | None = None
        self._newest_s = -math.inf

    def update(self) -> CatalogSummary:
        signature = self.files.signature()
        if self._loaded is None or signature != self._signature:
            self._orbits.clear()
            self._loaded = None
            self._loaded, self._signature = self._load(), signature
        return self._loaded[1]

    def orbits(self, policy: Policy) -> Orbits:
        """Of the catalog as it was at the last `update`."""
        for known, orbits in self._orbits:
            if known == policy:
                return orbits
        if self._loaded is None:
            raise InputError("no catalog is loaded")
        orbits = build_orbits(self._loaded[0], policy)
        self._orbits = [*self._orbits[1 - _MOST_POLICIES :], (policy, orbits)]
        return orbits

    def shares_outside(self, policies: Sequence[Policy]) -> list[float | None]:
        """For each policy, how the newest catalog bears out the volumes from the one before.

        It answers once for each new catalog, and then lets the old one go.
        """
        previous, self._previous = self._previous, None
        if previous is None or self._loaded is None:
            return [None] * len(policies)
        current = self._loaded[0]
        # A set is sized from those before it only, so one history serves both catalogs.
        before = Catalog(previous, current.history)
        return [share_outside(before, current, policy) for policy in policies]

    def _read_archive(self) -> Catalog | None:
        latest_s = time.time() + _CLOCK_SLACK_S
        times_s = [time_s for time_s in self._archive.retrieval_times_s() if time_s <= latest_s]
        # On the way to the newest, the one before costs nothing. Going back would reread all.
        if len(times_s) > 1 and times_s[-2] >= self._newest_s:
            self._previous = self._elements_at(times_s[-2])
        self._newest_s = max(times_s, default=-math.inf)
        return self._archive.known_at(latest_s) or self._archive.known_at(math.inf)

    def _elements_at(self, time_s: float) -> Elements | None:
        catalog = self._archive.known_at(time_s)
        return catalog.elements if catalog else None

    def _load(self) -> tuple[Catalog, CatalogSummary]:
        catalog = self._read_archive()
        problems = [text for path, text in self._archive.skipped.items() if path.exists()]
        if catalog is None:
            raise InputError("; ".join([NO_CATALOG, *problems[:1]]))
        catalog = self._extras.added_to(catalog, time.time() + _CLOCK_SLACK_S)
        return catalog, CatalogSummary(
            len(catalog.elements),
            len(catalog.rejected),
            catalog.median_epoch_s,
            catalog.retrieved_s,
            catalog.sha256,
            tuple(dict.fromkeys([*problems, *self._extras.problems])),
            catalog.fresh_start_s,
        )
