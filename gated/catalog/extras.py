"""Adds operators' element sets and ephemerides to a catalog, and narrows it by a SATCAT."""

import math
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from gated.base.errors import InputError
from gated.base.files import files_among
from gated.catalog.archive.names import retrieval_time_s
from gated.catalog.archive.retrievals import file_signature
from gated.catalog.catalog import Catalog
from gated.catalog.ephemerides import DEFAULT_UNCERTAINTY_KM, read_ephemerides
from gated.catalog.formats.segment import Ephemeris
from gated.catalog.satcat import narrow_to_active
from gated.catalog.supplemental import Supplemental


class Extras:
    """Paths may be folders. A file is read once, and again when it changes.

    One that has turned unreadable keeps its last good content, and is among the catalog's doubts.
    """

    def __init__(
        self,
        supplemental: Supplemental,
        ephemeris_paths: Sequence[Path] = (),
        satcat_path: Path | None = None,
        ephemeris_uncertainty_km: float = DEFAULT_UNCERTAINTY_KM,
        *,
        check: Callable[[Ephemeris], object] = lambda _: None,
        is_strict: bool = True,
    ) -> None:
        """`check` may refuse a table. If strict, a faulty file that was asked for is an error."""
        self.supplemental = supplemental
        self.problems: list[str] = []
        """The files that the last call could not use."""
        self._ephemeris_paths = ephemeris_paths
        self._satcat_path = satcat_path
        self._uncertainty_km = ephemeris_uncertainty_km
        self._check = check
        self._is_strict = is_strict
        self._tables: dict[Path, tuple[tuple[int, ...], list[Ephemeris]]] = {}

    def added_to(self, catalog: Catalog, time_s: float, *, is_replay: bool = False) -> Catalog:
        """A series of dated files is taken as at `time_s`. In a replay, so is all that has a date.

        The SATCAT narrows the catalog, and not what is added to it.
        """
        self.problems = []
        known_s = time_s if is_replay else math.inf
        catalog = self.supplemental.added_to(catalog, time_s, known_s, self._note)
        ephemerides = [each for each, from_s in self._ephemerides(catalog) if from_s <= known_s]
        doubts = tuple(self.problems) + catalog.doubts
        self.problems += self.supplemental.skipped()
        if self._satcat_path and (retrieval_time_s(self._satcat_path) or -math.inf) <= known_s:
            try:
                catalog = narrow_to_active(catalog, self._satcat_path)
            except InputError as error:
                # No doubt, since more is protected without it.
                self._note(error)
        return replace(catalog, ephemerides=(*catalog.ephemerides, *ephemerides), doubts=doubts)

    def changes_s(self, catalog: Catalog) -> set[float]:
        """The instants at which a replay comes to know more."""
        satcat_s = retrieval_time_s(self._satcat_path) if self._satcat_path else None
        tables_s = (from_s for _, from_s in self._ephemerides(catalog))
        return {*self.supplemental.changes_s(), *tables_s, satcat_s or -math.inf}

    def undated(self) -> list[Path]:
        """The files read so far that do not tell when they became known."""
        tables = [
            path
            for path, (_, own) in self._tables.items()
            if any(_known_s(path, each) == -math.inf for each in own)
        ]
        return [*self.supplemental.undated(), *tables]

    def _ephemerides(self, catalog: Catalog) -> list[tuple[Ephemeris, float]]:
        """Each with the instant from which it is known."""
        paths: list[Path] = []
        for given in self._ephemeris_paths:
            try:
                paths += files_among([given])
            except OSError as error:
                self._note(InputError(f"{given} cannot be listed: {error.strerror}"))
                paths += [path for path in self._tables if path.parent == given]
            # A folder that has gone is not one that a person has emptied.
            paths += [path for path in self._tables if path.parent == given and not given.exists()]
        self._tables = {path: self._read(path, catalog) for path in paths}
        return [
            (each, _known_s(path, each)) for path, (_, own) in self._tables.items() for each in own
        ]

    def _read(self, path: Path, catalog: Catalog) -> tuple[tuple[int, ...], list[Ephemeris]]:
        signature, last_good = file_signature(path), self._tables.get(path, ((), []))
        if signature and signature == last_good[0]:
            return last_good
        try:
            ephemerides = read_ephemerides(path, self._uncertainty_km, catalog)
            for each in ephemerides:
                self._check(each)
        except InputError as error:
            self._note(error if str(path) in str(error) else InputError(f"{path}: {error}"))
            return (), last_good[1]
        return signature, ephemerides

    def _note(self, error: InputError) -> None:
        if self._is_strict:
            raise error
        self.problems.append(str(error))


def _known_s(path: Path, ephemeris: Ephemeris) -> float:
    return retrieval_time_s(path) or float(np.fmax(ephemeris.created_s, -math.inf))


def with_extras(
    catalog: Catalog,
    supplemental_paths: Iterable[Path | str] = (),
    ephemeris_paths: Iterable[Path | str] = (),
    satcat_path: Path | str | None = None,
    ephemeris_uncertainty_km: float = DEFAULT_UNCERTAINTY_KM,
) -> Catalog:
    """With the files as they are now. Raises `InputError` for one that cannot be used."""
    paths = list(map(Path, supplemental_paths))
    extras = Extras(
        Supplemental(lambda: paths),
        list(map(Path, ephemeris_paths)),
        None if satcat_path is None else Path(satcat_path),
        ephemeris_uncertainty_km,
    )
    return extras.added_to(catalog, time.time())
