"""Why one object has the keep-out that it has: its sources, its record and its tube."""

from dataclasses import replace
from typing import Any

import numpy as np

from gated.base.errors import InputError
from gated.base.times import DAY_S, format_time
from gated.catalog.catalog import Catalog
from gated.catalog.elements import Elements
from gated.orbits.best_source import build_orbits
from gated.orbits.calibrated import sizing
from gated.orbits.calibrated.offsets import offsets_km, semi_major_km
from gated.orbits.orbits import Orbits
from gated.orbits.policy import Policy
from gated.orbits.secular import EARTH_RADIUS_KM
from gated.sky.arrays import Ints

_LATER_S = (0.0, DAY_S / 4, DAY_S)
_SAME_SHELL_KM = 1.0
_RESTLESS_KM_DAY = 100.0
_SIZED_BY = {
    sizing.BY_NETWORK: "the learned model of catalog sets",
    sizing.BY_SUPPLEMENTAL_NETWORK: "the learned model of operators' sets",
    sizing.BY_FORMULA: "the fixed formula, since the learned model was fitted on nothing like it",
}
EXTENT_KEYS = ("ahead_km", "behind_km", "radial_km", "cross_km")


def explain(catalog: Catalog, policy: Policy, number: int, time_s: float) -> dict[str, Any]:
    """A JSON document. An object that the lists leave out is shown as it would be protected."""
    is_protected = number not in policy.exclude and number in (policy.include or {number})
    orbits = build_orbits(
        catalog, replace(policy, include=frozenset({number}), exclude=frozenset())
    )
    if not len(orbits.catalog_number):
        reasons = [each.reason for each in catalog.rejected if each.catalog_number == number]
        why = f"its record was rejected: {reasons[0]}" if reasons else "it is not in the catalog"
        raise InputError(f"object {number} has no orbit at {format_time(time_s)}: {why}")
    history = _history("elements", number, catalog.elements, catalog.history)
    notes = _notes(catalog, number, history)
    history += _history("supplemental", number, catalog.supplemental, catalog.supplemental_history)
    rows = _in_force(orbits, time_s)
    if not is_protected:
        notes.append("The include and exclude lists leave it out: it is NOT protected.")
    if len(rows) > 1:
        notes.append("Its sources disagree, or one of them fails, so each is protected.")
    if not np.isfinite(orbits.sound_positions_km(rows, np.full(len(rows), time_s))).any():
        notes.append("No source gives a position at this time: it is NOT protected.")
    if margin_km := policy.extra_margin_km.get(number):
        notes.append(f"The sizes include an extra margin of {margin_km:g} km.")
    if orbits.widening_note:
        notes.append(f"{orbits.widening_note}.")
    return {
        "catalog_number": number,
        "name": orbits.names[0],
        "time": format_time(time_s),
        "notes": notes,
        "sources": _sources(orbits, catalog, policy, time_s),
        "history": history,
        "keep_out": [each for later_s in _LATER_S for each in _keep_out(orbits, time_s + later_s)],
    }


def _in_force(orbits: Orbits, time_s: float) -> Ints:
    return np.flatnonzero((orbits.from_s <= time_s) & (time_s < orbits.until_s))


def _sources(
    orbits: Orbits, catalog: Catalog, policy: Policy, time_s: float
) -> list[dict[str, Any]]:
    names = [orbits.source(row) for row in range(len(orbits.catalog_number))]
    count = len(orbits.elements)
    if policy.sphere_diameter_km is None:
        is_supplemental = np.array([name == "supplemental" for name in names[:count]], bool)
        sized = sizing.size_sets(orbits.elements, is_supplemental, catalog, policy.protection)
        methods = [f"{_SIZED_BY[each]}, at protection {policy.protection}" for each in sized.method]
    else:
        methods = [f"a sphere of {policy.sphere_diameter_km:g} km"] * count
    methods += ["its stated uncertainty, growing with age"] * len(orbits.tables)
    in_use = _in_force(orbits, time_s)
    return [
        {
            "source": name,
            "epoch": format_time(orbits.epoch_s[row]),
            "age_h": _rounded((time_s - orbits.epoch_s[row]) / 3600),
            "in_use": row in in_use,
            "sized_by": method,
        }
        for row, (name, method) in enumerate(zip(names, methods, strict=True))
    ]


def _keep_out(orbits: Orbits, time_s: float) -> list[dict[str, Any]]:
    rows = _in_force(orbits, time_s)
    extents_km = orbits.keep_out.extents_km(rows, time_s - orbits.epoch_s[rows])
    return [
        {
            "time": format_time(time_s),
            "source": orbits.source(row),
            **dict(zip(EXTENT_KEYS, map(_rounded, extents), strict=True)),
        }
        for row, extents in zip(rows, extents_km.T, strict=True)
    ]


def _history(source: str, number: int, *parts: Elements) -> list[dict[str, Any]]:
    """Each set, with how far ahead it found the object of where the set before had put it."""
    sets = Elements.concatenate([part.take(part.catalog_number == number) for part in parts])
    sets = sets.distinct()
    earlier, later = sets.take(np.arange(len(sets))[:-1]), sets.take(np.arange(1, len(sets)))
    errors_km = [np.nan, *offsets_km(earlier, later, later.epoch_s)[0]]
    gaps_s = np.diff(sets.epoch_s, prepend=np.nan)
    return [
        {
            "source": source,
            "epoch": format_time(epoch_s),
            "height_km": _rounded(radius_km - EARTH_RADIUS_KM),
            "after_h": _rounded(gap_s / 3600),
            "ahead_km": _rounded(error_km),
        }
        for epoch_s, radius_km, gap_s, error_km in zip(
            sets.epoch_s, semi_major_km(sets), gaps_s, errors_km, strict=False
        )
    ]


def _notes(catalog: Catalog, number: int, history: list[dict[str, Any]]) -> list[str]:
    sets = catalog.elements
    if not (own := sets.take(sets.catalog_number == number)):
        return ["The catalog has no element set of it."]
    is_near = np.abs(semi_major_km(sets) - semi_major_km(own)[0]) <= _SAME_SHELL_KM
    is_near &= np.round(sets.inclination_deg) == np.round(own.inclination_deg[0])
    notes = [
        f"Its mean height is {history[-1]['height_km']} km and its inclination "
        f"{own.inclination_deg[0]:.1f} degrees; {is_near.sum() - 1:,} other objects share both."
    ]
    steps = [each for each in history if each["ahead_km"] is not None]
    if not steps:
        return [*notes, "It has no history, so only its orbit and its neighbours size its tube."]
    worst = max(steps, key=lambda each: abs(each["ahead_km"]))
    is_restless = abs(worst["ahead_km"]) > _RESTLESS_KM_DAY * max(worst["after_h"] / 24, 1) ** 2
    return [
        *notes,
        f"Its worst of {len(steps)} recent predictions found it {abs(worst['ahead_km'])} km "
        f"{'ahead' if worst['ahead_km'] > 0 else 'behind'} after {worst['after_h']} h"
        + (": it manoeuvres, or meets heavy drag." if is_restless else "."),
    ]


def _rounded(value: float) -> float | None:
    return round(float(value), 1) + 0.0 if np.isfinite(value) else None
