"""A beam's radial profile: how its flux falls off with distance from the axis."""

import math
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from gated.base.errors import InputError
from gated.sky.arrays import Floats

# The sidelobes of a circular aperture fall with the cube of the radius.
_TAIL_POWER = 3


@dataclass(frozen=True)
class Profile:
    """Flux is linear between rows, and falls with the cube of the radius past the last."""

    radii: tuple[float, ...]
    """In units of the main lobe's radius, rising from 0."""
    levels_db: tuple[float, ...]
    """Against any one reference, usually the peak."""

    def __post_init__(self) -> None:
        if len(self.radii) < 2 or self.radii[0] != 0 or not (np.diff(self.radii) > 0).all():
            raise InputError("a beam profile needs two or more rows, with radii rising from 0")
        if not (np.isfinite(self.radii).all() and (np.abs(self.levels_db) <= 300).all()):
            raise InputError("a beam profile needs finite radii, and levels within 300 dB")

    @classmethod
    def read(cls, path: Path) -> "Profile":
        from gated.sky.formats.profile import read_profile

        radii, levels_db = read_profile(path)
        try:
            return cls(tuple(radii), tuple(levels_db))
        except InputError as error:
            raise InputError(f"{path}: {error}") from None

    @cached_property
    def area(self) -> float:
        """Power over peak flux, in main-lobe radii squared.

        The tail is left out, which can only raise the flux that is derived from the power.
        """
        radii, levels = np.array(self.radii), self._levels
        inner, outer = radii[:-1], radii[1:]
        rings = (outer - inner) * (
            levels[:-1] * (2 * inner + outer) + levels[1:] * (inner + 2 * outer)
        )
        return float(rings.sum() * math.pi / 3)

    def level_beyond(self, radius: Floats) -> Floats:
        """The highest flux at or beyond `radius`, as a share of the peak."""
        last = self.radii[-1]
        here = np.interp(radius, self.radii, self._levels)
        here *= (last / np.maximum(radius, last)) ** _TAIL_POWER
        further = np.append(self._envelope, 0.0)[np.searchsorted(self.radii, radius)]
        highest: Floats = np.maximum(here, further)
        return highest

    def radius_under(self, level: Floats) -> Floats:
        """The radius beyond which the flux stays under `level`, a share of the peak."""
        radii, levels = np.array(self.radii), self._levels
        rows_over = np.searchsorted(-self._envelope, -level, side="right")
        row = np.clip(rows_over - 1, 0, len(radii) - 2)
        share = (levels[row] - level) / np.maximum(levels[row] - levels[row + 1], 1e-300)
        within = radii[row] + np.clip(share, 0, 1) * np.diff(radii)[row]
        in_tail = radii[-1] * (levels[-1] / level) ** (1 / _TAIL_POWER)
        return np.where(rows_over == len(radii), in_tail, within)

    @cached_property
    def _levels(self) -> Floats:
        return 10 ** ((np.array(self.levels_db) - max(self.levels_db)) / 10)

    @cached_property
    def _envelope(self) -> Floats:
        return np.maximum.accumulate(self._levels[::-1])[::-1]
