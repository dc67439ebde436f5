"""Turns the cells that a screen left into entry and exit times.

In each cell the object and the beam are replaced by chords, whose error is bounded. That splits
the cell in closed form into what is certainly clear, what is certainly inside, and a doubtful
rest. The error falls with the square of a cell's size, so the rest shrinks fast; where it does
not, it is halved. What is still in doubt at the end counts as inside.
"""

import numpy as np

from gated.orbits.orbits import Orbits
from gated.search.beam import Beam
from gated.search.capsule import near_origin, near_segment
from gated.search.cells import Cells
from gated.search.chords import draw_chords
from gated.search.cross_section import CrossSection, view_down_beam
from gated.search.row_spans import RowSpans
from gated.sky.arrays import Bools, Floats, Ints, spread
from gated.sky.axis import Axis

# A keep-out has, all through each ten minutes of UTC, the greatest size it reaches in them.
SLOT_S = 600.0
JOIN_GAP_S = 1e-3
_EDGE_TOLERANCE_S = 4e-4
_TOLERANCE_KM = 5e-6
_SHORTEST_ARC_S = 1e-4
_SHORTEST_FAILING_ARC_S = 4.0
_MOST_ROUNDS = 200
_BATCH = 8192


def slot_extents_km(orbits: Orbits, rows: Ints, times_s: Floats) -> Floats:
    """The keep-out in force at POSIX times: ahead, behind, radial and cross-track."""
    first_age_s = np.floor(times_s / SLOT_S) * SLOT_S - orbits.epoch_s[rows]
    oldest_s = np.maximum(np.abs(first_age_s), first_age_s + SLOT_S)
    return orbits.keep_out.extents_km(rows, np.where(first_age_s < 0, -oldest_s, oldest_s))


def solve(orbits: Orbits, axis: Axis, beam: Beam, cells: Cells) -> tuple[RowSpans, Ints]:
    """The periods inside the beam, and the rows for which SGP4 failed on the way."""
    cells = _cut_at_slots(orbits, axis, cells)
    parts, failed = [], [np.empty(0, np.int64)]
    for first in range(0, len(cells.rows), _BATCH):
        runs, failed_rows = _solve_batch(
            orbits, axis, beam, cells.take(slice(first, first + _BATCH))
        )
        parts.append(runs)
        failed.append(failed_rows)
    return RowSpans.union(parts, JOIN_GAP_S), np.concatenate(failed)


def _cut_at_slots(orbits: Orbits, axis: Axis, cells: Cells) -> Cells:
    """Cells in which the keep-out does not grow, each with its own two arms."""
    if orbits.keep_out.is_steady:
        return cells
    into_slot_s = axis.start_s % SLOT_S
    first_slot = np.floor((cells.from_s + into_slot_s) / SLOT_S)
    end_slot = np.ceil((cells.to_s + into_slot_s) / SLOT_S)
    owner, rank = spread((end_slot - first_slot).astype(np.int64))
    slot_s = (first_slot[owner] + rank).astype(np.float64) * SLOT_S - into_slot_s
    cells = cells.take(owner)
    extents_km = slot_extents_km(orbits, cells.rows, axis.start_s + slot_s + SLOT_S / 2)
    ahead_s, behind_s, half_orbit_s = (
        orbits.lateness_s(cells.rows, arm_km[None])
        for arm_km in (*extents_km[:2], np.array(np.inf))
    )
    # An arm of over half an orbit comes round on the other side, so it makes a whole ring.
    is_ring = np.maximum(ahead_s, behind_s) >= half_orbit_s
    cells = cells._replace(
        from_s=np.maximum(cells.from_s, slot_s),
        to_s=np.minimum(cells.to_s, slot_s + SLOT_S),
        lateness_s=np.where(is_ring, half_orbit_s, (ahead_s + behind_s) / 2),
        shift_s=np.where(is_ring, 0.0, (ahead_s - behind_s) / 2),
    ).tightened()
    return cells.take(cells.has_room())


