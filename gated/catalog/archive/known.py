"""What was known at each instant, from a folder of catalog files or one file of many epochs."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from gated.base.errors import InputError
from gated.base.files import finished_files
from gated.base.times import DAY_S
from gated.catalog.archive.names import retrieval_time_s
from gated.catalog.archive.state import read_state
from gated.catalog.catalog import Catalog
from gated.catalog.elements import Elements
from gated.catalog.merge import AGE_OUT_S, FURTHEST_AHEAD_S, HISTORY_S, Knowledge, split_current
from gated.catalog.read import CatalogFile, read_elements

VERSION_FILE = ".gated-archive"
_CACHED_SETS = 250_000
"""About 24 MB of columns."""


@dataclass(frozen=True, order=True)
class _Retrieval:
    time_s: float
    path: Path
    signature: tuple[int, int] = (0, 0)
    """Size and time of change, so that a file which is rewritten is read again."""


def check_version(folder: Path) -> None:
    """A folder without a version file is a plain archive, which version 1 is too."""
    if read_state(folder / VERSION_FILE) == {}:
        raise InputError(
            f"{folder / VERSION_FILE} is damaged: delete it if this release wrote the archive"
        )


class Archive:
    """Never writes. A folder is listed anew at each call, so one instance can follow it.

    Asking for later and later instants reads each file once.
    """

    def __init__(self, path: Path | str) -> None:
        self.path = Path(path)
        self.skipped: dict[Path, str] = {}
        """The files met so far that could not be used, each with a message that names it."""
        self._cache: dict[_Retrieval, CatalogFile] = {}
        self._merged: list[_Retrieval] = []
        self._knowledge = Knowledge()
        self._catalog: Catalog | None = None
        self._days: dict[_Retrieval, CatalogFile] | None = None
        if self.path.is_dir():
            check_version(self.path)
        else:
            self._days = _split_into_days(self.path)

    def retrieval_times_s(self) -> list[float]:
        """The instants at which `known_at` may change, in order."""
        return sorted({retrieval.time_s for retrieval in self._retrievals()})

    def known_at(self, time_s: float) -> Catalog | None:
        """From the files retrieved up to and including `time_s`; None if none is readable.

        Between two retrievals the result is the very same object.
        """
        past = [retrieval for retrieval in self._retrievals() if retrieval.time_s <= time_s]
        while past and past != self._merged and self._read(past[-1]) is None:
            past.pop()
        if not past:
            return None
        oldest_s = past[-1].time_s - AGE_OUT_S
        wanted = [retrieval for retrieval in past if retrieval.time_s >= oldest_s]
        done = [retrieval for retrieval in self._merged if retrieval.time_s >= oldest_s]
        if not done or wanted[: len(done)] != done:
            done, self._knowledge, self._catalog = [], Knowledge(), None
        for retrieval in wanted[len(done) :]:
            self._merge(retrieval)
        self._merged = past
        return self._catalog

    def all_elements(self, start_s: float, end_s: float) -> Elements:
        """The sets with an epoch in the period, and each object's nearest on either side of it.

        They come from the files retrieved within a week of the period and the last before those.
        The result is sorted by object and epoch.
        """
        retrievals = [each for each in self._retrievals() if each.time_s <= end_s + HISTORY_S]
        earlier = sum(each.time_s < start_s - HISTORY_S for each in retrievals)
        sets = Elements.empty()
        for retrieval in retrievals[max(earlier - 1, 0) :]:
            if file := self._read(retrieval):
                credible = file.elements.epoch_s <= retrieval.time_s + FURTHEST_AHEAD_S
                sets = Elements.concatenate([sets, file.elements.take(credible)]).distinct()
                same_object = np.diff(sets.catalog_number) == 0
                needless = np.zeros(len(sets), dtype=bool)
                needless[:-1] |= same_object & (sets.epoch_s[1:] < start_s)
                needless[1:] |= same_object & (sets.epoch_s[:-1] > end_s)
                sets = sets.take(~needless)
        return sets

    def newest_file(self, time_s: float) -> tuple[float, CatalogFile] | None:
        """The last readable retrieval up to `time_s`, on its own, and its time."""
        for retrieval in reversed(self._retrievals()):
            if retrieval.time_s <= time_s and (file := self._read(retrieval)):
                return retrieval.time_s, file
        return None

    def _merge(self, retrieval: _Retrieval) -> None:
        if file := self._read(retrieval):
            self._knowledge = self._knowledge.after(file.elements, retrieval.time_s)
            earlier = self._catalog or Catalog(Elements.empty())
            # One retrieval may be several files, such as one for each group.
            same_time = earlier.rejected if earlier.retrieved_s == retrieval.time_s else ()
            self._catalog = Catalog(
                *split_current(self._knowledge.sets, self._knowledge.listed_s),
                rejected=(*same_time, *file.rejected),
                retrieved_s=retrieval.time_s,
                sha256=file.sha256,
                designators={**earlier.designators, **file.designators},
            )

    def _retrievals(self) -> list[_Retrieval]:
        if self._days is not None:
            return list(self._days)
        retrievals = []
        for path in finished_files(self.path) if self.path.is_dir() else ():
            time_s = retrieval_time_s(path)
            if time_s is None:
                self.skipped[path] = f"{path}: its name does not end in a time, as 2026-08-17T2241Z"
                continue
            try:
                status = path.stat()
            except FileNotFoundError:
                continue  # Pruned since the folder was listed.
            retrievals.append(_Retrieval(time_s, path, (status.st_size, status.st_mtime_ns)))
        return sorted(retrievals)

    def _read(self, retrieval: _Retrieval) -> CatalogFile | None:
        if self._days is not None:
            return self._days[retrieval]
        try:
            file = self._cache.pop(retrieval, None) or read_elements(retrieval.path)
        except InputError as error:
            self.skipped[retrieval.path] = str(error)
            return None
        self.skipped.pop(retrieval.path, None)
        room = _CACHED_SETS - len(file.elements)
        while self._cache and sum(len(each.elements) for each in self._cache.values()) > room:
            del self._cache[next(iter(self._cache))]
        self._cache[retrieval] = file
        return file


def _split_into_days(path: Path) -> dict[_Retrieval, CatalogFile]:
    """One file as the daily retrievals, at 00:00 UTC, that would have brought its sets."""
    file = read_elements(path)
    sets = file.elements
    if len(sets.distinct()) < 1.5 * len(np.unique(sets.catalog_number)):
        # A snapshot. Dealt out by epoch, its freshest objects would be missing for a day.
        time_s = retrieval_time_s(path) or float(np.median(sets.epoch_s))
        return {_Retrieval(time_s, path): file}
    issued_s = np.where(np.isnan(file.created_s), sets.epoch_s, file.created_s)
    known_s = (np.floor(issued_s / DAY_S) + 1) * DAY_S
    order = np.argsort(known_s, kind="stable")
    times_s, starts = np.unique(known_s[order], return_index=True)
    return {
        _Retrieval(time_s, path): replace(
            file, elements=sets.take(rows), created_s=file.created_s[rows]
        )
        for time_s, rows in zip(times_s.tolist(), np.split(order, starts[1:]), strict=True)
    }
