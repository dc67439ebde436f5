"""Ephemeris files as they change. One that is cut short or turns unreadable loses no table."""

import hashlib
import os
import shutil
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from gated.base.errors import InputError
from gated.base.files import files_among, write_atomically
from gated.base.spans import complement
from gated.catalog.archive.retrievals import file_signature
from gated.catalog.catalog import Catalog
from gated.catalog.ephemerides import read_ephemerides
from gated.catalog.formats.segment import Ephemeris


class _Held(NamedTuple):
    tables: list[Ephemeris]
    signature: tuple[int, ...] = ()


class EphemerisFiles:
    def __init__(
        self,
        paths: Sequence[Path],
        uncertainty_km: float,
        check: Callable[[Ephemeris], object] = lambda _: None,
        copies: Path | None = None,
    ) -> None:
        """`check` may refuse a table. A daemon gives `copies`, to remember across restarts."""
        self._paths = paths
        self._uncertainty_km = uncertainty_km
        self._check = check
        self._copies = copies
        self._held: dict[Path, _Held] = {}
        self._fresh_start_s: float | None = None

    @property
    def tables(self) -> list[tuple[Path, Ephemeris]]:
        """As of the last `update`."""
        return [(path, table) for path, held in self._held.items() for table in held.tables]

    def update(self, catalog: Catalog, note: Callable[[InputError], None]) -> None:
        if catalog.fresh_start_s != self._fresh_start_s:
            self._fresh_start_s, self._held = catalog.fresh_start_s, {}
        paths: list[Path] = []
        is_listed = True
        for given in self._paths:
            try:
                paths += files_among([given])
            except OSError as error:
                note(InputError(f"{given} cannot be listed: {error.strerror}"))
            else:
                if given.exists():
                    continue
            # A folder that has gone is not one that a person has emptied.
            paths += [path for path in self._held if path.parent == given]
            is_listed = False
        self._held = {path: self._updated(path, catalog, note) for path in paths}
        if self._copies and is_listed:
            with suppress(OSError):
                for folder in set(self._copies.iterdir()) - set(map(self._copies_of, paths)):
                    shutil.rmtree(folder)

    def _updated(self, path: Path, catalog: Catalog, note: Callable[[InputError], None]) -> _Held:
        before, signature = (
            self._held.get(path) or self._recall(path, catalog),
            file_signature(path),
        )
        if signature and signature == before.signature:
            return before
        try:
            tables = self._read(path, catalog)
        except InputError as error:
            note(error if str(path) in str(error) else InputError(f"{path}: {error}"))
            return _Held(before.tables)
        lost = _lost(before.tables, tables)
        try:
            self._keep_copy(path, is_needed=len(tables) > 1, replaces=not lost)
        except OSError as error:
            note(InputError(f"no copy of {path} can be kept in {self._copies}: {error.strerror}"))
            signature = ()
        return _Held([*tables, *lost], signature)

    def _read(self, path: Path, catalog: Catalog) -> list[Ephemeris]:
        tables = read_ephemerides(path, self._uncertainty_km, catalog)
        for table in tables:
            self._check(table)
        return tables

    def _recall(self, path: Path, catalog: Catalog) -> _Held:
        folder, tables = self._copies_of(path), list[Ephemeris]()
        for copy in sorted(folder.glob("*/[!.]*")) if folder else ():
            with suppress(InputError):
                later = self._read(copy, catalog)
                tables = [*later, *_lost(tables, later)]
        return _Held(tables)

    def _keep_copy(self, path: Path, *, is_needed: bool, replaces: bool) -> None:
        """Only a file of several tables can be cut without a sign of it."""
        folder = self._copies_of(path)
        if folder is None:
            return
        earlier = sorted(folder.glob("*/[!.]*"))
        if is_needed:
            data = path.read_bytes()
            if earlier and earlier[-1].read_bytes() == data:
                earlier.pop()
            else:
                # Under its own name, which may hold the catalog number.
                (place := folder / f"{time.time_ns():020}").mkdir(parents=True)
                write_atomically(place / path.name, data)
        for copy in earlier if replaces else ():
            shutil.rmtree(copy.parent)

    def _copies_of(self, path: Path) -> Path | None:
        key = os.fsencode(f"{path.absolute()} {self._fresh_start_s}")
        return self._copies and self._copies / hashlib.sha256(key).hexdigest()[:16]


def _lost(before: Sequence[Ephemeris], now: Sequence[Ephemeris]) -> list[Ephemeris]:
    """The tables that cover a time to come for which `now` has nothing on their object."""

    def is_lost(table: Ephemeris) -> bool:
        spans = [each.span for each in now if each.catalog_number == table.catalog_number]
        from_s, until_s = max(table.span[0], time.time()), table.span[1]
        return from_s < until_s and bool(complement(spans, from_s, until_s))

    return list(filter(is_lost, before))
