"""The closures that recorded traffic would have caused, each foreseen from earlier rows alone."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice, pairwise

import numpy as np

from gated.base.spans import complement
from gated.base.times import format_time
from gated.equipment.aircraft.recording import Recording
from gated.gate.airspace import AIRCRAFT, Airspace
from gated.gate.plan import Closure, Reason, merge_closures
from gated.planning.aircraft.aim import SLACK_RAD, Aim
from gated.planning.aircraft.keep_out import KeepOuts
from gated.planning.aircraft.limits import AircraftLimits
from gated.planning.aircraft.lookout import STAYS_CLOSED_S, Lookout
from gated.planning.aircraft.traffic import Traffic
from gated.planning.setup import BeamSetup
from gated.planning.track import make_track
from gated.sky.arrays import Floats
from gated.sky.site import Site
from gated.sky.target import Target

_POLL_S = 0.25
_WARM_UP_S = 600.0
_LOOKS_AT_ONCE = 600
_FORESIGHT_S = STAYS_CLOSED_S + 0.5
"""A look decides only until the next, a second later at most, so it need see no further."""


@dataclass(frozen=True, eq=False)
class Looks:
    """The keep-outs as they were known at each of a run of instants."""

    edges_s: Floats
    """The instants, and then the end of the last look."""
    firsts: Sequence[int]
    """Where each look's keep-outs begin, and then where the last one's end."""
    keep_outs: KeepOuts


@dataclass(frozen=True)
class RecordedTraffic:
    recording: Recording
    limits: AircraftLimits

    def airspace(self, closures: Sequence[Closure], start_s: float, end_s: float) -> Airspace:
        """From the closures of each part of the period. A recording's silence is a receiver's."""
        silence_s = self.limits.max_silence_s
        heard = ((at_s, at_s + silence_s) for at_s in self._known_s().tolist())
        deaf = (Reason(AIRCRAFT, f"no aircraft was recorded in the last {silence_s:g} s"),)
        gaps = [Closure(*gap, deaf) for gap in complement(heard, start_s, end_s)]
        return Airspace(start_s, math.inf, merge_closures([*closures, *gaps]), (), "recorded")

    def warnings(self, start_s: float, end_s: float) -> list[str]:
        first_s, last_s = self.recording.times_s[[0, -1]].tolist()
        if first_s - 1 <= start_s and end_s <= last_s + self.limits.max_silence_s:
            return []
        covered = f"from {format_time(first_s)} to {format_time(last_s)}"
        return [f"aircraft were recorded only {covered}, and the gate is closed without them"]

    def lookout(self, setup: BeamSetup) -> Lookout:
        return Lookout(setup, self.limits, _FORESIGHT_S)

    def closures(
        self, setup: BeamSetup, target: Target, start_s: float, end_s: float
    ) -> list[Closure]:
        lookout, closures = self.lookout(setup), []
        for looks in self.looks(setup.site, start_s, end_s):
            closures += closures_during(looks, lookout, target)
        return closures

    def looks(self, site: Site, start_s: float, end_s: float) -> Iterator[Looks]:
        """One at each new row, and one a second while an aircraft may still be protected."""
        known_s = self._known_s()
        known_s = known_s[(known_s > start_s - _WARM_UP_S) & (known_s < end_s)]
        seconds_s = np.unique(np.ceil(known_s))
        coasting_s = np.add.outer(seconds_s, np.arange(self.limits.coast_s + 1)).ravel()
        times_s = np.unique(np.concatenate([known_s, coasting_s, [start_s]]))
        times_s = times_s[times_s < end_s]
        rows = np.searchsorted(self.recording.times_s, [start_s - _WARM_UP_S, *times_s], "right")
        traffic = Traffic(site, self.limits)

        def follow() -> Iterator[tuple[float, list[tuple[float, ...]], list[str]]]:
            for time_s, (first, last) in zip(times_s.tolist(), pairwise(rows), strict=True):
                traffic.note(self.recording.reports(first, last))
                traffic.expire(time_s)
                if time_s >= start_s:
                    yield time_s, *traffic.places()

        seen = follow()
        while run := list(islice(seen, _LOOKS_AT_ONCE)):
            at_s, places, names = zip(*run, strict=True)
            later_s = times_s[times_s > at_s[-1]]
            yield Looks(
                np.array([*at_s, later_s[0] if len(later_s) else end_s]),
                [0, *np.cumsum([len(each) for each in names]).tolist()],
                KeepOuts.around(
                    site,
                    [place for each in places for place in each],
                    [name for each in names for name in each],
                ),
            )

    def _known_s(self) -> Floats:
        """Rows are taken in as a receiver is polled, which bounds the work for a fine recording."""
        return np.unique(np.ceil(self.recording.times_s / _POLL_S) * _POLL_S)


def closures_during(looks: Looks, lookout: Lookout, target: Target) -> list[Closure]:
    """Each look decides until the next one."""
    edges_s, setup = looks.edges_s, lookout.setup
    period = edges_s[0] - 1, edges_s[-2] + _FORESIGHT_S + setup.lead_s + 1
    track = make_track(target, setup.site, *period, 1.0, math.degrees(SLACK_RAD) / 100)
    aim = Aim.along(track, *period)
    if aim is None:
        return []
    times_s = np.repeat(edges_s[:-1], np.diff(looks.firsts))
    near = lookout.candidates(looks.keep_outs, aim, times_s)
    closures: list[Closure] = []
    bounds = pairwise(np.searchsorted(near, looks.firsts).tolist())
    for (from_s, until_s), (first, last) in zip(pairwise(edges_s.tolist()), bounds, strict=True):
        if first < last or not lookout.idle:
            closures += (
                replace(closure, end_s=min(closure.end_s, until_s))
                for closure in lookout.closures(looks.keep_outs.take(near[first:last]), aim, from_s)
                if closure.start_s < until_s
            )
    return closures
