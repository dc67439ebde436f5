"""Splits scenarios into jobs, runs those that no checkpoint holds, and adds the tallies up.

The split depends on the inputs alone and the sums run in order of time, so the results are the
same to the last bit wherever and in whatever order the jobs ran.
"""

import hashlib
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from gated.base.errors import InputError
from gated.catalog.catalog import Catalog
from gated.orbits.best_source import build_orbits
from gated.orbits.followed import Followed
from gated.orbits.orbits import Orbits
from gated.planning.resolve import resolve_target
from gated.search.crossings import chunks
from gated.study.analytic import Model, estimate, heights_at
from gated.study.simulation.checkpoint import Checkpoint, default_path
from gated.study.simulation.identity import identity
from gated.study.simulation.job import Job, Tally
from gated.study.simulation.runners import Runner
from gated.study.simulation.scenario import Scenario


@dataclass(frozen=True)
class Result:
    scenario: Scenario
    target: str
    above_horizon_s: float
    above_30deg_s: float
    beaming_s: float
    """The time at or above the minimum elevation, in which intercepts are counted."""
    intercepts: int
    intercept_s: float
    """Overlaps count once."""
    intercept_sum_s: float
    """Each crossing counts in full."""
    objects: int
    unusable: int
    """Objects without a usable orbit at the start."""
    decayed: int
    """Objects that had one, and decay or fail in SGP4 on the way."""
    analytic_fraction: float | None
    course: list[tuple[float, float, float]]
    """Time since the start, with the beaming and the intercepted time until then."""

    @property
    def intercept_fraction(self) -> float:
        return self.intercept_s / self.beaming_s if self.beaming_s else 0.0


class Batch:
    def __init__(self, catalog: Catalog, scenarios: Sequence[Scenario]) -> None:
        self._catalog = catalog
        self._scenarios = scenarios
        self._orbits: tuple[object, Orbits] | None = None
        self.jobs: list[Job] = []
        self._owners: list[int] = []
        self._numbers: list[range] = []
        digest = hashlib.sha256(catalog.sha256.encode())
        for elements in (catalog.elements, catalog.history):
            digest.update(elements.catalog_number.tobytes() + elements.epoch_s.tobytes())
        for index, scenario in enumerate(scenarios):
            jobs = self._split(scenario)
            self._numbers.append(range(len(self.jobs), len(self.jobs) + len(jobs)))
            self._owners += [index] * len(jobs)
            self.jobs += jobs
            digest.update(identity(jobs))
        self.inputs_sha256 = digest.hexdigest()

    def run(
        self,
        runner: Runner,
        checkpoint_path: Path | None = None,
        on_progress: Callable[[float], None] = lambda share: None,
        note: Callable[[str], None] = lambda text: None,
    ) -> list[Result]:
        """A checkpoint that is named is kept. Otherwise one lasts until the batch is done."""
        tallies: dict[int, Tally] = {}
        lost: list[set[int]] = [set() for _ in self._scenarios]

        def keep(number: int, tally: Tally) -> None:
            # The lists of lost objects are all that would grow with both catalog and duration.
            lost[self._owners[number]].update(tally.lost)
            tallies[number] = replace(tally, lost=[])

        with self._checkpoint(checkpoint_path, note) as checkpoint:
            for number, tally in checkpoint.tallies() if checkpoint else ():
                keep(number, tally)
            if tallies:
                note(f"resuming: {len(tallies):,} of {len(self.jobs):,} jobs are done")
            left = {number: job for number, job in enumerate(self.jobs) if number not in tallies}
            with closing(runner(self._catalog, left)) as finished:
                for number, tally in finished:
                    if checkpoint:
                        checkpoint.add(number, tally)
                    keep(number, tally)
                    on_progress(len(tallies) / len(self.jobs))
            return [
                self._result(scenario, [tallies[number] for number in numbers], its_lost)
                for scenario, numbers, its_lost in zip(
                    self._scenarios, self._numbers, lost, strict=True
                )
            ]

    @contextmanager
    def _checkpoint(
        self, path: Path | None, note: Callable[[str], None]
    ) -> Iterator[Checkpoint | None]:
        checkpoint = Checkpoint(path, self.inputs_sha256) if path else None
        if not path and len(self.jobs) > 1:
            try:
                checkpoint = Checkpoint(default_path(self.inputs_sha256), self.inputs_sha256)
            except (InputError, OSError) as error:
                note(f"this run cannot be resumed: {error}")
        if checkpoint is None:
            yield None
            return
        with closing(checkpoint):
            try:
                yield checkpoint
            except BaseException:
                if next(checkpoint.tallies(), None):
                    note(f"stopped: a run with the same inputs resumes from {checkpoint.path}")
                elif not path:
                    checkpoint.path.unlink(missing_ok=True)
                raise
            if not path:
                checkpoint.path.unlink(missing_ok=True)

    def _orbits_for(self, scenario: Scenario) -> Orbits:
        policy = scenario.request.policy
        if self._orbits is None or self._orbits[0] != policy:
            self._orbits = policy, build_orbits(self._catalog, policy)
        return self._orbits[1]

    def _split(self, scenario: Scenario) -> list[Job]:
        request, orbits = scenario.request, self._orbits_for(scenario)
        if not len(orbits.catalog_number):
            raise InputError("the settings leave no object of the catalog to simulate")
        target = resolve_target(request.setup.target, orbits)
        # A period that the target's ephemeris lacks is refused now, and not an hour into the run.
        target.directions_teme(request.setup.site, np.array([request.start_s, request.end_s]))
        setup = replace(request.setup, target=target.label)
        sent = None if isinstance(target, Followed) else target
        return [
            Job(setup, sent, request.policy, request.start_s, *span)
            for span in chunks(orbits, request.start_s, request.end_s)
        ]

    def _result(self, scenario: Scenario, tallies: Sequence[Tally], lost: set[int]) -> Result:
        request, orbits = scenario.request, self._orbits_for(scenario)
        heights_km = heights_at(orbits, request.start_s)
        course: list[tuple[float, float, float]] = []
        beaming_s = intercept_s = 0.0
        intercepts = 0
        still_inside: set[int] = set()
        for tally in tallies:
            course += [(at, beaming_s + on, intercept_s + off) for at, on, off in tally.course]
            _, beaming_s, intercept_s = course[-1]
            intercepts += tally.crossings - len(still_inside.intersection(tally.inside_at_start))
            still_inside = set(tally.inside_at_end)
        analytic = None
        if request.policy.sphere_diameter_km is not None and heights_km:
            model = Model.of(request.setup.beam, request.policy.sphere_diameter_km)
            analytic = estimate(model, np.array(list(heights_km.values()))).worst_case_fraction
        return Result(
            scenario,
            resolve_target(request.setup.target, orbits).label,
            above_horizon_s=math.fsum(tally.above_horizon_s for tally in tallies),
            above_30deg_s=math.fsum(tally.above_30deg_s for tally in tallies),
            beaming_s=beaming_s,
            intercepts=intercepts,
            intercept_s=intercept_s,
            intercept_sum_s=math.fsum(tally.crossing_sum_s for tally in tallies),
            objects=orbits.objects,
            unusable=orbits.objects - len(heights_km),
            decayed=len(lost.intersection(heights_km)),
            analytic_fraction=analytic,
            course=course,
        )
