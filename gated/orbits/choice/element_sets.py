"""Chooses among an object's element sets: the catalog's, its operator's, and the last good one."""

from dataclasses import dataclass

import numpy as np

from gated.base.times import DAY_S
from gated.catalog.catalog import Catalog
from gated.catalog.elements import Elements, order_of
from gated.orbits.choice.agreement import Reach, offsets_km, overlap
from gated.orbits.choice.jumps import sets_before_jumps
from gated.orbits.choice.last_good import KEEP_S, fails, last_good_sets
from gated.orbits.keep_out import KeepOut
from gated.orbits.propagate import Propagator
from gated.sky.arrays import Bools, Floats, Ints

# An operator's set is preferred to a public one that is up to this much newer.
_SUPPLEMENTAL_PREFERENCE_S = DAY_S / 2


@dataclass(frozen=True, eq=False)
class Candidates:
    """Every set that may be used, sorted by object and epoch."""

    sets: Elements
    is_supplemental: Bools
    is_failing: Bools
    is_last_good: Bools
    is_twin: Bools

    @property
    def stands_in(self) -> Bools:
        """The sets that work, of the objects that also have one that fails."""
        numbers = self.sets.catalog_number
        return ~self.is_failing & np.isin(numbers, numbers[self.is_failing])


def gather(catalog: Catalog) -> Candidates:
    public, supplemental = catalog.elements.newest_per_object(), catalog.supplemental.distinct()
    public_fails = fails(public)
    newer_by_s = supplemental.epoch_s - _epochs_s(public.take(~public_fails), supplemental)
    supplemental = supplemental.take(~(newer_by_s < -_SUPPLEMENTAL_PREFERENCE_S))
    supplemental_fails = fails(supplemental)

    current = Elements.concatenate([public, supplemental])
    is_failing = np.concatenate([public_fails, supplemental_fails])
    failing = current.take(is_failing)
    # Only a set as fresh as the failing one can take the place of the last good one.
    working = current.take(~is_failing & np.isin(current.catalog_number, failing.catalog_number))
    newest_s = _epochs_s(working.newest_per_object(), failing)
    failing = failing.take(~(newest_s > failing.epoch_s - _SUPPLEMENTAL_PREFERENCE_S))
    last_public = last_good_sets(failing, _of(failing, catalog.history, catalog.displaced))
    last_public = last_public.take(
        np.isin(last_public.catalog_number, public.catalog_number[public_fails])
    )
    failing = failing.take(~np.isin(failing.catalog_number, last_public.catalog_number))
    last_supplemental = last_good_sets(failing, catalog.supplemental_history)
    # An operator's set is the second word already.
    is_alone = ~public_fails & ~np.isin(public.catalog_number, supplemental.catalog_number)
    before_jumps = sets_before_jumps(public.take(is_alone), catalog.history)
    last_public = Elements.concatenate([last_public, before_jumps.take(~fails(before_jumps))])

    own_twins = _sharing_an_epoch(catalog.twins, supplemental)
    public_twins = _sharing_an_epoch(catalog.twins, public) & ~own_twins
    twins = catalog.twins.take(public_twins), catalog.twins.take(own_twins)

    # By kind, and within each kind the catalog's sets and then the operators'.
    parts = [public, supplemental, last_public, last_supplemental, *twins]
    sets = Elements.concatenate(parts)
    kind, is_supplemental = np.divmod(np.repeat(range(len(parts)), list(map(len, parts))), 2)
    is_failing = np.append(is_failing, fails(Elements.concatenate(parts[2:])))
    order = order_of(sets.catalog_number, sets.epoch_s)
    return Candidates(
        sets.take(order),
        is_supplemental[order] == 1,
        is_failing[order],
        is_last_good=kind[order] == 1,
        is_twin=kind[order] == 2,
    )


