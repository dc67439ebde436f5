"""From signals to volumes: a sum of terms, scaled to the protection that was asked for."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gated.catalog.catalog import Catalog
from gated.catalog.elements import Elements
from gated.orbits.calibrated.formula.signals import REGIMES, Signals, read_signals
from gated.orbits.calibrated.offsets import semi_major_km
from gated.orbits.calibrated.scene import MOST_ECCENTRICITY
from gated.orbits.keep_out import AXES, KNOTS_DAYS
from gated.sky.arrays import Floats

CONSTANTS_PATH = Path(__file__).with_name("constants.json")
# Errors along the track have a far heavier tail than those across it.
SCALE_POWERS = np.array([1.0, 0.5, 0.5])
# Eccentric orbits that reach far out err the most, and close the least. Transfer orbits lie under
# the range, as a full catalog has thousands. The factors are ahead, behind, radial and across.
_WIDENED_SEMI_MAJOR_KM = (28_000.0, 45_000.0)
_ECCENTRIC_WIDENING = np.array([4.0, 4.0, 6.0, 3.0])[:, None, None]


class Term(NamedTuple):
    """Adds `coefficient_km` times the signal times the age in days to the `power`."""

    regime: str
    axis: str
    signal: str
    power: float
    coefficient_km: float


@dataclass(frozen=True)
class Model:
    terms: Sequence[Term]
    protections: Sequence[float]
    """Rising."""
    scales: Mapping[str, Sequence[float]]
    """For each regime, the factor on the along-track size at each of `protections`."""

    def knots_km(self, signals: Signals, protection: float) -> Floats:
        sizes_km = np.zeros((3, len(KNOTS_DAYS), len(signals.regime)))
        for index, regime in enumerate(REGIMES):
            rows = np.flatnonzero(signals.regime == index)
            factors = self.scale(regime, protection) ** SCALE_POWERS
            for term in (term for term in self.terms if term.regime == regime):
                axis = AXES.index(term.axis)
                size_km = factors[axis] * term.coefficient_km * signals.values[term.signal][rows]
                sizes_km[axis][:, rows] += KNOTS_DAYS[:, None] ** term.power * size_km
        return sizes_km[[0, 0, 1, 2]]

    def scale(self, regime: str, protection: float) -> float:
        """Between the table's levels the scale is a power of the share missed."""
        rarity = -np.log1p(-np.array([protection, *self.protections]))
        return float(np.exp(np.interp(rarity[0], rarity[1:], np.log(self.scales[regime]))))


@cache
def _model() -> Model:
    constants = json.loads(CONSTANTS_PATH.read_text(encoding="utf-8"))
    terms = [Term(*term) for term in constants["terms"]]
    return Model(terms, constants["protections"], constants["scales"])


def formula_km(sets: Elements, catalog: Catalog, protection: float) -> Floats:
    """A `KeepOut`'s knots for each of `sets`."""
    knots_km = _model().knots_km(read_signals(sets, catalog), protection)
    rows = np.flatnonzero(sets.eccentricity >= MOST_ECCENTRICITY)
    with np.errstate(all="ignore"):
        share = np.interp(semi_major_km(sets.take(rows)), _WIDENED_SEMI_MAJOR_KM, [0, 1])
    knots_km[:, :, rows] *= _ECCENTRIC_WIDENING ** np.nan_to_num(share)
    return knots_km
