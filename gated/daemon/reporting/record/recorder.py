"""Writes the record from a thread of its own, so that no disk can delay a command."""

import sqlite3
import threading
import time
from pathlib import Path

from gated.base.errors import InputError
from gated.daemon.reporting.logs import log
from gated.daemon.reporting.metrics import Metrics
from gated.daemon.reporting.record import store
from gated.daemon.reporting.record.store import Period

_WRITE_EVERY_S = 1.0
_GIVE_WAY_S = 0.02
_MOST_WAITING = 50_000
_DAMAGED = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)


class Recorder:
    """While writes fail, periods wait in memory and `alarm` says why."""

    def __init__(self, directory: Path, retention_s: float, metrics: Metrics) -> None:
        self.retention_s = retention_s
        self.alarm: str | None = None
        self._path = directory / store.FILE_NAME
        self._metrics = metrics
        self._database: sqlite3.Connection | None = None
        self._waiting: dict[tuple[str, int], Period] = {}
        self._lock = threading.Lock()
        self._due = threading.Event()
        self._stopping = threading.Event()
        self._prune_before_s: float | None = None
        self._thread = threading.Thread(target=self._run, name="record", daemon=True)

    def start(self) -> None:
        """Raises `InputError` for a record from a newer release."""
        self._flush()
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        self._due.set()
        self._thread.join(timeout=3.0)

    def note(self, period: Period, *, at_once: bool = False) -> None:
        """Never waits for the disk. A later note of the same period replaces this one."""
        with self._lock:
            key = period.beam, period.seq
            if key in self._waiting or len(self._waiting) < _MOST_WAITING:
                self._waiting[key] = period
        if at_once and self.alarm is None:
            self._due.set()

    def prune(self, trusted_time_s: float) -> None:
        """The time must not come from the clock alone: one step could then erase the record."""
        self._prune_before_s = trusted_time_s - self.retention_s

    def _run(self) -> None:
        last = False
        while not last:
            self._due.wait(_WRITE_EVERY_S)
            # The command that woke this thread leaves first, with no rival for the GIL.
            self._stopping.wait(_GIVE_WAY_S)
            self._due.clear()
            last = self._stopping.is_set()
            try:
                self._flush()
            except InputError as error:
                self._fail(error)
        self._close()

    def _flush(self) -> None:
        with self._lock:
            batch = dict(self._waiting)
        try:
            self._database = self._database or store.open_for_writing(self._path)
            store.write(self._database, batch.values())
            before_s, self._prune_before_s = self._prune_before_s, None
            if before_s is not None:
                store.prune(self._database, before_s)
        except (sqlite3.Error, UnicodeError) as error:
            self._fail(error)
            return
        with self._lock:
            for key, period in batch.items():
                if self._waiting[key] is period:
                    del self._waiting[key]
        if self.alarm is not None and batch:
            log.info("the record is being written again")
            self.alarm = None
            self._metrics.record_failing.set(0)

    def _fail(self, error: Exception) -> None:
        alarm = f"the record is not being written: {error}"
        if self.alarm is None:
            log.error("the record is not being written", path=str(self._path), cause=str(error))
        self.alarm = alarm
        self._metrics.record_failing.set(1)
        self._metrics.record_failures.inc()
        if getattr(error, "sqlite_errorcode", 0) & 0xFF in _DAMAGED:
            self._close()
            self._set_aside()

    def _set_aside(self) -> None:
        """A damaged record is kept for whoever can salvage it, and a new one begun."""
        kept = self._path.with_name(f"record-damaged-{time.time_ns()}.sqlite")
        try:
            for suffix in ("-wal", "-shm", ""):
                if (part := Path(f"{self._path}{suffix}")).exists():
                    part.rename(f"{kept}{suffix}")
        except OSError as error:
            self.alarm = f"the record is damaged and cannot be moved: {error}"
        else:
            log.error("the record was damaged and has been set aside", kept_as=str(kept))

    def _close(self) -> None:
        if self._database is not None:
            self._database.close()
            self._database = None
