"""The fitted networks, with the levels at which they give each protection."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gated.orbits.calibrated.company import Singles
from gated.orbits.calibrated.features import Features
from gated.orbits.calibrated.network import AGES_DAYS, Network, floors_km, price_per_km2, swept_km
from gated.orbits.keep_out import KNOTS_DAYS
from gated.orbits.policy import DEFAULT_PROTECTION
from gated.sky.arrays import Floats, Ints

WEIGHTS_PATH = Path(__file__).with_name("weights.npz")
_VERSION = 1

PROTECTIONS = np.array([0.5, 0.9, 0.97, 0.98, 0.99, 0.995, 0.999])
CATALOG_AGES_DAYS = np.array([0.15, 0.5, 0.9, 1.5, 3.0])
"""The time since the catalog's median epoch."""
SITUATIONS = ("with history", "first start", "supplemental", "newcomer")
WITH_HISTORY, FIRST_START, SUPPLEMENTAL, NEWCOMER = range(len(SITUATIONS))
LOST_LAG_DAYS = (2.5, 4.0)
"""Between these a newcomer that has not been seen again loses its higher level."""

_FITTED_DAYS = KNOTS_DAYS[AGES_DAYS[-1] >= KNOTS_DAYS]
# Past the fitted ages the arms grow with the square of the age, and the rest stays.
_LATER_GROWTH = (KNOTS_DAYS[len(_FITTED_DAYS) :] / _FITTED_DAYS[-1]) ** np.c_[[2, 2, 0, 0]]


class Described(NamedTuple):
    """Sets, as a network is asked about them."""

    features: Features
    situation: Ints
    lag_days: Floats
    """How much older each is than the median of its catalog."""
    radius_km: Floats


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

    def levels_at(
        self, situation: Ints, protection: float, catalog_age_days: Floats, lag_days: Floats
    ) -> Floats:
        """For sets on the last axis, each in its own situation."""
        level = self.level(WITH_HISTORY, protection, catalog_age_days)
        # Newcomers are too few to move the overall cover, and would be given up as too dear. But
        # one unseen for days may be anywhere round its orbit, at a height that no tube can hold.
        share = np.where(situation == NEWCOMER, np.interp(lag_days, LOST_LAG_DAYS, [1, 0]), 1)
        for each in np.unique(situation[situation != WITH_HISTORY]):
            own = situation == each
            rise = self.level(each, protection, catalog_age_days[..., own]) - level[..., own]
            level[..., own] += share[own] * rise
        return level

    def knots_km(self, network: Network, sets: Described, protection: float) -> Floats:
        """A `KeepOut`'s knots."""
        # Late knots lie far apart, and one serves from the knot before it on.
        before_days = np.maximum(np.append(0, _FITTED_DAYS[:-1])[:, None] - sets.lag_days, 0)
        ages_days = np.minimum(_FITTED_DAYS[:, None] - sets.lag_days, before_days + 1)
        level = self.levels_at(sets.situation, DEFAULT_PROTECTION, ages_days, sets.lag_days)
        sizes_km = network.sizes_km(sets.features, _FITTED_DAYS, level)
        # No tube can buy more than all of its object's crossings. The network asks for more only
        # where it has had few examples, and one such tube can close a beam for 1% of the time.
        length_km, width_km = swept_km(sizes_km)
        with np.errstate(all="ignore"):
            cost = length_km * width_km * price_per_km2(level, ages_days, sets.radius_km)
            most_km = sizes_km / np.sqrt(cost).astype(np.float32)
        if protection != DEFAULT_PROTECTION:
            # The limit keeps one shape, so that no size falls as the protection rises.
            asked = self.levels_at(sets.situation, protection, ages_days, sets.lag_days)
            sizes_km = network.sizes_km(sets.features, _FITTED_DAYS, asked)
            most_km *= np.exp((asked - level) / 2)
        return _knots_km(np.fmin(sizes_km, most_km))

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
    return knots_km
