"""An object's neighbours: those at its height, and those in its plane. Fleets move together."""

import numpy as np
from numpy.typing import NDArray

from gated.base.times import DAY_S
from gated.orbits.calibrated.past import Past, Track, step_between
from gated.sky.arrays import Floats, Ints

Singles = NDArray[np.float32]

_SHELL_HALF_WIDTHS_KM = (0.1, 1.0, 5.0)
# A climb ends at a shell, so it matters how many objects lie this far above and below.
_NEXT_SHELL_KM = 25.0
_PLANE_HALF_WIDTH_RAD = 0.01
# Objects of different inclinations lie this far apart on the lines where neighbours are found.
_APART = 1e7


def squash(values: Floats, scale: float) -> Singles:
    """Linear up to about `scale`, and logarithmic beyond."""
    squashed: Singles = np.arcsinh(values.astype(np.float32) / np.float32(scale))
    return squashed


class _Line:
    """Objects in the order of one coordinate, with running sums of some of their traits."""

    def __init__(self, places: Floats, traits: Floats | Singles) -> None:
        order = np.argsort(places)
        self.places = places[order]
        self._sums = np.zeros((len(traits), len(places) + 1))
        np.cumsum(traits.take(order, axis=1), axis=1, dtype=float, out=self._sums[:, 1:])

    def ends(self, places: Floats, half_widths: tuple[float, ...]) -> Ints:
        """Shape (widths, 2, places): the first neighbour, and the one after the last."""
        # Sorted questions make the searches several times as fast.
        order = np.argsort(places)
        around = np.multiply.outer(half_widths, [-1, 1])[:, :, None]
        rank = np.empty_like(order)
        rank[order] = np.arange(len(order))
        return np.searchsorted(self.places, places[order] + around).take(rank, axis=2)

    def means(self, first: Ints, end: Ints) -> Floats:
        sums: Floats = self._sums.take(end, axis=1) - self._sums.take(first, axis=1)
        sums /= np.maximum(end - first, 1)
        return sums


class Company:
    """The catalog that a set stands in. A shell or a plane has one whole degree of inclination."""

    @np.errstate(all="ignore")
    def __init__(self, catalog: Track, past: Past) -> None:
        epochs_s = catalog.epoch_s[np.isfinite(catalog.epoch_s)]
        self.median_epoch_s = float(np.median(epochs_s)) if len(epochs_s) else np.nan
        rows = past.nearest(catalog, 1.0)
        rows = np.where(rows >= 0, rows, past.last(catalog))
        found = np.flatnonzero(rows >= 0)
        self.has_past = 2 * len(found) > len(rows)
        """Whether the archive is old enough that an object without a history is a new one."""
        step = step_between(past.track(rows[found]), catalog.take(found))
        traits = np.zeros((4, len(rows)), np.float32)
        traits[0] = squash(catalog.drag_km_day2, 1.0)
        traits[1] = np.abs(squash(catalog.drag_km_day2, 30.0))
        traits[2, found] = squash(step.rate_change_km_day / np.maximum(step.days, 0.25), 50.0)
        traits[3] = np.abs(traits[2])
        traits = np.nan_to_num(traits, posinf=0, neginf=0)
        heights, nodes = self._places(catalog)
        self._by_height, self._by_node = _Line(heights, traits), _Line(nodes, traits)

    def lag_days(self, epoch_s: Floats) -> Floats:
        """How much older than the catalog a set is. One that moves is often lost for a while."""
        return (self.median_epoch_s - epoch_s) / DAY_S

    def features(self, track: Track) -> list[Floats | Singles]:
        heights, nodes = self._places(track)
        *shells, further = self._by_height.ends(heights, (*_SHELL_HALF_WIDTHS_KM, _NEXT_SHELL_KM))
        (plane,) = self._by_node.ends(nodes, (_PLANE_HALF_WIDTH_RAD,))
        columns: list[Floats | Singles] = []
        for first, end in shells:
            count = np.maximum(end - first, 1)
            middle = np.minimum((first + end - [[1], [0]]) // 2, end - 1)
            over_km = np.where(count > 1, heights - self._by_height.places[middle].mean(axis=0), 0)
            # SGP4 lets an object sink and drift, while its owner holds it in its slot.
            held_km = 1.5 * over_km * track.phase_rad_day - track.drag_km_day2
            columns += [np.log(count), squash(over_km, 0.03), squash(held_km, 5.0)]
        return [
            *columns,
            *self._by_height.means(*shells[1]),
            *np.log1p(np.abs(further - shells[-1])),
            np.log(np.maximum(plane[1] - plane[0], 1)),
            *self._by_node.means(*plane),
        ]

    def _places(self, track: Track) -> Floats:
        degrees = np.round(np.degrees(np.arccos(track.cos_inclination)))
        node_rad = track.node_rad + track.node_rad_day * self.lag_days(track.epoch_s)
        places = degrees * _APART + np.array([track.radius_km, node_rad % (2 * np.pi)])
        return np.where(np.isfinite(places), places, -_APART)
