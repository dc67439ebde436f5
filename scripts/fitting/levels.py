"""Finds the level that gives each protection, on days that the network was not fitted on."""

import numpy as np

from fitting.samples import Samples
from fitting.scoring import by_level, missed, sizes_km, weights
from fitting.training import Recipe, train
from gated.base.times import DAY_S
from gated.orbits.calibrated.company import Singles
from gated.orbits.calibrated.learned import (
    CATALOG_AGES_DAYS,
    FIRST_START,
    LOST_LAG_DAYS,
    NEWCOMER,
    PROTECTIONS,
    SITUATIONS,
    SUPPLEMENTAL,
    WITH_HISTORY,
)
from gated.orbits.calibrated.network import AGES_DAYS, LEVELS
from gated.sky.arrays import Bools, Floats, Ints

FOLDS = 3
# Of the misses that a protection allows, this share is spent. The rest is kept for a bad day.
SPENT = 0.7
# Newcomers may miss this many times as often as the whole.
_NEWCOMER_ALLOWANCE = 3.0
_TRIED_LEVELS = np.arange(LEVELS[0], LEVELS[-1] + 0.1, 0.5)
# A catalog age with less than this share of the checks takes its neighbour's level.
_LEAST_SHARE = 0.02
_BETWEEN_ARCHIVES_S = 10 * DAY_S


def folds(samples: Samples) -> Ints:
    """For each sample, the third of its archive's retrievals in which it lies."""
    times_s, inverse = np.unique(samples.retrieved_s, return_inverse=True)
    archives = np.split(times_s, np.flatnonzero(np.diff(times_s) > _BETWEEN_ARCHIVES_S) + 1)
    return np.concatenate([np.arange(len(each)) * FOLDS // len(each) for each in archives])[inverse]


def unseen_terms(samples: Samples, recipe: Recipe) -> Singles:
    """Each sample's terms from a network that did not see its fold."""
    fold = folds(samples)
    terms = np.empty((len(samples), 4, len(AGES_DAYS), len(LEVELS)), np.float32)
    for index in range(FOLDS):
        network = train(samples.take(fold != index), recipe, index)
        terms[fold == index] = network.terms(samples.features[fold == index].T)
    return terms


def find_levels(public: tuple[Samples, Singles], supplemental: tuple[Samples, Singles]) -> Floats:
    """By situation, protection and the catalog's age, from samples and their unseen terms."""
    levels = np.empty((len(SITUATIONS), len(PROTECTIONS), len(CATALOG_AGES_DAYS)))
    samples = public[0]
    shares = SPENT * (1 - PROTECTIONS)
    misses = _misses(*public)
    has_past = samples.has_past[:, None]
    levels[WITH_HISTORY] = _by_age(samples, misses, has_past, shares)
    levels[FIRST_START] = _by_age(samples, misses, ~has_past, shares)
    is_new = has_past & (samples.is_alone & (samples.lag_days < LOST_LAG_DAYS[0]))[:, None]
    weight = weights(samples, within_days=1) * is_new
    levels[NEWCOMER] = _least(misses, weight, _NEWCOMER_ALLOWANCE * shares)[:, None]
    # An operator's next set shares the errors of its last, so only tracking is a fair judge.
    samples = supplemental[0]
    levels[SUPPLEMENTAL] = _by_age(samples, _misses(*supplemental), ~samples.by_operator, shares)
    # Cover that is as cheap as any that the other objects get is bought for these too.
    for situation in (FIRST_START, NEWCOMER, SUPPLEMENTAL):
        levels[situation] = np.maximum(levels[situation], levels[WITH_HISTORY])
    return levels.round(2)


def _misses(samples: Samples, terms: Singles) -> Singles:
    at_age = by_level(samples, terms)
    found = (
        missed(samples.offsets_km, sizes_km(samples, at_age, level)) for level in _TRIED_LEVELS
    )
    return np.array([each.astype(np.float32) for each in found])


def _by_age(samples: Samples, misses: Singles, counts: Bools, shares: Floats) -> Floats:
    weight = weights(samples) * counts
    ages_days = samples.age_days - samples.lag_days[:, None]
    near = [
        weight * np.interp(ages_days, CATALOG_AGES_DAYS, peak)
        for peak in np.eye(len(CATALOG_AGES_DAYS))
    ]
    # The later checks stand for more days each, which says nothing of how many there are.
    known = np.flatnonzero([(each > 0).sum() >= _LEAST_SHARE * (weight > 0).sum() for each in near])
    found = np.array([_least(misses, near[index], shares) for index in known]).T
    return np.array([np.interp(CATALOG_AGES_DAYS, CATALOG_AGES_DAYS[known], row) for row in found])


def _least(misses: Singles, weight: Floats, shares: Floats) -> Floats:
    """The least level at which no more than each share is missed; the lowest if none counts."""
    missed_shares = misses.reshape(len(misses), -1) @ weight.astype(np.float32).ravel()
    missed_shares = np.maximum.accumulate(missed_shares[::-1] / max(weight.sum(), 1e-9))
    return np.interp(np.log(shares), np.log(missed_shares + 1e-9), _TRIED_LEVELS[::-1])