def _solve_batch(orbits: Orbits, axis: Axis, beam: Beam, cells: Cells) -> tuple[RowSpans, Ints]:
    middle_s = axis.start_s + (cells.from_s + cells.to_s) / 2
    sizes_km = slot_extents_km(orbits, cells.rows, middle_s)[2:]
    inside, failed = RowSpans.union([]), [np.empty(0, np.int64)]
    for _ in range(_MOST_ROUNDS):
        if not len(cells.rows):
            break
        cells = cells._replace(
            arc_to_s=np.maximum(cells.arc_to_s, cells.arc_from_s + _SHORTEST_ARC_S)
        )
        view, failed_ends = _view(orbits, axis, beam, cells, sizes_km)
        failed.append(cells.rows[failed_ends > 0])
        inside, parent, rest = _resolve(cells, view, failed_ends, inside)
        cells, parent = _halve_stalled(cells, view, parent, rest)
        sizes_km = sizes_km[:, parent]
    return RowSpans.union([inside, cells[:3]]), np.concatenate(failed)


@np.errstate(invalid="ignore")
def _view(
    orbits: Orbits, axis: Axis, beam: Beam, cells: Cells, sizes_km: Floats
) -> tuple[CrossSection, Ints]:
    """Each cell's view, and at how many ends of its arc SGP4 failed. Sizes: radial, across."""
    ends_s = np.concatenate([cells.arc_from_s, cells.arc_to_s])
    ends_km = orbits.positions_km(np.tile(cells.rows, 2), axis.start_s, ends_s)
    first_km, last_km = np.split(ends_km, 2, axis=1)
    arc_s, gravities = cells.arc_to_s - cells.arc_from_s, orbits.gravities[cells.rows]
    chords = draw_chords(axis, cells.from_s, cells.to_s, first_km, last_km, arc_s, gravities)
    view = view_down_beam(chords, arc_s, beam, sizes_km[0], sizes_km[1])
    return view, (~np.isfinite(ends_km).all(axis=0)).reshape(2, -1).sum(axis=0)


@np.errstate(invalid="ignore")
def _resolve(
    cells: Cells, view: CrossSection, failed_ends: Ints, inside: RowSpans
) -> tuple[RowSpans, Ints, Cells]:
    """All that is now known to be inside, and the doubtful rest with the cell it came from."""
    outer_from_s, outer_to_s = _times_within(cells, view, view.outer_radius)
    # A view that is not a number proves nothing, so its whole cell stays in doubt.
    is_blind = ~np.isfinite(view.offset + view.beam_move + view.arc_move + view.outer_radius)
    outer_from_s = np.where(is_blind, cells.from_s, outer_from_s)
    outer_to_s = np.where(is_blind, cells.to_s, outer_to_s)
    # Where SGP4 fails the object is listed as unprotected; the search closes in on the failure.
    arc_s = cells.arc_to_s - cells.arc_from_s
    is_hopeless = (failed_ends > 0) & (
        arc_s < np.where(failed_ends == 2, SLOT_S, _SHORTEST_FAILING_ARC_S)
    )
    is_live = (outer_to_s > outer_from_s) & ~view.is_behind & ~is_hopeless

    live = np.flatnonzero(is_live)
    cells, view = cells.take(live), CrossSection(*(part[live] for part in view))  # type: ignore[arg-type]
    outer_from_s, outer_to_s, is_blind = outer_from_s[live], outer_to_s[live], is_blind[live]
    inner_from_s, inner_to_s = _times_within(cells, view, view.inner_radius)
    is_settled = view.arc_error_km + view.beam_error_km < _TOLERANCE_KM
    is_settled |= np.maximum(cells.to_s - cells.from_s, arc_s[live]) < 2 * _SHORTEST_ARC_S
    inner_from_s = np.where(is_settled, outer_from_s, inner_from_s)
    inner_to_s = np.where(is_settled, outer_to_s, inner_to_s)
    has_inner = inner_to_s > inner_from_s
    proved = cells.rows[has_inner], inner_from_s[has_inner], inner_to_s[has_inner]
    inside = RowSpans.union([inside, proved])

    parent = np.concatenate([np.arange(len(live)), np.flatnonzero(has_inner)])
    from_s, to_s, touches = inside.trim(
        cells.rows[parent],
        np.concatenate([outer_from_s, inner_to_s[has_inner]]),
        np.concatenate([np.where(has_inner, inner_from_s, outer_to_s), outer_to_s[has_inner]]),
    )
    is_edge = (to_s > from_s) & touches & (to_s - from_s < _EDGE_TOLERANCE_S)
    inside = RowSpans.union([inside, (cells.rows[parent[is_edge]], from_s[is_edge], to_s[is_edge])])
    is_open = (to_s > from_s) & ~is_edge
    parent = parent[is_open]
    rest = cells.take(parent)._replace(from_s=from_s[is_open], to_s=to_s[is_open])
    if cells.lateness_s.any():
        rest = _narrow_arcs(cells, view, parent, rest, is_blind[parent])
    return inside, live[parent], rest.tightened()


