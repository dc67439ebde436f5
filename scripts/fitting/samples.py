"""What the fit learns from: sets as a site would have known them, and their later errors."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from gated.base.errors import InputError
from gated.base.times import DAY_S
from gated.catalog.archive.known import Archive
from gated.catalog.catalog import Catalog
from gated.catalog.elements import Elements
from gated.orbits.calibrated.features import HAS_PAST, Features
from gated.orbits.calibrated.learned import Described
from gated.orbits.calibrated.offsets import offsets_from_km
from gated.orbits.calibrated.past import Track, step_between
from gated.orbits.calibrated.scene import Scene
from gated.orbits.propagate import Propagator
from gated.sky.arrays import Bools, Floats, Ints

FEEDS = ("every catalog", "daily", "first start", "short history")
EVERY, DAILY, FIRST_START, SHORT = range(len(FEEDS))
# Each set is checked once in each of these spans of days after its retrieval.
CHECKS_DAYS = np.array([[0, 0.25], [0.25, 0.6], [0.6, 1.0], [1.0, 2.0], [2.0, 5.0]])
# A later set is the truth this near its epoch. A check further from any is moved, or dropped.
_TRUE_FOR_S = 3 * 3600.0
_FURTHEST_MOVE_S = 12 * 3600.0
# Most objects are quiet, so only this share of them is kept, with that much more weight.
_QUIET_SHARE = 0.15
_QUIET_KM_DAY = 60.0
_LOST_KM = 1e5


@dataclass(frozen=True)
class Samples:
    """One row for each set and catalog. The columns of the last four are the checks."""

    features: Features
    feed: Ints
    retrieved_s: Floats
    lag_days: Floats
    """How much older the set is than its catalog's median."""
    waited_days: Floats
    """The set's age at retrieval."""
    radius_km: Floats
    is_alone: Bools
    """It has no history."""
    stands_for: Floats
    age_days: Floats
    is_checked: Bools
    by_operator: Bools
    """The truth is a supplemental set."""
    offsets_km: Floats
    """Along, radial and across, on a further axis."""

    @property
    def has_past(self) -> Bools:
        """For public sets: whether their catalog had a history."""
        return self.features[:, HAS_PAST] > 0

    def __len__(self) -> int:
        return len(self.feed)

    def take(self, rows: Ints | Bools | slice) -> "Samples":
        return Samples(*(getattr(self, field.name)[rows] for field in fields(self)))

    @classmethod
    def join(cls, parts: Sequence["Samples"]) -> "Samples":
        return cls(*(np.concatenate([vars(part)[f.name] for part in parts]) for f in fields(cls)))


class Retrievals:
    """Each object's newest set after each retrieval that renewed many. No later file is opened."""

    def __init__(self, path: Path, until_s: float) -> None:
        archive, self.times_s, catalogs = Archive(path), [], []
        for time_s in (each for each in archive.retrieval_times_s() if each < until_s):
            sets = catalog.elements if (catalog := archive.known_at(time_s)) else None
            if sets and (not catalogs or np.isin(sets.epoch_s, catalogs[-1].epoch_s).mean() < 0.95):
                self.times_s.append(time_s)
                catalogs.append(sets)
        if len(catalogs) < 3:
            raise InputError(f"{path} needs three or more catalogs before the given time")
        self.sets = Elements.concatenate(catalogs).distinct()
        keys = _keys(self.sets)
        self._rows = [np.searchsorted(keys, _keys(sets)) for sets in catalogs]

    def known(self, time_s: float, *, daily: bool, days: float) -> Catalog:
        """What a site knew that had fetched for some days, each catalog or one a day."""
        fetched = np.flatnonzero(np.array(self.times_s) <= time_s)
        if daily:
            # Retrievals a day apart come a little early or late.
            wanted_s = time_s - np.arange(8) * DAY_S + np.append(0, np.full(7, 3 * 3600))
            fetched = np.intersect1d(fetched, np.searchsorted(self.times_s, wanted_s, "right") - 1)
        in_history = np.zeros(len(self.sets), dtype=bool)
        for index in fetched:
            in_history[self._rows[index]] |= self.times_s[index] >= time_s - days * DAY_S
        current = self._rows[fetched[-1]]
        in_history[current] = False
        return Catalog(self.sets.take(current), self.sets.take(in_history))


def _keys(sets: Elements) -> NDArray[np.complex128]:
    """Complex numbers sort by their real part and then their imaginary one."""
    return sets.catalog_number + 1j * sets.epoch_s


class Truth:
    def __init__(self, taken: Retrievals, until_s: float) -> None:
        self.sets = taken.sets.take(taken.sets.epoch_s < until_s - _TRUE_FOR_S)
        self.track = Track.of(self.sets)
        self._keys = _keys(self.sets)
        self._propagator = Propagator(self.sets)

    def nearest(self, numbers: Ints, times_s: Floats, newer_than_s: Floats) -> Ints:
        """The row that speaks for each time, or -1."""
        after = np.searchsorted(self._keys, numbers + 1j * np.maximum(times_s, newer_than_s))
        sides = np.clip([after - 1, after], 0, len(self.sets) - 1)
        epochs_s = self.sets.epoch_s[sides]
        suits = (self.sets.catalog_number[sides] == numbers) & (epochs_s > newer_than_s)
        apart_s = np.where(suits, np.abs(epochs_s - times_s), np.inf)
        rows = np.where(apart_s[0] <= apart_s[1], *sides)
        return np.where(apart_s.min(axis=0) <= _FURTHEST_MOVE_S, rows, -1)

    def positions_km(self, rows: Ints, times_s: Floats) -> Floats:
        return self._propagator.states(rows, 0.0, times_s)


