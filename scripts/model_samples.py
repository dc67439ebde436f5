"""The data that fit_model.py fits: errors of element sets against their successors."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np

from gated.base.errors import InputError
from gated.base.times import DAY_S
from gated.catalog.archive.known import Archive
from gated.catalog.elements import Elements
from gated.orbits.calibrated.offsets import offsets_km, semi_major_km
from gated.orbits.calibrated.signals import HIGH, LOW_NO_HISTORY, REGIMES, read_signals
from gated.sky.arrays import Bools, Floats, Ints

LAG_CLASSES_DAYS = (1.2, 2.0)


@dataclass(frozen=True)
class Samples:
    """Each compares a set that planned with a later set of the object. The last axis is theirs."""

    archive: Ints
    retrieved_s: Floats
    regime: Ints
    is_blind: Bools
    """Its history was withheld."""
    number: Ints
    weight: Floats
    age_days: Floats
    since_retrieval_days: Floats
    radius_km: Floats
    offsets_km: Floats
    signals: Floats
    """One row for each name that was asked for."""

    def take(self, rows: Bools) -> "Samples":
        return Samples(*(getattr(self, field.name)[..., rows] for field in fields(self)))

    def first_day(self) -> "Samples":
        """What a site that refreshes daily meets."""
        return self.take((self.since_retrieval_days > 0) & (self.since_retrieval_days <= 1))


def gather(paths: Sequence[Path], until_s: float, names: Sequence[str]) -> Samples:
    """With the signals of those `names`. No file retrieved after `until_s` is opened."""
    parts, listed = [], []
    for index, path in enumerate(paths):
        archive = Archive(path)
        times_s = [time_s for time_s in archive.retrieval_times_s() if time_s <= until_s]
        catalogs = [catalog for catalog in map(archive.known_at, times_s) if catalog]
        if len(catalogs) < 3:
            raise InputError(f"{path} needs three or more catalogs before the given time")
        sets = Elements.concatenate([catalog.elements for catalog in catalogs]).distinct()
        for catalog in catalogs[:-1]:
            known, retrieved_s = catalog.elements, catalog.retrieved_s
            listed.append(known.catalog_number)
            rows = np.searchsorted(known.catalog_number, sets.catalog_number) % len(known)
            days = (sets.epoch_s - retrieved_s) / DAY_S
            is_later = (known.catalog_number[rows] == sets.catalog_number) & (
                sets.epoch_s > known.epoch_s[rows] + 60
            )
            chosen = is_later & (days > -0.5) & (days <= 3)
            rows, later = rows[chosen], sets.take(chosen)
            offsets = np.nan_to_num(offsets_km(known.take(rows), later, later.epoch_s), nan=1e5)
            lag_class = np.digitize((retrieved_s - known.epoch_s) / DAY_S, LAG_CLASSES_DAYS)
            weight = stand_ins(lag_class, rows[(days[chosen] > 0) & (days[chosen] <= 1)])[rows]
            for is_blind in (False, True):
                signals = read_signals(known, Elements.empty() if is_blind else catalog.history)
                columns = (
                    *(index, retrieved_s, signals.regime[rows], is_blind, later.catalog_number),
                    *(weight, (later.epoch_s - known.epoch_s[rows]) / DAY_S, days[chosen]),
                    *(semi_major_km(later), offsets),
                    np.array([signals.values[name][rows] for name in names]),
                )
                parts.append([c if np.ndim(c) else np.full(len(rows), c) for c in columns])
    samples = Samples(*(np.concatenate(column, axis=-1) for column in zip(*parts, strict=True)))
    # Each object weighs about the same, though some archives hold only a few groups.
    numbers, counts = np.unique(np.concatenate(listed), return_counts=True)
    samples.weight[:] /= np.maximum(counts[np.searchsorted(numbers, samples.number)], 4)
    return samples


def stand_ins(lag_class: Ints, seen_rows: Ints) -> Floats:
    """For each object, how many it stands for. The stale ones are seldom seen again in a day."""
    known = np.bincount(lag_class)
    seen = np.bincount(lag_class[np.unique(seen_rows)], minlength=len(known))
    return np.minimum(known / np.maximum(seen, 1), 4)[lag_class]


def of_regime(samples: Samples, regime: str) -> Samples:
    """The prior is fitted with every history withheld, and high orbits both ways."""
    index = REGIMES.index(regime)
    suits = (samples.is_blind == (index == LOW_NO_HISTORY)) | (index == HIGH)
    return samples.take((samples.regime == index) & suits)
