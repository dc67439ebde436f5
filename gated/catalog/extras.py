"""Adds operators' element sets and ephemerides to a catalog, and narrows it by a SATCAT."""

import math
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from gated.base.errors import InputError
from gated.catalog.archive.names import retrieval_time_s
from gated.catalog.catalog import Catalog
from gated.catalog.ephemeris_files import EphemerisFiles
from gated.catalog.formats.segment import Ephemeris
from gated.catalog.satcat import narrow_to_active
from gated.catalog.supplemental import Supplemental

_CLOCK_SLACK_S = 600.0


class Extras:
    """Paths may be folders. A file is read once, and again when it changes.

    One that has turned unreadable keeps its last good content, and is among the catalog's doubts.
    """

    def __init__(
        self,
        supplemental: Supplemental,
        ephemerides: EphemerisFiles,
        satcat_path: Path | None = None,
        *,
        is_strict: bool = True,
    ) -> None:
        """If strict, a faulty file that was asked for is an error."""
        self.problems: list[str] = []
        """The files that the last call could not use."""
        self._supplemental = supplemental
        self._ephemeris_files = ephemerides
        self._satcat_path = satcat_path
        self._is_strict = is_strict

    def added_to(self, catalog: Catalog, time_s: float, *, is_replay: bool = False) -> Catalog:
        """A series of dated files is taken as at `time_s`. In a replay, so is all that has a date.

        The SATCAT narrows the catalog, and not what is added to it.
        """
        self.problems = []
        known_s = time_s if is_replay else math.inf
        catalog = self._supplemental.added_to(catalog, time_s, known_s, self._note)
        ephemerides = [each for each, from_s in self._ephemerides(catalog) if from_s <= known_s]
        if not is_replay:
            ephemerides = list(map(_credibly_dated, ephemerides))
        doubts = tuple(self.problems) + catalog.doubts
        self.problems += self._supplemental.skipped()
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
        return {*self._supplemental.changes_s(), *tables_s, satcat_s or -math.inf}

    def undated(self) -> list[Path]:
        """The files read so far that do not tell when they became known."""
        tables = (
            path for path, each in self._ephemeris_files.tables if _known_s(path, each) == -math.inf
        )
        return [*self._supplemental.undated(), *dict.fromkeys(tables)]

    def _ephemerides(self, catalog: Catalog) -> list[tuple[Ephemeris, float]]:
        """Each with the instant from which it is known."""
        self._ephemeris_files.update(catalog, self._note)
        return [(each, _known_s(path, each)) for path, each in self._ephemeris_files.tables]

    def _note(self, error: InputError) -> None:
        if self._is_strict:
            raise error
        self.problems.append(str(error))


def _credibly_dated(ephemeris: Ephemeris) -> Ephemeris:
    """A date in the future would displace every later file, so it counts as none."""
    is_ahead = ephemeris.created_s > time.time() + _CLOCK_SLACK_S
    return replace(ephemeris, created_s=math.nan) if is_ahead else ephemeris


def _known_s(path: Path, ephemeris: Ephemeris) -> float:
    return retrieval_time_s(path) or float(np.fmax(ephemeris.created_s, -math.inf))
