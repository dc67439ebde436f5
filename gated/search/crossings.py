"""Finds every crossing of a beam: screens first, then solves what is left."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from gated.base.errors import InputError
from gated.base.spans import Span, clip, complement, merge
from gated.base.times import DAY_S, format_time
from gated.gate.crossing import Crossing, Search, Unprotected
from gated.orbits.keep_out import CROSS, RADIAL
from gated.orbits.orbits import Orbits
from gated.search.beam import Beam
from gated.search.cells import Cells, Subjects
from gated.search.cross_section import REACH_PER_SIZE
from gated.search.describe import describe
from gated.search.general_screen import screen_by_chords
from gated.search.plane_screen import bound_shells, screen_by_plane
from gated.search.solver import JOIN_GAP_S, SLOT_S, solve
from gated.sky.arrays import Floats, Ints, norm
from gated.sky.axis import Axis
from gated.sky.site import Site
from gated.sky.target import Target

# A search works through this many object-days at a time, which bounds its memory.
_CHUNK_OBJECT_DAYS = 32_000
_LONGEST_CHUNK_DAYS = 20


def find_crossings(
    orbits: Orbits,
    site: Site,
    target: Target,
    beam: Beam,
    start_s: float,
    end_s: float,
    min_elevation_deg: float = 0.0,
) -> Search:
    """Crossings are cut at the ends of the period and where the beam passes the elevation."""
    check_elevation(min_elevation_deg)
    searches = []
    for chunk in chunks(orbits, start_s, end_s):
        axis = target.axis(site, *chunk)
        spans = axis.spans_above(min_elevation_deg)
        searches.append(search_along(orbits, axis, beam, spans, target.exempt))
    return join_searches(searches)


def check_elevation(min_elevation_deg: float) -> None:
    if not 0 <= min_elevation_deg <= 90:
        raise InputError(
            f"the minimum elevation {min_elevation_deg:g} must be from 0 to 90 degrees"
        )


def chunks(orbits: Orbits, start_s: float, end_s: float) -> list[Span]:
    """The period in equal pieces, each small enough for one `search_along`."""
    if not -math.inf < start_s < end_s < math.inf:
        raise InputError("the duration must be above zero")
    days = min(max(_CHUNK_OBJECT_DAYS / max(orbits.objects, 1), 1.5), _LONGEST_CHUNK_DAYS)
    edges_s = np.linspace(
        start_s, end_s, math.ceil((end_s - start_s) / (days * DAY_S)) + 1
    ).tolist()
    return list(pairwise(edges_s))


def search_along(
    orbits: Orbits, axis: Axis, beam: Beam, spans: Sequence[Span], exempt: int | None = None
) -> Search:
    """Searches `spans`, all through which the beam must be above the horizon.

    Crossings are cut where spans touch, and where an object changes its source of orbit.
    `join_searches` joins the pieces.
    """
    subjects = _subjects(orbits, axis, exempt)
    origin_age_s = axis.start_s - orbits.epoch_s[subjects.rows]
    sets = np.flatnonzero(subjects.rows < len(orbits.elements))
    secular = orbits.secular.take(subjects.rows[sets])
    with np.errstate(all="ignore"):
        is_lost = secular.is_lost(*(origin_age_s[sets] + end_s[sets] for end_s in subjects[1:3]))
    site_radius_km = float(norm(axis.site.position_km)[0])
    shells, is_regular = bound_shells(
        secular, subjects.take(sets), origin_age_s[sets], beam, site_radius_km
    )
    is_regular &= ~is_lost
    unprotected = [
        *orbits.unprotected,
        *_past_their_tables(orbits, axis, exempt),
        *_listed(orbits, subjects.rows[sets[is_lost]], "have decayed or are invalid in SGP4"),
    ]
    if not spans:
        return Search((), join_unprotected(unprotected), ())

    offsets = [(start_s - axis.start_s, end_s - axis.start_s) for start_s, end_s in spans]
    regular = subjects.take(sets[is_regular])
    others = subjects.take(np.delete(np.arange(len(subjects.rows)), sets[is_regular | is_lost]))
    by_plane = screen_by_plane(orbits, axis, offsets, regular, shells.take(is_regular))
    by_chords, failed_in_screen = screen_by_chords(orbits, axis, beam, offsets, others)
    runs, failed_in_solver = solve(orbits, axis, beam, Cells.join([by_plane, by_chords]))
    failed = np.union1d(failed_in_screen, failed_in_solver)
    unprotected += _listed(orbits, failed, "decay or fail in SGP4 during the period")
    crossings = describe(orbits, axis, beam, runs.cut(np.unique(offsets)))
    crossings.sort(key=lambda crossing: crossing.enter_s)
    return Search(tuple(crossings), join_unprotected(unprotected), tuple(spans))


def join_searches(searches: Sequence[Search]) -> Search:
    """One search from several. A crossing that runs on from one into the next becomes one."""
    return Search(
        join_crossings(crossing for search in searches for crossing in search.crossings),
        join_unprotected(entry for search in searches for entry in search.unprotected),
        tuple(merge(span for search in searches for span in search.searched)),
    )


def join_crossings(crossings: Iterable[Crossing]) -> tuple[Crossing, ...]:
    joined: list[Crossing] = []
    latest: dict[int, int] = {}
    for crossing in sorted(crossings, key=lambda each: (each.enter_s, each.catalog_number)):
        index = latest.get(crossing.catalog_number)
        if index is not None and crossing.enter_s <= joined[index].leave_s + JOIN_GAP_S:
            earlier = joined[index]
            joined[index] = replace(
                min(earlier, crossing, key=lambda each: each.closest_km),
                enter_s=earlier.enter_s,
                leave_s=max(earlier.leave_s, crossing.leave_s),
            )
        else:
            latest[crossing.catalog_number] = len(joined)
            joined.append(crossing)
    return tuple(joined)


def join_unprotected(entries: Iterable[Unprotected]) -> tuple[Unprotected, ...]:
    """Each object once, with the first reason given for it."""
    first: dict[int | str, Unprotected] = {}
    for entry in entries:
        first.setdefault(entry.catalog_number or entry.reason, entry)
    return tuple(first.values())


def _subjects(orbits: Orbits, axis: Axis, exempt: int | None) -> Subjects:
    from_s = np.maximum(orbits.from_s, axis.start_s)
    to_s = np.minimum(orbits.until_s, axis.end_s)
    rows = np.flatnonzero((to_s > from_s) & (orbits.catalog_number != exempt))
    from_s, to_s, epoch_s = from_s[rows], to_s[rows], orbits.epoch_s[rows]
    oldest_s: Floats = np.maximum(np.abs(from_s - epoch_s), np.abs(to_s - epoch_s)) + SLOT_S
    sizes_km = orbits.keep_out.sizes_km(rows, oldest_s)
    return Subjects(
        rows,
        from_s - axis.start_s,
        to_s - axis.start_s,
        orbits.lateness_s(rows, sizes_km),
        REACH_PER_SIZE * np.maximum(sizes_km[RADIAL], sizes_km[CROSS]),
    )


def _listed(orbits: Orbits, rows: Ints, fault: str) -> list[Unprotected]:
    return [
        Unprotected(number, f"its elements of {format_time(epoch_s)} {fault}")
        for number, epoch_s in zip(
            orbits.catalog_number[rows].tolist(),
            np.nan_to_num(orbits.epoch_s[rows]).tolist(),
            strict=True,
        )
    ]


def _past_their_tables(orbits: Orbits, axis: Axis, exempt: int | None) -> list[Unprotected]:
    """Objects that have only an ephemeris, which does not cover the whole period."""
    numbers = orbits.catalog_number[len(orbits.elements) :]
    unprotected = []
    for number in set(np.setdiff1d(numbers, orbits.elements.catalog_number).tolist()) - {exempt}:
        rows = orbits.catalog_number == number
        covered = zip(orbits.from_s[rows], orbits.until_s[rows], strict=True)
        if gaps := complement(clip(covered, axis.start_s, axis.end_s), axis.start_s, axis.end_s):
            reason = f"it has no elements, and no ephemeris for {format_time(gaps[0][0])}"
            unprotected.append(Unprotected(number, reason))
    return unprotected
