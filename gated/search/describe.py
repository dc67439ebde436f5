"""Gives each period inside the beam its satellite, closest approach, margin and flux."""

import numpy as np

from gated.gate.crossing import Crossing, Margin
from gated.orbits.orbits import Orbits
from gated.search.beam import Beam
from gated.search.row_spans import RowSpans
from gated.search.solver import slot_extents_km
from gated.sky.arrays import Floats, Ints, dot, norm, spread
from gated.sky.axis import Axis

_STEP_S = 4.0
_MOST_STEPS = 64


def describe(orbits: Orbits, axis: Axis, beam: Beam, runs: RowSpans) -> list[Crossing]:
    if not len(runs.rows):
        return []
    counts = np.clip(np.ceil((runs.to_s - runs.from_s) / _STEP_S), 1, _MOST_STEPS).astype(np.int64)
    closest_s, _, _ = _closest(orbits, axis, runs, counts)
    zoom_s = (runs.to_s - runs.from_s) / counts / 8
    zoomed = RowSpans(
        runs.rows,
        np.maximum(closest_s - zoom_s, runs.from_s),
        np.minimum(closest_s + zoom_s, runs.to_s),
    )
    closest_s, closest_km, range_km = _closest(orbits, axis, zoomed, np.ones_like(counts))

    extents_km = slot_extents_km(orbits, runs.rows, axis.start_s + closest_s)
    arms_km, sideways_km = extents_km[:2], extents_km[2:]
    sizes_km = np.vstack([arms_km.max(axis=0), sideways_km, arms_km])
    slack_km = arms_km.max(axis=0) + sideways_km.max(axis=0)
    slack_km += beam.aim_slack_km(range_km) + beam.satellite_size_km / 2
    fluxes = [
        [None] * len(counts) if flux is None else flux.tolist()
        for flux in (
            beam.flux_w_m2(closest_km, range_km),
            beam.flux_w_m2(np.maximum(closest_km - slack_km, 0), range_km),
        )
    ]
    figures = np.array([axis.start_s + runs.from_s, axis.start_s + runs.to_s, closest_km, range_km])
    return [
        Crossing(
            int(orbits.catalog_number[row]),
            orbits.names[row],
            enter_s,
            leave_s,
            distance_km,
            far_km,
            Margin(*sizes),
            orbits.source(row),
            peak,
            worst,
        )
        for row, (enter_s, leave_s, distance_km, far_km), sizes, peak, worst in zip(
            runs.rows.tolist(), figures.T.tolist(), sizes_km.T.tolist(), *fluxes, strict=True
        )
    ]


def _closest(
    orbits: Orbits, axis: Axis, runs: RowSpans, counts: Ints
) -> tuple[Floats, Floats, Floats]:
    """Time, distance and range of the closest approach, in `counts` straight steps."""
    owner, rank = spread(counts + 1)
    at_s = runs.from_s[owner] + rank * ((runs.to_s - runs.from_s) / counts)[owner]
    site_km, direction = axis.line(at_s)
    sight_km = orbits.positions_km(runs.rows[owner], axis.start_s, at_s) - site_km
    ahead_km = np.maximum(dot(sight_km, direction), 0) / dot(direction, direction)
    # The tube can be in the beam while SGP4 fails for its centre; the worst is assumed then.
    offset_km = np.nan_to_num(sight_km - ahead_km * direction)
    range_km = np.nan_to_num(norm(sight_km))

    first = np.flatnonzero(rank < counts[owner])
    start_km, move_km = offset_km[:, first], offset_km[:, first + 1] - offset_km[:, first]
    share = np.clip(-dot(start_km, move_km) / np.maximum(dot(move_km, move_km), 1e-30), 0, 1)
    distance_km = norm(start_km + share * move_km)
    best = np.lexsort((distance_km, owner[first]))[np.cumsum(counts) - counts]
    first, share = first[best], share[best]
    return (
        at_s[first] + share * (at_s[first + 1] - at_s[first]),
        distance_km[best],
        range_km[first] + share * (range_km[first + 1] - range_km[first]),
    )
