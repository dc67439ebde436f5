"""The fitted networks, with the levels at which they give each protection."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from gated.orbits.calibrated.company import Singles
from gated.orbits.calibrated.features import Features
from gated.orbits.calibrated.network import AGES_DAYS, Network, floors_km
from gated.orbits.keep_out import KNOTS_DAYS
from gated.sky.arrays import Bools, Floats

WEIGHTS_PATH = Path(__file__).with_name("weights.npz")
_VERSION = 1

PROTECTIONS = np.array([0.5, 0.9, 0.97, 0.98, 0.99, 0.995, 0.999])
CATALOG_AGES_DAYS = np.array([0.15, 0.5, 0.9, 1.5, 3.0])
"""The time since the catalog's median epoch."""
SITUATIONS = ("with history", "first start", "supplemental", "newcomer")
WITH_HISTORY, FIRST_START, SUPPLEMENTAL, NEWCOMER = range(len(SITUATIONS))

_FITTED_DAYS = KNOTS_DAYS[AGES_DAYS[-1] >= KNOTS_DAYS]
# Past the fitted ages the arms grow with the square of the age, and the rest in step with it.
_LATER_GROWTH = (KNOTS_DAYS[len(_FITTED_DAYS) :] / _FITTED_DAYS[-1]) ** np.c_[[2, 2, 1, 1]]
# Beyond these a larger tube protects nothing more that is worth finding, and slows the search.
_MOST_KM = np.array([3e5, 3e5, 200.0, 200.0])


@dataclass(frozen=True, eq=False)
class Learned:
    public: Network
    supplemental: Network
    levels: Floats
    """By situation, protection and the catalog's age."""

    def level(self, situation: int, protection: float, catalog_age_days: Floats) -> Floats:
        """One level for all objects at an instant, so that no kilometre of tube is wasted."""
        rarity, rarities = -np.log1p(-protection), -np.log1p(-PROTECTIONS)
        by_age = [np.interp(rarity, rarities, each) for each in self.levels[situation].T]
        return np.asarray(np.interp(catalog_age_days, CATALOG_AGES_DAYS, by_age))

    def public_km(
        self,
        features: Features,
        lag_days: Floats,
        has_past: bool,
        is_alone: Bools,
        protection: float,
    ) -> Floats:
        """A `KeepOut`'s knots. A set is alone if it has no history."""
        ages_days = _FITTED_DAYS[:, None] - lag_days
        level = self.level(WITH_HISTORY if has_past else FIRST_START, protection, ages_days)
        if has_past:
            # Newcomers are too few to move the overall cover, and would be given up as too dear.
            level[:, is_alone] = self.level(NEWCOMER, protection, ages_days[:, is_alone])
        return _knots_km(self.public.sizes_km(features, _FITTED_DAYS, level))

    def supplemental_km(self, features: Features, lag_days: Floats, protection: float) -> Floats:
        level = self.level(SUPPLEMENTAL, protection, _FITTED_DAYS[:, None] - lag_days)
        return _knots_km(self.supplemental.sizes_km(features, _FITTED_DAYS, level))

    def save(self, path: Path) -> None:
        arrays = {"version": np.array(_VERSION), "levels": self.levels}
        for name, network in (("public", self.public), ("supplemental", self.supplemental)):
            arrays |= {f"{name}.{key}": array for key, array in network.arrays().items()}
        with path.open("wb") as file:
            np.savez(file, allow_pickle=False, **arrays)

    @classmethod
    def load(cls, path: Path) -> "Learned":
        with np.load(path) as file:
            if file["version"] != _VERSION:
                raise ValueError(f"{path} has format version {file['version']}: fit it again")
            public, supplemental = (
                Network.from_arrays(
                    {key.removeprefix(name): file[key] for key in file if key.startswith(name)}
                )
                for name in ("public.", "supplemental.")
            )
            return cls(public, supplemental, file["levels"])


@cache
def shipped() -> Learned:
    return Learned.load(WEIGHTS_PATH)


def _knots_km(fitted_km: Singles) -> Floats:
    count = len(_FITTED_DAYS)
    knots_km = np.empty((4, len(KNOTS_DAYS), fitted_km.shape[2]))
    np.add(fitted_km, floors_km(_FITTED_DAYS).T[:, :, None], out=knots_km[:, :count])
    for knot in range(1, count):
        np.maximum(knots_km[:, knot], knots_km[:, knot - 1], out=knots_km[:, knot])
    knots_km[:, count:] = knots_km[:, count - 1 : count] * _LATER_GROWTH[:, :, None]
    np.minimum(knots_km, _MOST_KM[:, None, None], out=knots_km)
    return knots_km
