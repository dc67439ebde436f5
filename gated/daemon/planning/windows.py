"""Matches the Clearinghouse's reports to each plan's direction, apart from the orbit planner."""

import asyncio
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from gated.base.waiting import nap
from gated.clearinghouse.refusal import Refusal, refused_subfolders
from gated.clearinghouse.report import Report
from gated.clearinghouse.windows import doubted_spans, open_spans, read_reports
from gated.daemon.beam_state import BeamState, Windows
from gated.daemon.planning.in_worker import Planned
from gated.daemon.reporting.logs import log
from gated.gate.inputs import REPORTS, Reports
from gated.gate.plan import Closure, Reason
from gated.gate.rules.clearinghouse import CLEARINGHOUSE
from gated.planning.setup import PamFolder, PlanSettings

_RETRY_S = 1.0


class WindowMatcher:
    """It works on a thread of the daemon, so no worker's fate can keep old windows in force."""

    def __init__(self, beams: Mapping[str, BeamState], changed: Callable[[], None]) -> None:
        self.wake = asyncio.Event()
        self.refused: tuple[str, ...] = ()
        self._beams = beams
        self._changed = changed
        self._thread = ThreadPoolExecutor(1, "windows")
        self._read: dict[str, tuple[object, list[Report], list[Refusal]]] = {}

    async def run(self) -> None:
        while True:
            await self.catch_up()
            await nap(self.wake, _RETRY_S)

    async def catch_up(self) -> None:
        for beam in list(self._beams.values()):
            planned, files = beam.planned, beam.files.get(REPORTS)
            seen = beam.windows and beam.windows.reports.version
            if planned and files and seen != files.newest:
                windows = await self.match(beam, planned)
                if beam.planned is planned:
                    beam.windows = windows
                    self._changed()

    async def match(self, beam: BeamState, planned: Planned) -> Windows | None:
        """None without a folder, and after an error, which leaves no window open."""
        settings = beam.config.plan_settings
        if settings.pam is None:
            self.refused = ()
            return None
        version = beam.files[REPORTS].newest
        try:
            windows, refused = await asyncio.get_running_loop().run_in_executor(
                self._thread, self._match, beam.id, settings.pam, settings, version, planned
            )
        except Exception:
            log.exception("the reports could not be matched", beam=beam.id)
            return None
        for text in refused:
            if text not in self.refused:
                log.error("a file cannot be used", cause=text)
        self.refused = refused
        return windows

    def _match(
        self, beam_id: str, pam: PamFolder, settings: PlanSettings, version: int, planned: Planned
    ) -> tuple[Windows, tuple[str, ...]]:
        setup = settings.setup
        site, period = setup.site, (planned.plan.start_s, planned.plan.end_s)
        key = pam.path, site, version
        # A refusal may be a passing error of the disk, so it is not kept.
        if beam_id not in self._read or self._read[beam_id][0] != key or self._read[beam_id][2]:
            self._read[beam_id] = key, *read_reports([pam.path], site, period[0])
        _, reports, refusals = self._read[beam_id]
        refusals = refusals + refused_subfolders(pam.path)
        within = partial(
            open_spans, reports, site, planned.direction, *period, pam.cone_deg, pam.buffer_s
        )
        spans, is_tight = within(planned.stray_deg), False
        if planned.aim is not None:
            # Near the cone's edge a leading mount keeps the room that a set target would have.
            near = within(
                planned.stray_deg - settings.corridor_deg + settings.pointing_tolerance_deg
            )
            spans, is_tight = near, near != spans
        doubts = [
            _doubt(*span, f"a refused report may be the newest, so mend or remove it: {refusal}")
            for refusal in refusals
            for span in doubted_spans(
                refusal, reports, site, planned.direction, period, pam.cone_deg
            )
        ]
        if not spans and (cause := pam.too_narrow_for(setup)):
            doubts.append(_doubt(*period, cause))
        windows = Windows(tuple(spans), Reports(version, tuple(doubts)), is_tight)
        return windows, tuple(map(str, refusals))


def _doubt(start_s: float, end_s: float, text: str) -> Closure:
    return Closure(start_s, end_s, (Reason(CLEARINGHOUSE, text),))
