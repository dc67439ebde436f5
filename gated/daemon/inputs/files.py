"""Knows of new orbits, reports and tables by itself, so that a plan's age needs no planner."""

import asyncio
import itertools
import math
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path

from gated.base.files import Signature, filled_subfolders, signature
from gated.catalog.retrieval.local import has_news
from gated.catalog.retrieval.source import CatalogFiles
from gated.daemon.beam_state import BeamState
from gated.gate.inputs import ORBITS, REPORTS, TARGET, Files
from gated.planning.setup import PlanSettings

_LOOK_EVERY_S = {ORBITS: 0.25, TARGET: 0.1, REPORTS: 0.1}
_VERSIONS_KEPT = 64

_Question = tuple[PlanSettings, str | None]
"""A beam's settings, and the target that an operator has requested."""
_Finding = tuple[Signature, bool]
"""What the files are, and whether a newer one is still on its way into the archive."""


class FileWatch:
    """Each kind has a thread, so a disk that hangs stops nothing but its own confirmations."""

    def __init__(self, beams: Mapping[str, BeamState], changed: Callable[[], None]) -> None:
        self._beams = beams
        self._changed = changed
        self._threads = {kind: ThreadPoolExecutor(1, kind) for kind in _LOOK_EVERY_S}
        self._versions = itertools.count(1)
        self._signatures: dict[tuple[str, str], Signature] = {}

    async def run(self) -> None:
        async def keep_looking(kind: str) -> None:
            while True:
                await self.look(kind)
                await asyncio.sleep(_LOOK_EVERY_S[kind])

        await asyncio.gather(*map(keep_looking, _LOOK_EVERY_S))

    async def look(self, kind: str) -> None:
        """Whatever reads the files after this has seen at least the version that it leaves."""
        beams = [beam for beam in self._beams.values() if kind in beam.files]
        if not beams:
            return
        questions, started_s = list(map(_question, beams)), time.time()
        findings = await asyncio.get_running_loop().run_in_executor(
            self._threads[kind], _find, kind, questions
        )
        for beam, question, (found, arriving) in zip(beams, questions, findings, strict=True):
            if question != _question(beam) or kind not in beam.files:
                continue
            before = beam.files[kind]
            differs = not before.newest or found != self._signatures.get((beam.id, kind))
            newest = next(self._versions) if differs else before.newest
            self._signatures[beam.id, kind] = found
            beam.files[kind] = _after_look(before, newest, arriving, started_s)
            if differs or arriving != before.arriving:
                self._changed()


def _after_look(files: Files, newest: int, arriving: bool, started_s: float) -> Files:
    confirmed_s = files.confirmed_s.get(files.newest, -math.inf) if arriving else started_s
    kept = dict(list(files.confirmed_s.items())[-_VERSIONS_KEPT:])
    return Files(newest, kept | {newest: confirmed_s}, arriving)


def _question(beam: BeamState) -> _Question:
    return beam.config.plan_settings, beam.orders.target


def _find(kind: str, questions: Sequence[_Question]) -> list[_Finding]:
    if kind == ORBITS:
        once = cache(_orbit_files)
        return [once(settings.catalog) for settings, _ in questions]
    if kind == REPORTS:
        return [(_reports(each.pam.path) if each.pam else (), False) for each, _ in questions]
    return [(signature(each.target_files(requested)), False) for each, requested in questions]


def _reports(folder: Path) -> Signature:
    return (*signature([folder]), tuple(filled_subfolders(folder)))


def _orbit_files(files: CatalogFiles) -> _Finding:
    # In this order, a file that is taken in between the two calls shows in one of them.
    arriving = files.source.is_local and has_news(files.source, files.storage)
    return files.signature(), arriving