def choose(candidates: Candidates, keep_out: KeepOut) -> tuple[Ints, Floats]:
    """Rows of the candidates, and the period of each. A row may have several periods."""
    sets, is_supplemental = candidates.sets, candidates.is_supplemental
    is_current = ~(candidates.is_failing | candidates.is_last_good | candidates.is_twin)
    public = np.flatnonzero(is_current & ~is_supplemental)
    # Pairs of an operator's set, and the public set of the same object.
    own = np.flatnonzero(
        is_current & is_supplemental & np.isin(sets.catalog_number, sets.catalog_number[public])
    )
    rivals = public[np.searchsorted(sets.catalog_number[public], sets.catalog_number[own])]
    is_current[rivals[sets.epoch_s[own] - sets.epoch_s[rivals] <= _SUPPLEMENTAL_PREFERENCE_S]] = (
        False
    )

    periods_s = np.tile([[-np.inf], [np.inf]], len(sets))
    # A failing set displaces no other. It is protected for as long as it gives a position.
    for group in (is_current, candidates.is_failing & ~candidates.is_twin):
        periods_s[:, group] = nearest_epoch_periods_s(sets.take(group))
    periods_s[1, candidates.is_last_good] = sets.epoch_s[candidates.is_last_good] + KEEP_S
    rows = np.flatnonzero(
        is_current | candidates.is_failing | candidates.is_last_good | candidates.is_twin
    )
    disputed = ~_agree(sets, keep_out, rivals, own, periods_s[1, own])
    return np.append(rows, rivals[disputed]), periods_s[:, np.append(rows, own[disputed])]


def nearest_epoch_periods_s(sets: Elements) -> Floats:
    periods_s = np.tile([[-np.inf], [np.inf]], len(sets))
    has_next = np.flatnonzero(np.diff(sets.catalog_number) == 0)
    halfway_s = (sets.epoch_s[has_next] + sets.epoch_s[has_next + 1]) / 2
    periods_s[1, has_next] = periods_s[0, has_next + 1] = halfway_s
    return periods_s


def _agree(sets: Elements, keep_out: KeepOut, public: Ints, own: Ints, until_s: Floats) -> Bools:
    """Each pair is judged at its later epoch, and a day on, when a manoeuvre has had its effect.

    Two planes or shapes meet twice an orbit, so each time has a second, a quarter of one later.
    """
    first_s = np.maximum(sets.epoch_s[public], sets.epoch_s[own])
    propagator = Propagator(sets.take(np.append(public, own)))
    public_rows, own_rows = np.arange(2 * len(own)).reshape(2, -1)
    agrees = np.ones(len(own), dtype=bool)
    last_s = np.clip(until_s, first_s, first_s + DAY_S)
    quarter_s = DAY_S / 4 / sets.mean_motion_rev_day[public]
    for times_s in (first_s, first_s + quarter_s, last_s, last_s + quarter_s):
        state = propagator.states(public_rows, 0.0, times_s, parts=2)
        agrees &= overlap(
            offsets_km(state, propagator.states(own_rows, 0.0, times_s)),
            Reach.of(keep_out, public, times_s - sets.epoch_s[public]),
            Reach.of(keep_out, own, times_s - sets.epoch_s[own]),
        )
    return agrees


def _epochs_s(newest: Elements, wanted: Elements) -> Floats:
    """For each row of `wanted`, its object's epoch in `newest`, or NaN."""
    rows = np.searchsorted(newest.catalog_number, wanted.catalog_number)
    is_found = np.append(newest.catalog_number, -1)[rows] == wanted.catalog_number
    return np.where(is_found, np.append(newest.epoch_s, np.nan)[rows], np.nan)


def _sharing_an_epoch(twins: Elements, sets: Elements) -> Bools:
    both = Elements.concatenate([twins, _of(twins, sets)])
    order, last_copies, _ = both.copies()
    return np.isin(np.arange(len(twins)), order[last_copies >= len(twins)])


def _of(objects: Elements, *parts: Elements) -> Elements:
    return Elements.concatenate(
        [part.take(np.isin(part.catalog_number, objects.catalog_number)) for part in parts]
    )
