"""What was known at each instant, from a folder of catalog files or one file of many epochs."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from gated.base.errors import InputError
from gated.base.files import cache_folder, finished_files
from gated.base.times import DAY_S
from gated.catalog.archive.names import is_fresh_start, retrieval_time_s
from gated.catalog.archive.retrievals import Retrieval, archive_files, dated, fetched_every
from gated.catalog.archive.series import Series
from gated.catalog.archive.state import read_state
from gated.catalog.archive.sums import Sum
from gated.catalog.catalog import Catalog
from gated.catalog.elements import Elements, count_objects
from gated.catalog.merge import FURTHEST_AHEAD_S, HISTORY_S, split_current
from gated.catalog.read import CatalogFile, read_elements

VERSION_FILE = ".gated-archive"


def sums_folder() -> Path:
    """Where the offline commands keep the sums of archives."""
    return cache_folder() / "archives"


def check_version(folder: Path) -> None:
    """A folder without a version file is a plain archive, which version 1 is too."""
    if read_state(folder / VERSION_FILE) == {}:
        raise InputError(
            f"{folder / VERSION_FILE} is damaged: delete it if this release wrote the archive"
        )


class Archive:
    """Never writes to the folder, and lists it anew at each call, so one instance can follow it.

    Asking for later and later instants reads each file once.
    """

    def __init__(
        self, path: Path | str, refresh_s: float | None = None, cache: Path | None = None
    ) -> None:
        """With `refresh_s`, it knows only what a site that fetched so often would have got.

        With `cache`, it keeps its sum up to date there, and not in the user's cache.
        """
        self.path = Path(path)
        self._refresh_s = refresh_s
        self._days: list[Retrieval] | None = None
        self._listed: tuple[object, list[Retrieval]] = (), []
        self._known: tuple[list[Retrieval], Catalog] | None = None
        if self.path.is_dir():
            check_version(self.path)
            self._series = Series(
                cache=cache or sums_folder(), refresh_s=refresh_s, follows=cache is not None
            )
        else:
            days = _split_into_days(self.path)
            self._days = fetched_every(list(days), refresh_s)
            given = dict(zip(self._days, days.values(), strict=True))
            self._series = Series(refresh_s=refresh_s, given=given)
        self.skipped = self._series.skipped
        """The files met so far that could not be used, each with a message that names it."""

    def retrieval_times_s(self) -> list[float]:
        """The instants at which `known_at` may change, in order."""
        return sorted({retrieval.time_s for retrieval in self._retrievals()})

    def known_at(self, time_s: float) -> Catalog | None:
        """From the files retrieved up to and including `time_s`; None if none is readable.

        Between two retrievals the result is the very same object.
        """
        past = [retrieval for retrieval in self._retrievals() if retrieval.time_s <= time_s]
        if self._known is None or self._known[0] != past:
            # The old one goes first, so that two are not in memory at once.
            self._known = None
            total = self._series.sum_of(past)
            fresh_starts_s = (each.time_s for each in past if is_fresh_start(each.path))
            if total is None:
                return None
            self._known = past, _as_catalog(total, max(fresh_starts_s, default=None))
        return self._known[1]

    def all_elements(self, start_s: float, end_s: float) -> Elements:
        """The sets with an epoch in the period, and each object's nearest on either side of it.

        They come from the files retrieved within a week of the period and the last before those.
        The result is sorted by object and epoch.
        """
        retrievals = [each for each in self._retrievals() if each.time_s <= end_s + HISTORY_S]
        earlier = sum(each.time_s < start_s - HISTORY_S for each in retrievals)
        sets = Elements.empty()
        for retrieval in retrievals[max(earlier - 1, 0) :]:
            if file := self._series.read(retrieval):
                credible = file.elements.epoch_s <= retrieval.time_s + FURTHEST_AHEAD_S
                sets = Elements.concatenate([sets, file.elements.take(credible)]).distinct()
                same_object = np.diff(sets.catalog_number) == 0
                needless = np.zeros(len(sets), dtype=bool)
                needless[:-1] |= same_object & (sets.epoch_s[1:] < start_s)
                needless[1:] |= same_object & (sets.epoch_s[:-1] > end_s)
                sets = sets.take(~needless)
        return sets

    def newest_file(self, time_s: float) -> tuple[Retrieval, CatalogFile] | None:
        """The last readable retrieval up to `time_s`, on its own."""
        for retrieval in reversed(self._retrievals()):
            if retrieval.time_s <= time_s and (file := self._series.read(retrieval)):
                return retrieval, file
        return None

    def _retrievals(self) -> list[Retrieval]:
        if self._days is not None:
            return self._days
        files = archive_files(self.path)
        if files != self._listed[0] or not files:
            retrievals, others = dated(finished_files(self.path) if self.path.is_dir() else ())
            for path in others:
                self.skipped[path] = f"{path}: its name does not end in a time, as 2026-08-17T2241Z"
            # One without a signature has been pruned since the folder was listed.
            present = [each for each in retrievals if each.signature]
            self._listed = files, fetched_every(present, self._refresh_s)
        return self._listed[1]


def _as_catalog(total: Sum, fresh_start_s: float | None) -> Catalog:
    knowledge = total.knowledge
    current, history = split_current(knowledge.sets, knowledge.listed_s)
    listed = knowledge.sets.catalog_number[knowledge.listed_s == total.retrieved_s]
    return Catalog(
        current,
        history,
        rejected=total.rejected,
        retrieved_s=total.retrieved_s,
        sha256=total.sha256,
        designators=total.designators,
        displaced=knowledge.displaced,
        twins=knowledge.twins,
        unlisted=len(current) - count_objects(listed),
        fresh_start_s=fresh_start_s,
    )


def _split_into_days(path: Path) -> dict[Retrieval, CatalogFile]:
    """One file as the daily retrievals, at 00:00 UTC, that would have brought its sets."""
    file = read_elements(path)
    sets = file.elements
    if len(sets.distinct()) < 1.5 * count_objects(sets.catalog_number):
        # A snapshot. Dealt out by epoch, its freshest objects would be missing for a day.
        time_s = retrieval_time_s(path) or float(np.median(sets.epoch_s))
        return {Retrieval(time_s, time_s, path): file}
    issued_s = np.where(np.isnan(file.created_s), sets.epoch_s, file.created_s)
    known_s = (np.floor(issued_s / DAY_S) + 1) * DAY_S
    order = np.argsort(known_s, kind="stable")
    times_s, starts = np.unique(known_s[order], return_index=True)
    return {
        Retrieval(time_s, time_s, path): replace(
            file, elements=sets.take(rows), created_s=file.created_s[rows]
        )
        for time_s, rows in zip(times_s.tolist(), np.split(order, starts[1:]), strict=True)
    }