def gather(
    path: Path, supplemental_path: Path | None, until_s: float, random: np.random.Generator
) -> Iterator[tuple[bool, Samples]]:
    """The samples of one archive, each batch with whether its sets are supplemental."""
    public = Retrievals(path, until_s)
    operators = Retrievals(supplemental_path, until_s) if supplemental_path else None
    truths = [Truth(taken, until_s) for taken in (public, operators) if taken]
    is_daily = np.median(np.diff(public.times_s)) > 0.8 * DAY_S

    def history_days(feed: int) -> float:
        return {FIRST_START: 0.0, SHORT: random.uniform(0.2, 2.5)}.get(feed, 7.0)

    for index, time_s in enumerate(public.times_s[:-1]):
        rarer = [[FIRST_START], [], [SHORT], []][index % 4]
        for feed in [DAILY, FIRST_START, SHORT] if is_daily else [EVERY, DAILY, *rarer]:
            daily = feed == DAILY or (feed == SHORT and random.random() < 0.5)
            scene = Scene(public.known(time_s, daily=daily, days=history_days(feed)))
            sets = scene.catalog.elements
            found = scene.describe_public(sets)
            yield False, _checked(sets, found, scene, feed, time_s, truths, random)
    for index, time_s in enumerate(operators.times_s[:-1] if operators else ()):
        for feed in (EVERY, [DAILY, SHORT, DAILY, FIRST_START][index % 4]):
            # The two feeds need not be fetched at one rate, nor have begun together.
            late_s = random.uniform(0, DAY_S) * (feed == SHORT)
            days = history_days(feed)
            public_days = 7.0 if random.random() < 0.3 else days
            catalog_s = max(time_s - late_s, public.times_s[0])
            catalog = public.known(catalog_s, daily=feed != EVERY, days=public_days)
            own = operators.known(time_s, daily=feed == DAILY, days=min(days, 3.0))
            scene = Scene(
                replace(catalog, supplemental=own.elements, supplemental_history=own.history)
            )
            sets = own.elements.take(scene.suits_supplemental(own.elements))
            found = scene.describe_supplemental(sets)
            yield True, _checked(sets, found, scene, feed, time_s, truths, random)


def _checked(
    sets: Elements,
    described: Described,
    scene: Scene,
    feed: int,
    retrieved_s: float,
    truths: Sequence[Truth],
    random: np.random.Generator,
) -> Samples:
    features, lag_days = described.features, described.lag_days
    shape = len(sets), len(CHECKS_DAYS)
    owner = np.repeat(np.arange(len(sets)), shape[1])
    times_s = retrieved_s + DAY_S * random.uniform(*CHECKS_DAYS.T, shape).ravel()
    asked = sets.catalog_number[owner], times_s, sets.epoch_s[owner] + 60
    found = np.array([truth.nearest(*asked) for truth in truths])
    # Where both sources have a set, each is the truth half of the time.
    source = np.argmax((found >= 0) * random.uniform(1, 2, found.shape), axis=0)
    rows = found[source, np.arange(len(owner))]
    track, error_km = Track.of(sets), np.zeros(len(owner))
    for index, truth in enumerate(truths):
        at = np.flatnonzero((source == index) & (rows >= 0))
        later = truth.track.take(rows[at])
        times_s[at] = np.clip(times_s[at], later.epoch_s - _TRUE_FOR_S, later.epoch_s + _TRUE_FOR_S)
        error_km[at] = step_between(track.take(owner[at]), later).error_km
    age_days = (times_s - sets.epoch_s[owner]) / DAY_S
    is_checked = (rows >= 0) & (times_s > retrieved_s) & (age_days > 0)

    is_alone = scene.past.last(track) < 0
    is_quiet = (np.abs(error_km) < _QUIET_KM_DAY * np.maximum(age_days, 0.5) ** 1.5).reshape(shape)
    is_rare = (is_alone & scene.company.has_past) | (lag_days > 1.5) | (sets.eccentricity > 0.01)
    chance = np.where(is_quiet.all(axis=1) & ~is_rare, _QUIET_SHARE, 1.0)
    is_kept = (random.random(len(sets)) < chance) & np.isfinite(features).all(axis=0)
    is_kept &= scene.suits_network(sets) & is_checked.reshape(shape).any(axis=1)

    at = np.flatnonzero(is_checked & is_kept[owner])
    found_km = np.empty((3, len(at)))
    for index, truth in enumerate(truths):
        own = source[at] == index
        found_km[:, own] = truth.positions_km(rows[at[own]], times_s[at[own]])
    # A truth that SGP4 refuses shows nothing. A prediction that it refuses has lost the object.
    is_checked[at] = np.isfinite(found_km).all(axis=0)
    offsets_km = np.zeros((len(owner), 3), np.float32)
    offsets_km[at] = offsets_from_km(sets, owner[at], found_km, times_s[at]).T
    return Samples(
        features.T,
        np.full(len(sets), feed),
        np.full(len(sets), retrieved_s),
        lag_days,
        (retrieved_s - sets.epoch_s) / DAY_S,
        track.radius_km,
        is_alone,
        1 / chance,
        np.maximum(age_days, 0).reshape(shape).astype(np.float32),
        is_checked.reshape(shape),
        (source == 1).reshape(shape),
        np.nan_to_num(offsets_km, nan=_LOST_KM).reshape(*shape, 3),
    ).take(is_kept)
