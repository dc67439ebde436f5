"""Adds up a series of dated files, reading as few of them as it can."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from pathlib import Path

import numpy as np

from gated.base.errors import InputError
from gated.catalog.archive.names import is_fresh_start
from gated.catalog.archive.retrievals import Retrieval, skim
from gated.catalog.archive.sums import Sum, SumCache
from gated.catalog.elements import Elements
from gated.catalog.merge import FURTHEST_AHEAD_S, Memory
from gated.catalog.read import CatalogFile, read_elements

_BATCH_SETS = 100_000
"""About 10 MB of columns."""
_WORTH_SAVING_SETS = 10_000


@dataclass(eq=False)
class Series:
    """Asking for longer and longer lists of retrievals reads each file once."""

    memory: Memory = field(default_factory=Memory)
    cache: Path | None = None
    """A folder in which to keep sums for later runs."""
    refresh_s: float | None = None
    """If given, the files of one time stand for one download: the last to list an object counts."""
    follows: bool = False
    """Whether to keep saving as the series grows, and not only after the first sum."""
    name: str = ""
    """Tells it from other series in the same folder."""
    given: Mapping[Retrieval, CatalogFile] = field(default_factory=dict)
    """Retrievals that are no files of their own."""
    skipped: dict[Path, str] = field(default_factory=dict)
    """The files met so far that could not be used, each with a message that names it."""

    def __post_init__(self) -> None:
        self._sum: Sum | None = None
        self._held: dict[Retrieval, CatalogFile] = {}
        self._unsaved_sets = 0

    def sum_of(self, past: Sequence[Retrieval]) -> Sum | None:
        """None if no file is readable. The same retrievals give the very same object."""
        past = list(past)
        if self._sum and self._sum.retrievals == self._window(past):
            return self._sum
        cache = (
            SumCache(self.cache, (self.name, self.memory, self.refresh_s)) if self.cache else None
        )
        is_first = self._sum is None
        while past:
            wanted = self._window(past)
            start = self._sum if self._sum and self._sum.leads_to(wanted) else None
            start = start or (cache.best_for(wanted) if cache else None) or Sum()
            news = wanted[sum(each >= wanted[0] for each in start.retrievals) :]
            if not news or self._hold(news[-1]):
                break
            past.pop()
        else:
            return None
        # The old sum goes first, so that two are not in memory at once.
        self._sum = None
        self._sum = total = self._add(start, news, wanted)
        if cache and (is_first or self.follows) and self._unsaved_sets >= _WORTH_SAVING_SETS:
            cache.save(total)
            self._unsaved_sets = 0
        return total

    @property
    def retrievals(self) -> tuple[Retrieval, ...]:
        """Those of the last sum."""
        return self._sum.retrievals if self._sum else ()

    def read(
        self, retrieval: Retrieval, without: frozenset[bytes] = frozenset()
    ) -> CatalogFile | None:
        """None if it is unreadable. The objects `without` may be left out, to save time."""
        if file := self.given.get(retrieval) or self._held.get(retrieval):
            return file
        try:
            file = skim(retrieval.path, without) if without else read_elements(retrieval.path)
        except InputError as error:
            self.skipped[retrieval.path] = str(error)
            return None
        self.skipped.pop(retrieval.path, None)
        return file

    def _hold(self, retrieval: Retrieval) -> CatalogFile | None:
        if file := self.read(retrieval):
            self._held[retrieval] = file
        return file

    def _window(self, past: Sequence[Retrieval]) -> tuple[Retrieval, ...]:
        oldest_s = past[-1].time_s - self.memory.age_out_s if past else math.inf
        recent = [each for each in past if each.time_s >= oldest_s]
        starts = (index for index, each in enumerate(recent) if is_fresh_start(each.path))
        return tuple(recent[max(starts, default=0) :])

    def _add(self, total: Sum, news: Sequence[Retrieval], wanted: tuple[Retrieval, ...]) -> Sum:
        knowledge, designators = total.knowledge, dict(total.designators)
        batch: list[tuple[Elements, float]] = []
        for time_s, files in self._by_time(news):
            # One retrieval may be several files, such as one for each group.
            same_time = total.rejected if total.retrieved_s == time_s else ()
            rejected = [
                each for file in files[-1 if self.refresh_s else 0 :] for each in file.rejected
            ]
            total = replace(
                total, retrieved_s=time_s, sha256=files[-1].sha256, rejected=(*same_time, *rejected)
            )
            for file in files:
                designators.update(file.designators)
                self._unsaved_sets += len(file.elements)
            parts = [file.elements for file in files]
            batch.append(
                (_last_listed(parts) if self.refresh_s else Elements.concatenate(parts), time_s)
            )
            if sum(len(sets) for sets, _ in batch) >= _BATCH_SETS:
                knowledge, batch = knowledge.after(batch, self.memory), []
        self._held.clear()
        return replace(
            total,
            retrievals=wanted,
            knowledge=knowledge.after(batch, self.memory) if batch else knowledge,
            designators=designators,
            is_whole=not any(each.path in self.skipped for each in wanted),
        )

    def _by_time(self, news: Sequence[Retrieval]) -> Iterator[tuple[float, list[CatalogFile]]]:
        """Files from before the history matter only for the objects that have had no set since."""
        history_s = news[-1].time_s - self.memory.history_s if news else 0.0
        has_old = bool(news) and news[0].time_s < history_s
        settled = self._settled(reversed(news), history_s) if has_old else frozenset()
        for time_s, group in groupby(news, lambda each: each.time_s):
            without = settled if time_s < history_s else frozenset()
            if files := [file for each in group if (file := self.read(each, without))]:
                yield time_s, files

    def _settled(self, newest_first: Iterable[Retrieval], since_s: float) -> frozenset[bytes]:
        """The numbers of objects that have a credible set with an epoch after `since_s`."""
        numbers: set[int] = set()
        for each in newest_first:
            held_sets = sum(len(file.elements) for file in self._held.values())
            if each.time_s < since_s or held_sets > _BATCH_SETS / 2:
                break
            if file := self._hold(each):
                epochs_s = file.elements.epoch_s
                is_fresh = (epochs_s > since_s) & (epochs_s <= each.time_s + FURTHEST_AHEAD_S)
                numbers.update(file.elements.catalog_number[is_fresh].tolist())
        return frozenset(b"%d" % number for number in numbers)


def _last_listed(parts: Sequence[Elements]) -> Elements:
    kept: list[Elements] = []
    seen = np.empty(0, np.int64)
    for sets in reversed(parts):
        kept.append(sets.take(~np.isin(sets.catalog_number, seen)))
        seen = np.append(seen, kept[-1].catalog_number)
    return Elements.concatenate(kept)
