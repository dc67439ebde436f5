"""One beam's closures for aircraft, foreseen afresh from each report."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from gated.base.spans import Span
from gated.gate.airspace import AIRCRAFT
from gated.gate.plan import Closure, Reason, merge_closures
from gated.planning.aircraft.aim import Aim
from gated.planning.aircraft.keep_out import KeepOuts
from gated.planning.aircraft.limits import FORESIGHT_S, AircraftLimits
from gated.planning.setup import BeamSetup
from gated.sky.arrays import Floats

_STEP_S = 0.25
_MOST_STEPS = 200
STAYS_CLOSED_S = 2.0
"""A keep-out shrinks with each report and grows again. The shutter should not follow that."""


class Lookout:
    def __init__(
        self, setup: BeamSetup, limits: AircraftLimits, foresight_s: float = FORESIGHT_S
    ) -> None:
        self.setup = setup
        self.limits = limits
        self._ahead_s = foresight_s + setup.lead_s
        self._beam = replace(setup.beam, satellite_size_km=0.0)
        self._inside: dict[str, Span] = {}
        """By aircraft, when its keep-out was last foreseen to touch the beam."""
        self._lagging_s: dict[str, float] = {}

    def candidates(self, keep_outs: KeepOuts, aim: Aim, times_s: Floats) -> NDArray[np.intp]:
        """The keep-outs that may close the gate within the foresight. One time, or one each."""
        return np.flatnonzero(self._touched(keep_outs, aim, times_s, times_s + self._ahead_s))

    def closures(self, keep_outs: KeepOuts, aim: Aim, time_s: float) -> tuple[Closure, ...]:
        """From `time_s`, which must not fall from call to call, to the foresight's end."""
        lead_s, lag_s = self.setup.lead_s, self.setup.lag_s
        before, self._inside = self._inside, self._foresee(keep_outs, aim, time_s)
        for name, (enter_s, leave_s) in before.items():
            if enter_s < time_s:
                self._lagging_s[name] = min(leave_s, time_s) + lag_s
            ahead = self._inside.get(name)
            was_closed = enter_s - lead_s <= time_s <= leave_s + lag_s
            if was_closed and ahead and ahead[0] - lead_s < time_s + STAYS_CLOSED_S:
                self._inside[name] = min(ahead[0], time_s + lead_s), ahead[1]
        self._lagging_s = {name: end_s for name, end_s in self._lagging_s.items() if end_s > time_s}
        spans = [(name, time_s, end_s) for name, end_s in self._lagging_s.items()]
        spans += [
            (name, max(enter_s - lead_s, time_s), leave_s + lag_s)
            for name, (enter_s, leave_s) in self._inside.items()
        ]
        return merge_closures(
            Closure(start_s, end_s, (Reason(AIRCRAFT, f"aircraft {name} is near the beam"),))
            for name, start_s, end_s in sorted(spans)
        )

    @property
    def idle(self) -> bool:
        return not (self._inside or self._lagging_s)

    def _foresee(self, keep_outs: KeepOuts, aim: Aim, time_s: float) -> dict[str, Span]:
        near = keep_outs.take(self.candidates(keep_outs, aim, np.array([time_s])))
        if not len(near):
            return {}
        step_s = _STEP_S * math.ceil(self._ahead_s / _STEP_S / _MOST_STEPS)
        # On a grid that does not move, the same reports give the same closures.
        edges_s = step_s * np.arange(time_s // step_s, (time_s + self._ahead_s) // step_s + 2)
        touched = self._touched(near, aim, edges_s[:-1, None], edges_s[1:, None])
        inside: dict[str, Span] = {}
        for row in np.flatnonzero(touched.any(axis=0)):
            steps = np.flatnonzero(touched[:, row])
            enter_s, leave_s = float(edges_s[steps[0]]), float(edges_s[steps[-1] + 1])
            other = inside.get(near.names[row], (enter_s, leave_s))
            inside[near.names[row]] = min(enter_s, other[0]), max(leave_s, other[1])
        return inside

    def _touched(
        self, keep_outs: KeepOuts, aim: Aim, from_s: Floats, to_s: Floats
    ) -> NDArray[np.bool_]:
        cones = aim.cones(from_s, to_s)
        return keep_outs.touched(self._beam, self.limits.min_angle_deg, from_s, to_s, *cones)