def _times_within(cells: Cells, view: CrossSection, radius: Floats) -> tuple[Floats, Floats]:
    """When some point of the tube, on the cell's arc, is within `radius` in the view.

    At any one time three intervals of the orbit must meet: the tube, the arc, and the part
    within the radius. On a line, intervals that meet in pairs have a point in common.
    """
    middle_s, half_s = (cells.from_s + cells.to_s) / 2, (cells.to_s - cells.from_s) / 2
    arc_velocity = view.arc_move / ((cells.arc_to_s - cells.arc_from_s) / 2)
    arc_middle_s = (cells.arc_from_s + cells.arc_to_s) / 2
    centre = view.offset + arc_velocity * (middle_s + cells.shift_s - arc_middle_s)
    move = view.beam_move + arc_velocity * half_s
    if cells.lateness_s.any():
        first, last = near_segment(centre, move, arc_velocity * cells.lateness_s, radius)
        arc_first, arc_last = near_segment(view.offset, view.beam_move, view.arc_move, radius)
        first, last = np.maximum(first, arc_first), np.minimum(last, arc_last)
    else:
        first, last = near_origin(centre, move, radius)
    return (
        np.maximum(cells.from_s, middle_s + first * half_s),
        np.minimum(cells.to_s, middle_s + last * half_s),
    )


def _narrow_arcs(
    cells: Cells, view: CrossSection, parent: Ints, rest: Cells, is_blind: Bools
) -> Cells:
    """Cuts each arc to the part that the beam can reach in the rest's shorter time."""
    velocity = (view.beam_move / (cells.to_s - cells.from_s))[parent]
    shift_s = rest.from_s + rest.to_s - (cells.from_s + cells.to_s)[parent]
    first, last = near_segment(
        view.offset[parent] + velocity * shift_s,
        view.arc_move[parent],
        velocity * (rest.to_s - rest.from_s),
        view.outer_radius[parent],
    )
    middle_s, half_s = (rest.arc_from_s + rest.arc_to_s) / 2, (rest.arc_to_s - rest.arc_from_s) / 2
    return rest._replace(
        arc_from_s=middle_s + np.where(is_blind, -1, np.maximum(first, -1)) * half_s,
        arc_to_s=middle_s + np.where(is_blind, 1, np.minimum(last, 1)) * half_s,
    )


@np.errstate(invalid="ignore")
def _halve_stalled(
    cells: Cells, view: CrossSection, parent: Ints, rest: Cells
) -> tuple[Cells, Ints]:
    """Halves the time or the arc, whichever caused more doubt, unless it has shrunk by itself."""
    old_time_s = (cells.to_s - cells.from_s)[parent]
    old_arc_s = (cells.arc_to_s - cells.arc_from_s)[parent]
    by_time = (view.beam_error_km > view.arc_error_km)[parent] | (old_arc_s < 2 * _SHORTEST_ARC_S)
    cut_time = by_time & (rest.to_s - rest.from_s > old_time_s / 2)
    cut_arc = ~by_time & (rest.arc_to_s - rest.arc_from_s > old_arc_s / 2)
    middle_s, arc_middle_s = (rest.from_s + rest.to_s) / 2, (rest.arc_from_s + rest.arc_to_s) / 2
    earlier = rest._replace(
        to_s=np.where(cut_time, middle_s, rest.to_s),
        arc_to_s=np.where(cut_arc, arc_middle_s, rest.arc_to_s),
    )
    later = rest._replace(
        from_s=np.where(cut_time, middle_s, rest.from_s),
        arc_from_s=np.where(cut_arc, arc_middle_s, rest.arc_from_s),
    )
    is_cut = cut_time | cut_arc
    halves = Cells.join([earlier, later.take(is_cut)]).tightened()
    has_room = halves.has_room()
    return halves.take(has_room), np.concatenate([parent, parent[is_cut]])[has_room]
