"""The record of requests that keeps gated within a provider's limits, across restarts."""

import fcntl
import hashlib
import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path

from gated.catalog.archive.state import read_state, write_state

Limit = tuple[int, float]
"""At most so many requests in so many seconds."""


@dataclass(frozen=True)
class Instant:
    """The wall clock, and a clock that cannot be set but holds for one boot only."""

    wall_s: float
    boot_id: str = ""
    uptime_s: float = 0.0

    @classmethod
    def now(cls) -> "Instant":
        with suppress(OSError, AttributeError):
            boot_id = Path("/proc/sys/kernel/random/boot_id").read_text().strip()
            return cls(time.time(), boot_id, time.clock_gettime(time.CLOCK_BOOTTIME))
        return cls(time.time())

    def since_s(self, earlier: "Instant") -> float:
        """Negative if the wall clock went back and nothing else tells."""
        if self.boot_id and self.boot_id == earlier.boot_id:
            return self.uptime_s - earlier.uptime_s
        return self.wall_s - earlier.wall_s


@dataclass
class Entries:
    ages_s: list[float] = field(default_factory=list)
    """Of the recent requests, newest first."""
    failures: int = 0
    """In a row."""
    alarm: str = ""

    def wait_s(self, limits: Sequence[Limit]) -> float:
        full = (limit for limit in limits if len(self.ages_s) >= limit[0])
        return max([0.0, *(period_s - self.ages_s[count - 1] for count, period_s in full)])

    def note_request(self, limits: Sequence[Limit]) -> None:
        self.ages_s = [0.0, *self.ages_s][: max(count for count, _ in limits)]


class Ledger:
    def __init__(self, folder: Path, source: str, clock: Callable[[], Instant]) -> None:
        self.path = folder / f"{hashlib.sha256(source.encode()).hexdigest()[:16]}.json"
        self._source = source
        self._clock = clock

    @contextmanager
    def entries(self) -> Iterator[Entries]:
        """Locked against other processes, and on disk by the time the block is left."""
        self.path.parent.mkdir(parents=True, exist_ok=True)
        with self.path.with_suffix(".lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            now = self._clock()
            entries = self._read(now)
            yield entries
            write_state(self.path, source=self._source, written=asdict(now), **asdict(entries))

    def _read(self, now: Instant) -> Entries:
        state = read_state(self.path)
        if state is None:
            return Entries()
        with suppress(KeyError, TypeError, ValueError, OverflowError):
            elapsed_s = max(now.since_s(Instant(**state["written"])), 0.0)
            ages_s = [float(age_s) + elapsed_s for age_s in state["ages_s"]]
            if all(0 <= age_s < math.inf for age_s in ages_s):
                return Entries(ages_s, max(int(state["failures"]), 0), str(state["alarm"]))
        # Damaged. No request was sent after the file was last written.
        return Entries([max(now.wall_s - self.path.stat().st_mtime, 0.0)])
