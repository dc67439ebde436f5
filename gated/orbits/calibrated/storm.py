"""Whether the last day bore the tubes out. In a storm it does not, and they are widened.

The check sizes yesterday's sets again from the history, so it needs no memory: a restarted daemon
and a replay come to the same result.
"""

from typing import NamedTuple

import numpy as np

from gated.base.times import DAY_S
from gated.orbits.calibrated.learned import Learned
from gated.orbits.calibrated.past import step_between
from gated.orbits.calibrated.scene import Scene
from gated.orbits.keep_out import KeepOut

# The check is made at one protection, whatever is set, since rarer misses cannot be counted.
_PROTECTION = 0.99
_MOST_CHECKED = 2500
_FEWEST_OUTSIDE = 20
# An older set would show an older day.
_MOST_LAG_DAYS = 0.5
# On the fitting days the share was 0.2% to 0.6%.
MOST_SHARE_OUTSIDE = 0.015
_MOST_WIDENING = 5.0


class Weather(NamedTuple):
    share_outside: float = 0.0
    widening: float = 1.0
    """The factor on the arms that would have held the protection."""

    @property
    def note(self) -> str | None:
        if self.widening == 1:
            return None
        return (
            f"{self.share_outside:.1%} of the objects left their keep-outs in the last day, as in "
            f"a geomagnetic storm, so all keep-outs are {self.widening:.1f} times as long"
        )


def check_weather(scene: Scene, learned: Learned) -> Weather:
    rows = scene.past.nearest(scene.track, 1.0)
    found = np.flatnonzero(rows >= 0)
    if len(found) < _FEWEST_OUTSIDE:
        return Weather()
    before = scene.earlier(rows[found])
    is_fresh = scene.company.lag_days(scene.track.epoch_s[found]) < _MOST_LAG_DAYS
    chosen = np.flatnonzero(is_fresh & before.suits_network(before.catalog.elements))
    chosen = chosen[:: len(chosen) // _MOST_CHECKED + 1]
    knots_km, _ = before.public_km(before.catalog.elements.take(chosen), learned, _PROTECTION)
    step = step_between(before.track.take(chosen), scene.track.take(found[chosen]))
    ahead_km, behind_km = KeepOut(knots_km).arms_km(np.arange(len(chosen)), step.days * DAY_S)
    ratios = np.maximum(step.error_km / ahead_km, -step.error_km / behind_km)
    ratios = ratios[np.isfinite(ratios)]
    outside = int((ratios > 1).sum())
    share = outside / max(len(ratios), 1)
    if outside < _FEWEST_OUTSIDE or share <= MOST_SHARE_OUTSIDE:
        return Weather(share)
    return Weather(share, float(np.clip(np.quantile(ratios, _PROTECTION), 1.1, _MOST_WIDENING)))
