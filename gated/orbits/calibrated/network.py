"""A small neural network from a set's features to its tube, at any age and level.

The level is minus the logarithm of the price of closed time, counted in missed crossings. At one
level a further kilometre of tube buys the same cover on every object.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from gated.orbits.calibrated.company import Singles
from gated.orbits.calibrated.features import Features
from gated.sky.arrays import Bools, Floats

# The logarithm of a size is piecewise linear in the level and in the logarithm of the age.
LEVELS = np.array([-4.0, 0.0, 2.5, 4.5, 7.0])
AGES_DAYS = np.array([0.0, 0.5, 1.0, 2.0, 4.0, 30.0])
_YOUNGEST_DAYS = 0.25
_CENTRE = 2  # Of both lists: the first term of the basis is the size there.
TERMS = len(LEVELS) * len(AGES_DAYS)
# Successive sets share SGP4's own periodic error, so comparing them cannot show it. And every
# old set must grow, however good its record. Rows are ahead, behind, radial and across.
_FLOOR_KM = np.array([2.0, 2.0, 0.5, 0.6])
_FLOOR_KM_DAY2 = np.array([2.5, 2.5, 0.0, 0.0])
# Share of the time that a km² of swept keep-out closes, for a catalog of 16,000 low objects.
CLOSED_PER_KM2 = 3.8e-5
BEAM_KM = 10.0
_GUARDS_KM = 5.6
# How much of the radial and the cross-track size a beam sees, at typical slants.
SEEN = np.array([0.3, 0.8], np.float32)
# A high orbit closes few beams, but those for long.
_LEAST_SKY_SHARE = 0.15
# A feature may lie this many standard deviations outside the fitted range.
_LEEWAY = 0.5
LOG_SIZE_RANGE = (-8.0, 11.0)
_LEAST_SLOPE = 0.01
# So many sets at a time stay in the processor's cache.
_BLOCK = 1024


@dataclass(frozen=True, eq=False)
class Network:
    mean: Singles
    spread: Singles
    least: Singles
    """With `most`, the range of each feature in the fit."""
    most: Singles
    weights: Sequence[Singles]
    biases: Sequence[Singles]

    def knows(self, features: Features) -> Bools:
        """Whether each set lies within what was fitted on. NaN does not."""
        leeway = _LEEWAY * self.spread
        least, most = (self.least - leeway)[:, None], (self.most + leeway)[:, None]
        return np.asarray(((features >= least) & (features <= most)).all(axis=0))

    def terms(self, features: Features) -> Singles:
        """Shape (sets, 4, ages, levels): the coefficients of `age_basis` and `level_basis`."""
        terms = self._hidden(features).T @ self.weights[-1] + self.biases[-1]
        return terms.reshape(-1, 4, len(AGES_DAYS), len(LEVELS))

    def sizes_km(self, features: Features, ages_days: Floats, level: Floats) -> Singles:
        """Shape (4, ages, sets), without the floors. `level` has one for each age and set."""
        last = np.vstack([self.weights[-1], self.biases[-1]])
        last = last.reshape(len(last), 4, len(AGES_DAYS), len(LEVELS))
        last = np.einsum("hxal,ka->lxkh", last, age_basis(ages_days)).reshape(-1, len(last))
        sizes_km = np.empty((4, *level.shape), np.float32)
        for first in range(0, level.shape[1], _BLOCK):
            block = slice(first, first + _BLOCK)
            terms = last[:, :-1] @ self._hidden(features[:, block])
            terms += last[:, -1:]
            terms = terms.reshape(len(LEVELS), 4, len(ages_days), -1)
            # No size may fall as the level rises.
            np.maximum(terms[1:], _LEAST_SLOPE, out=terms[1:])
            terms *= np.moveaxis(level_basis(level[:, block]), -1, 0)[:, None]
            sizes_km[:, :, block] = np.exp(np.clip(terms.sum(axis=0), *LOG_SIZE_RANGE))
        return sizes_km

    def arrays(self) -> dict[str, Singles]:
        arrays = {"scales": np.array([self.mean, self.spread, self.least, self.most])}
        for layer, (weights, biases) in enumerate(zip(self.weights, self.biases, strict=True)):
            arrays[f"layer{layer}"] = np.vstack([weights, biases]).astype(np.float16)
        return arrays

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Singles]) -> "Network":
        layers = [arrays[f"layer{layer}"].astype(np.float32) for layer in range(len(arrays) - 1)]
        mean, spread, least, most = arrays["scales"]
        weights, biases = [layer[:-1] for layer in layers], [layer[-1] for layer in layers]
        return cls(mean, spread, least, most, weights, biases)

    def _hidden(self, features: Features) -> Singles:
        # Unlike `clip`, these two turn NaN into a number.
        values: Singles = np.fmin(np.fmax(features, self.least[:, None]), self.most[:, None])
        values -= self.mean[:, None]
        values /= self.spread[:, None]
        for weights, biases in zip(self.weights[:-1], self.biases, strict=False):
            values = weights.T @ values
            values += biases[:, None]
            np.maximum(values, 0, out=values)
        return values


def age_basis(age_days: Floats) -> Singles:
    return _ramps(np.log(age_days + _YOUNGEST_DAYS), np.log(AGES_DAYS + _YOUNGEST_DAYS))


def level_basis(level: Floats) -> Singles:
    return _ramps(level, LEVELS)


def floors_km(age_days: Floats) -> Floats:
    """Added to what the network gives, on a further axis."""
    return _FLOOR_KM + _FLOOR_KM_DAY2 * age_days[..., None] ** 2


def swept_km(sizes_km: Floats | Singles) -> tuple[Floats, Floats]:
    """The length and the width that a beam sees. The four sizes are on the first axis."""
    width_km = BEAM_KM + 2 * (SEEN[0] * sizes_km[2] + SEEN[1] * sizes_km[3])
    return sizes_km.sum(axis=0) + (BEAM_KM + _GUARDS_KM), width_km


def price_per_km2(level: Floats, catalog_age_days: Floats, radius_km: Floats) -> Floats:
    """What a km² swept must buy, as a share of its own object's crossings."""
    sky_share = np.maximum((6900 / radius_km) ** 2, _LEAST_SKY_SHARE)
    # An old catalog keeps its protection and pays for it in time, so its time counts for less.
    staleness = np.clip(catalog_age_days, 0.3, 5) ** 1.3
    price: Floats = CLOSED_PER_KM2 * sky_share * np.exp(-level) / staleness
    return price


def _ramps(values: Floats, knots: Floats) -> Singles:
    """On a further axis: 1, and how much of each span lies between the centre and the value."""
    spans = np.arange(len(knots) - 1)
    nearer_ends = knots[np.where(spans < _CENTRE, spans + 1, spans)]
    ramps = np.ones((len(knots), *values.shape), np.float32)
    for span in spans:
        ramps[span + 1] = np.clip(values, knots[span], knots[span + 1]) - nearer_ends[span]
    return np.moveaxis(ramps, 0, -1)
