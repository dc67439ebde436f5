"""Operators' element sets (SupGP), from series of dated files and from files that stand alone."""

import hashlib
import math
import os
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gated.base.errors import InputError
from gated.base.files import files_among, finished_files
from gated.base.text import read_bytes
from gated.catalog.archive.names import series_name
from gated.catalog.archive.retrievals import Retrieval, dated, fetched_every, file_signature
from gated.catalog.archive.series import Series
from gated.catalog.archive.store import store
from gated.catalog.catalog import Catalog, Rejected
from gated.catalog.elements import Elements
from gated.catalog.merge import AGE_OUT_S, SUPPLEMENTAL_MEMORY, Knowledge
from gated.catalog.read import CatalogFile, parse_elements, read_elements, require_elements
from gated.sky.arrays import Floats

_HOUR_S = 3600.0


class _Single(NamedTuple):
    knowledge: Knowledge
    """With what the file held before, since a shorter one must not take protection away."""
    sha256: str = ""
    signature: tuple[int, ...] = ()
    file: CatalogFile | None = None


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
        copies: Path | None = None,
    ) -> None:
        """A daemon gives `copies`, a folder in which to keep what undated files have held."""
        self._copies = copies
        self._paths = paths
        self._refresh_s = refresh_s
        self._blank = Series(SUPPLEMENTAL_MEMORY, cache, refresh_s, copies is not None)
        self._series: dict[tuple[Path, str], Series] = {}
        self._singles: dict[Path, _Single] = {}
        self._unkept: dict[Path, str] = {}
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
        ] + list(self._unkept.values())

    def undated(self) -> list[Path]:
        return [
            path
            for path, each in self._singles.items()
            if each.file and np.isnan(each.file.created_s).any()
        ]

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
            single, signature = self._singles.get(path) or self._recall(path), file_signature(path)
            if single.file is None or single.signature != signature:
                try:
                    single = self._taken_in(path, single, signature)
                except InputError as error:
                    note(error)
            self._singles[path] = single
            knowledge, file = single.knowledge, single.file
            if file and not (is_known := _issued_s(file) <= known_s).all():
                knowledge = Knowledge().after(
                    [(file.elements.take(is_known), known_s)], SUPPLEMENTAL_MEMORY
                )
            yield _Part(knowledge, file.rejected if file else (), path)

    def _recall(self, path: Path) -> _Single:
        """What the file held before this process started."""
        folder = self._copies_of(path)
        copies, _ = dated(finished_files(folder) if folder and folder.is_dir() else ())
        since_s = self._fresh_start_s or -math.inf
        total = Series(SUPPLEMENTAL_MEMORY).sum_of(
            [each for each in copies if each.time_s >= since_s]
        )
        return _Single(total.knowledge, total.sha256) if total else _Single(Knowledge())

    def _taken_in(self, path: Path, before: _Single, signature: tuple[int, ...]) -> _Single:
        data, now_s = read_bytes(path), time.time()
        file = require_elements(parse_elements(data, str(path)), str(path))
        folder = self._copies_of(path)
        if folder and file.sha256 != before.sha256:
            try:
                # A copy is named by the minute, and must not seem older than a fresh start.
                named_s = max(now_s, (self._fresh_start_s or 0.0) + 60)
                store(folder, data, file.format, named_s, SUPPLEMENTAL_MEMORY.age_out_s)
            except OSError as error:
                self._unkept[path] = f"no copy of {path} can be kept in {folder}: {error.strerror}"
            else:
                self._unkept.pop(path, None)
        knowledge = before.knowledge.after([(file.elements, now_s)], SUPPLEMENTAL_MEMORY)
        return _Single(knowledge, file.sha256, signature, file)

    def _copies_of(self, path: Path) -> Path | None:
        name = hashlib.sha256(os.fsencode(path.absolute())).hexdigest()[:16]
        return self._copies and self._copies / name


def _issued_s(file: CatalogFile) -> Floats:
    """From when a replay knows each set: the hour after its CREATION_DATE, if it has one."""
    return np.fmax(np.ceil(file.created_s / _HOUR_S) * _HOUR_S, -math.inf)


def _joined(catalog: Catalog, parts: Sequence[_Part], doubts: Sequence[str]) -> Catalog:
    listed = Elements.concatenate(
        [catalog.supplemental, *(part.knowledge.latest() for part in parts)]
    )
    latest = listed.distinct()
    twins = [catalog.twins, listed.twins(), *(part.knowledge.twins for part in parts)]
    history = [
        *(part.knowledge.displaced for part in parts),
        *(part.knowledge.sets for part in parts),
    ]
    rejected = [
        replace(record, reason=f"{record.reason} (in {part.path.name})")
        for part in parts
        for record in part.rejected
    ]
    return replace(
        catalog,
        supplemental=latest.take(~(latest.epoch_s < catalog.median_epoch_s - AGE_OUT_S)),
        supplemental_history=Elements.concatenate(history).distinct(),
        twins=Elements.concatenate(twins),
        rejected=(*catalog.rejected, *rejected),
        doubts=(*catalog.doubts, *doubts),
    )
