"""Refreshes the catalog on schedule, in a process of its own, so no download holds up a plan."""

import asyncio
import time
from collections.abc import Awaitable, Callable
from datetime import UTC, datetime
from functools import partial

from apscheduler.schedulers.asyncio import AsyncIOScheduler

from gated.base.waiting import nap
from gated.catalog.retrieval.refresh import refresh
from gated.catalog.retrieval.source import Refreshed
from gated.config.build import Config
from gated.daemon.planning.worker import Worker, WorkerError
from gated.daemon.reporting.logs import log
from gated.daemon.reporting.metrics import Metrics

_REST_S = 0.5
_SOONEST_RETRY_S = 2.0
_RETRY_AFTER_BREAK_S = 60.0
_READING_S = 900.0
"""The time allowed for reading and storing, on top of the downloads."""


class Refresher:
    def __init__(
        self, config: Config, metrics: Metrics, arriving: Callable[[], Awaitable[bool]]
    ) -> None:
        """`arriving` says whether a watched catalog file has changed."""
        self.config = config
        self.worker = Worker("fetcher", niceness=5)
        self.last_refresh = "none yet"
        self.alarm: str | None = None
        self._metrics = metrics
        self._arriving = arriving
        self._scheduler = AsyncIOScheduler(timezone=UTC)
        self.wake = asyncio.Event()
        self._due = True
        self._rest_until_s = 0.0

    def reconsider(self) -> None:
        """For a new config, or a jump of the clock, which the scheduler would not notice.

        The provider's limits are kept on disk, so this cannot cause a needless download.
        """
        self._due = True
        self.wake.set()

    async def run(self) -> None:
        self._scheduler.start()
        try:
            while True:
                if self._due or await self._has_news():
                    self._due = False
                    await self._refresh()
                await nap(self.wake, _REST_S)
        finally:
            self._scheduler.shutdown(wait=False)

    async def _has_news(self) -> bool:
        return time.monotonic() >= self._rest_until_s and await self._arriving()

    async def _refresh(self) -> None:
        files, interval_s = self.config.catalog, self.config.settings.catalog.refresh_s
        downloads_s = files.source.timeout_s * (2 + len(files.source.supplemental))
        try:
            result = await self.worker.call(
                partial(refresh, interval_s=interval_s),
                files.source,
                files.storage,
                timeout_s=downloads_s + _READING_S,
            )
        except WorkerError as error:
            log.error("the refresh broke off", cause=str(error), traceback=error.details)
            result = Refreshed("failed", str(error), time.time() + _RETRY_AFTER_BREAK_S, str(error))
        # A watched file has seconds to reach a plan, and a cold start would use them up.
        if not files.source.is_local:
            self.worker.stop()
        self._note(result)
        rest_s = result.next_try_s - time.time()
        self._rest_until_s = time.monotonic() + rest_s
        if files.source.is_local:
            rest_s = interval_s
        self._schedule(time.time() + max(rest_s, _SOONEST_RETRY_S))

    def _note(self, result: Refreshed) -> None:
        self.last_refresh, self.alarm = result.text, result.alarm or None
        self._metrics.refreshes.labels(result.outcome).inc()
        self._metrics.refresh_failing.set(bool(result.alarm))
        details = {"result": result.outcome, "detail": result.text}
        if result.alarm:
            log.error("catalog refresh", **details, alarm=result.alarm)
        else:
            log.info("catalog refresh", **details)

    def _schedule(self, time_s: float) -> None:
        async def fall_due() -> None:
            self.reconsider()

        self._scheduler.add_job(
            fall_due,
            "date",
            run_date=datetime.fromtimestamp(time_s, UTC),
            id="refresh",
            replace_existing=True,
            # By default a job that is a second late is skipped.
            misfire_grace_time=None,
        )
