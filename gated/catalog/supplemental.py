"""Operators' element sets (SupGP), from series of dated files and from files that stand alone."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gated.base.errors import InputError
from gated.base.files import files_among
from gated.catalog.archive.names import series_name
from gated.catalog.archive.retrievals import Retrieval, dated, fetched_every, file_signature
from gated.catalog.archive.series import Series
from gated.catalog.catalog import Catalog, Rejected
from gated.catalog.elements import Elements
from gated.catalog.merge import AGE_OUT_S, SUPPLEMENTAL_MEMORY, Knowledge
from gated.catalog.read import CatalogFile, read_elements
from gated.sky.arrays import Floats

_HOUR_S = 3600.0


class _Single(NamedTuple):
    signature: tuple[int, ...]
    file: CatalogFile
    knowledge: Knowledge
    """With what the file held before, since a shorter one must not take protection away."""


class _Part(NamedTuple):
    knowledge: Knowledge
    rejected: tuple[Rejected, ...]
    path: Path


class Supplemental:
    """Dated files that share a folder and the rest of their name are one series."""

    def __init__(
        self,
        paths: Callable[[], Sequence[Path]],
        refresh_s: float | None = None,
        cache: Path | None = None,
        *,
        follows: bool = False,
    ) -> None:
        self._paths = paths
        self._refresh_s = refresh_s
        self._blank = Series(SUPPLEMENTAL_MEMORY, cache, refresh_s, follows)
        self._series: dict[tuple[Path, str], Series] = {}
        self._singles: dict[Path, _Single] = {}
        self._fresh_start_s: float | None = None

    def added_to(
        self, catalog: Catalog, time_s: float, known_s: float, note: Callable[[InputError], None]
    ) -> Catalog:
        """Each series is taken as at `time_s`, or else at its start. Nothing is after `known_s`."""
        if catalog.fresh_start_s != self._fresh_start_s:
            self._fresh_start_s, self._series, self._singles = catalog.fresh_start_s, {}, {}
        try:
            series, singles = self._listing()
        except InputError as error:
            note(error)
            series = {key: list(each.retrievals) for key, each in self._series.items()}
            singles = list(self._singles)
        # A folder that has gone is not one that a person has emptied.
        singles += [path for path in self._singles if path.parent in singles]
        self._series = {
            key: self._series.get(key) or replace(self._blank, name=key[1], skipped={})
            for key in series
        }
        parts, doubts = list(self._read_singles(singles, known_s, note)), []
        for key, retrievals in series.items():
            until_s = min(max(time_s, retrievals[0].time_s), known_s)
            past = self._since_fresh_start([each for each in retrievals if each.time_s <= until_s])
            total = self._series[key].sum_of(past)
            if total:
                parts.append(_Part(total.knowledge, total.rejected, total.retrievals[-1].path))
            if past and (problem := self._series[key].skipped.get(past[-1].path)):
                doubts.append(problem)
                if total is None and known_s == math.inf:
                    note(InputError(problem))
        return _joined(catalog, parts, doubts) if parts or doubts else catalog

    def changes_s(self) -> set[float]:
        series, singles = self._listing()
        times_s = {each.time_s for retrievals in series.values() for each in retrievals}
        for path in singles:
            times_s.update(_issued_s(read_elements(path)).tolist())
        return times_s

    def skipped(self) -> list[str]:
        return [
            text
            for series in self._series.values()
            for path, text in series.skipped.items()
            if path.exists()
        ]

    def undated(self) -> list[Path]:
        return [path for path, each in self._singles.items() if np.isnan(each.file.created_s).any()]

    def _listing(self) -> tuple[dict[tuple[Path, str], list[Retrieval]], list[Path]]:
        try:
            retrievals, singles = dated(files_among(self._paths()))
        except OSError as error:
            raise InputError(f"{error.filename} cannot be listed: {error.strerror}") from None
        series: dict[tuple[Path, str], list[Retrieval]] = {}
        for each in retrievals:
            series.setdefault((each.path.parent, series_name(each.path)), []).append(each)
        return {key: fetched_every(own, self._refresh_s) for key, own in series.items()}, singles

    def _since_fresh_start(self, past: list[Retrieval]) -> list[Retrieval]:
        """From the file that was the newest at the catalog's fresh start."""
        before = sum(each.time_s <= (self._fresh_start_s or -math.inf) for each in past)
        return past[max(before - 1, 0) :]

    def _read_singles(
        self, paths: Sequence[Path], known_s: float, note: Callable[[InputError], None]
    ) -> Iterator[_Part]:
        self._singles = {path: self._singles[path] for path in paths if path in self._singles}
        for path in paths:
            single, signature = self._singles.get(path), file_signature(path)
            if single is None or single.signature != signature:
                try:
                    file = read_elements(path)
                except InputError as error:
                    note(error)
                else:
                    before = single.knowledge if single else Knowledge()
                    knowledge = before.after([(file.elements, time.time())], SUPPLEMENTAL_MEMORY)
                    single = self._singles[path] = _Single(signature, file, knowledge)
            if single:
                knowledge, is_known = single.knowledge, _issued_s(single.file) <= known_s
                if not is_known.all():
                    sets = single.file.elements.take(is_known).distinct()
                    knowledge = Knowledge(sets, np.full(len(sets), known_s))
                yield _Part(knowledge, single.file.rejected, path)


def _issued_s(file: CatalogFile) -> Floats:
    """From when a replay knows each set: the hour after its CREATION_DATE, if it has one."""
    return np.fmax(np.ceil(file.created_s / _HOUR_S) * _HOUR_S, -math.inf)


def _joined(catalog: Catalog, parts: Sequence[_Part], doubts: Sequence[str]) -> Catalog:
    splits = [part.knowledge.split_latest() for part in parts]
    latest = Elements.concatenate([catalog.supplemental, *(sets for sets, _ in splits)]).distinct()
    history = [*(part.knowledge.displaced for part in parts), *(sets for _, sets in splits)]
    rejected = [
        replace(record, reason=f"{record.reason} (in {part.path.name})")
        for part in parts
        for record in part.rejected
    ]
    return replace(
        catalog,
        supplemental=latest.take(~(latest.epoch_s < catalog.median_epoch_s - AGE_OUT_S)),
        supplemental_history=Elements.concatenate(history).distinct(),
        rejected=(*catalog.rejected, *rejected),
        doubts=(*catalog.doubts, *doubts),
    )
