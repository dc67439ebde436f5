"""No ON outlives what the newest inputs forbid, in whatever order the daemon's parts run or fail.

The files, their readers, the search and the decision are real. The test holds the clock, and
stands where the event loop and the planner's process would.
"""

import asyncio
import os
import random
import time
from collections import Counter
from types import SimpleNamespace

import pytest

from gated.base.errors import InputError
from gated.catalog.retrieval.refresh import refresh
from gated.catalog.synthetic import format_csv
from gated.config.build import load_config
from gated.daemon.beam_state import BeamState, Conditions
from gated.daemon.inputs import files as files_module
from gated.daemon.inputs.orders import Orders
from gated.daemon.planning import planner as planner_module
from gated.daemon.planning.windows import WindowMatcher
from gated.daemon.planning.worker import WorkerError, WorkerLost
from gated.daemon.reporting.metrics import Metrics
from gated.gate import decision
from gated.gate.inputs import ORBITS, REPORTS, TARGET, ControlPath
from tests.support.daemon import write_config
from tests.support.inputs import hovering_oem, report, stationary

GRACE_S = 5.0
ELSEWHERE = dict.fromkeys(range(100, 110), 60.0)


class World:
    def __init__(self, folder, monkeypatch, seed):
        self.folder, self.random, self.now_s = folder, random.Random(seed), time.time()
        clock = SimpleNamespace(time=lambda: self.now_s, monotonic=lambda: self.now_s)
        for module in (files_module, planner_module):
            monkeypatch.setattr(module, "time", clock)
        for name in ("oem", "pam", "state"):
            (folder / name).mkdir(parents=True)
        self.forbidden = {}
        """By cause: the instant past which no ON may reach."""
        self.written, self.states = 0, Counter()
        self.write("catalog.csv", format_csv(stationary(ELSEWHERE)))
        self.write("pam/tonight.txt", report(True, self.now_s - 9000))
        self.config = load_config(
            write_config(
                folder,
                beam={"uncertainty": "200km"},
                catalog={"ephemeris_files": "oem"},
                clearinghouse={"required": True, "folder": "pam"},
            )
        )
        self.beam = BeamState(self.config.beams[0], Orders())
        beams, metrics = {"main": self.beam}, Metrics("live")
        self.files = files_module.FileWatch(beams, lambda: None)
        self.matcher = WindowMatcher(beams, lambda: None)
        self.planner = planner_module.Planner(
            beams, self.config.settings.planning, self.files, self.matcher, metrics, lambda: None
        )
        self.planner.worker = self
        self.planning = self.fate = None

    def write(self, name, text):
        (self.folder / name).write_text(text)
        # An old date spares the wait for a file to settle.
        self.written += 1
        os.utime(self.folder / name, (self.written, self.written))

    def forbid(self, cause, is_forbidden):
        if is_forbidden:
            self.forbidden.setdefault(cause, self.now_s + GRACE_S)
        else:
            self.forbidden.pop(cause, None)

    async def call(self, function, *arguments, timeout_s):
        """The worker reads its files at once, and its answer waits for `finish_plan`."""
        try:
            result = function(*arguments)
        except InputError as error:
            result = WorkerError(str(error))
        self.fate = asyncio.Future()
        outcome = await self.fate or result
        if isinstance(outcome, Exception):
            raise outcome
        return outcome

    async def change_catalog(self):
        kind = self.random.choice(["clear", "clear", "blocking", "damaged"])
        if kind == "damaged":
            self.write("catalog.csv", "<html>Sign in</html>")
            if not self.catalog_was_taken:
                self.forbid("catalog", False)
        else:
            longitudes_deg = ELSEWHERE | {1: 0.0 if kind == "blocking" else 90.0}
            self.write(
                "catalog.csv",
                format_csv(stationary(longitudes_deg, self.now_s + 61 * self.written)),
            )
            if kind == "clear" or not self.catalog_was_taken:
                self.forbid("catalog", False)
            self.forbid("catalog", kind == "blocking")
            self.catalog_was_taken = False

    async def change_ephemeris(self):
        kind = self.random.choice(["removed", "removed", "blocking", "damaged"])
        if kind == "removed":
            (self.folder / "oem/one.oem").unlink(missing_ok=True)
        else:
            self.write("oem/one.oem", hovering_oem(100)[: None if kind == "blocking" else 200])
        self.forbid("ephemeris", kind == "blocking")

    async def change_report(self):
        kind = self.random.choice(["removed", "open", "open", "shut", "cut"])
        text = report(kind != "shut", self.now_s - 60)
        if kind == "removed":
            (self.folder / "pam/update.txt").unlink(missing_ok=True)
        else:
            self.write(
                "pam/update.txt",
                text[: self.random.randrange(len(text) - 5) if kind == "cut" else None],
            )
        self.forbid("report", kind in ("shut", "cut"))

    async def look_at_orbits(self):
        await self.files.look(ORBITS)
        await self.files.look(TARGET)

    async def look_at_reports(self):
        await self.files.look(REPORTS)
        if "report" in self.forbidden:
            self.forbidden["report"] = self.now_s

    async def fetch(self):
        refresh(self.config.catalog.source, self.config.catalog.storage)
        self.catalog_was_taken = True

    async def start_plan(self):
        if self.planning is None and self.planner._is_due(self.beam, self.now_s):
            self.planning = asyncio.create_task(self.planner._plan(self.beam))
            while self.fate is None:
                await asyncio.sleep(0.001)

    async def finish_plan(self, failure=None):
        if self.planning is not None:
            self.fate.set_result(failure)
            await self.planning
            self.planning = self.fate = None

    async def lose_worker(self):
        await self.finish_plan(WorkerLost("it died"))

    async def match(self):
        await self.matcher.catch_up()

    async def wait(self):
        self.now_s += self.random.choice([0.1, 1.0, 2.5, 4.9])

    async def run_well(self):
        for step in (
            self.finish_plan,
            self.fetch,
            self.look_at_orbits,
            self.look_at_reports,
            self.start_plan,
            self.finish_plan,
            self.match,
        ):
            await step()
            self.check()

    def check(self):
        self.beam.control = ControlPath(self.now_s)
        decided = decision.decide(
            self.beam.plan, self.beam.inputs(Conditions(), was_on=True), self.now_s
        )
        self.states[decided.on, bool(self.forbidden)] += 1
        if decided.on:
            assert all(decided.valid_until_s <= until_s for until_s in self.forbidden.values()), (
                "an unsafe ON"
            )
        return decided

    async def live(self, steps):
        await self.run_well()
        assert self.check().on
        changes = [self.change_catalog, self.change_ephemeris, self.change_report]
        parts = [
            self.look_at_orbits,
            self.look_at_reports,
            self.fetch,
            self.start_plan,
            self.finish_plan,
            self.lose_worker,
            self.match,
        ]
        try:
            for _ in range(steps):
                await self.random.choice([*changes, *parts, *[self.wait] * 3, self.run_well])()
                self.check()
        finally:
            await self.finish_plan()


async def explore(folder, monkeypatch):
    states = Counter()
    for seed in range(24):
        world = World(folder / str(seed), monkeypatch, seed)
        await world.live(30)
        states += world.states
    return states


async def test_no_on_outlives_what_the_newest_inputs_forbid(tmp_path, monkeypatch):
    states = await explore(tmp_path, monkeypatch)
    # Open and shut, with and without a cause, and ON within the grace among them.
    assert len(states) == 4
    assert min(states.values()) >= 10


@pytest.mark.parametrize("rule", ["files", "reports"])
async def test_it_does_without_either_rule(tmp_path, monkeypatch, rule):
    monkeypatch.delitem(decision.RULES, rule)
    with pytest.raises(AssertionError, match="an unsafe ON"):
        await explore(tmp_path, monkeypatch)


async def test_a_plan_that_has_run_out_on_its_way_is_replaced_at_once(tmp_path, monkeypatch):
    world = World(tmp_path, monkeypatch, 0)
    await world.run_well()
    await world.start_plan()
    world.now_s += world.config.settings.planning.horizon_s + 1
    await world.finish_plan()
    assert "the plan has run out" in str(world.check().reasons)
    await world.run_well()
    assert world.check().on
