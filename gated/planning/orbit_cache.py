"""The catalog and its orbits as a worker holds them, read again when their files change."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from gated.base.errors import InputError
from gated.base.files import Signature, files_among
from gated.base.times import DAY_S
from gated.catalog.archive.known import Archive
from gated.catalog.catalog import Catalog
from gated.catalog.extras import with_extras
from gated.catalog.retrieval.source import CatalogFiles, archive_path
from gated.orbits.best_source import build_orbits
from gated.orbits.drift import share_outside
from gated.orbits.orbits import Orbits
from gated.orbits.policy import Policy

NO_CATALOG = "there is no catalog yet"
_MOST_POLICIES = 16


@dataclass(frozen=True)
class CatalogSummary:
    objects: int
    rejected: int
    median_epoch_s: float
    retrieved_s: float | None
    sha256: str
    problems: tuple[str, ...]
    """Files that could not be used."""


class OrbitCache:
    def __init__(self, files: CatalogFiles) -> None:
        self.files = files
        self._archive = Archive(archive_path(files.storage))
        self._signature: Signature | None = None
        self._loaded: tuple[Catalog, CatalogSummary] | None = None
        self._orbits: list[tuple[Policy, Orbits]] = []
        self._previous: Catalog | None = None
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
        return [share_outside(previous, current, policy) for policy in policies]

    def _read_archive(self) -> Catalog | None:
        # The clock may have been set back since a download. But a file stored while it was far
        # ahead would hide every later one, so that is only a last resort.
        latest_s = time.time() + 7 * DAY_S
        times_s = [time_s for time_s in self._archive.retrieval_times_s() if time_s <= latest_s]
        # On the way to the newest, the one before costs nothing. Going back would reread all.
        if len(times_s) > 1 and times_s[-2] >= self._newest_s:
            self._previous = self._archive.known_at(times_s[-2])
        self._newest_s = max(times_s, default=-math.inf)
        return self._archive.known_at(latest_s) or self._archive.known_at(math.inf)

    def _load(self) -> tuple[Catalog, CatalogSummary]:
        catalog = self._read_archive()
        problems = [text for path, text in self._archive.skipped.items() if path.exists()]
        if catalog is None:
            raise InputError("; ".join([NO_CATALOG, *problems[:1]]))
        catalog = self._with_extras(catalog, problems)
        return catalog, CatalogSummary(
            len(catalog.elements),
            len(catalog.rejected),
            catalog.median_epoch_s,
            catalog.retrieved_s,
            catalog.sha256,
            tuple(problems),
        )

    def _with_extras(self, catalog: Catalog, problems: list[str]) -> Catalog:
        """A file that cannot be read is reported and left out: its objects keep their elements."""
        files = self.files
        add = partial(with_extras, catalog, ephemeris_uncertainty_km=files.ephemeris_uncertainty_km)
        supplemental = files_among(files.all_supplemental())
        ephemerides = files_among(files.ephemerides)

        def readable(attempt: Callable[[], object]) -> bool:
            try:
                attempt()
            except InputError as error:
                problems.append(str(error))
                return False
            return True

        try:
            return add(supplemental, ephemerides, files.satcat)
        except InputError:
            return add(
                [path for path in supplemental if readable(partial(add, [path], [], None))],
                [path for path in ephemerides if readable(partial(add, [], [path], None))],
                files.satcat if readable(partial(add, [], [], files.satcat)) else None,
            )
