"""Watches the wall clock for steps and suspends, and asks the kernel how good it is."""

import ctypes
import sys
import time

from gated.gate.inputs import Clock

# Slewing moves the wall and monotonic clocks alike, so only a step changes their difference.
_SMALLEST_STEP_S = 0.02
_TIME_ERROR = 5
_STA_UNSYNC = 0x0040
_STA_NANO = 0x2000
_UNSET_S = 16.0
# timesyncd, the slowest of the time services, polls every 2048 s, which makes 1.02 s.
_MOST_BETWEEN_POLLS_S = 1.5
_SOURCE_LOST = "the time service has lost its source"
_NO_RTCSYNC = "if chrony keeps it, add `rtcsync` to chrony.conf"
_LINUX = sys.platform == "linux"


class _Timex(ctypes.Structure):
    """The head of Linux's `struct timex`, and room for the rest."""

    _fields_ = (
        ("modes", ctypes.c_uint),
        ("offset", ctypes.c_long),
        ("freq", ctypes.c_long),
        ("maxerror", ctypes.c_long),
        ("esterror", ctypes.c_long),
        ("status", ctypes.c_int),
        ("rest", ctypes.c_byte * 256),
    )


def read_kernel(before: Clock | None = None) -> Clock:
    """The clock's error as the kernel has it. `before` is the last reading."""
    if not _LINUX:
        return Clock()
    reading = _Timex()  # with `modes` 0 the call changes nothing
    state = ctypes.CDLL(None).adjtimex(ctypes.byref(reading))
    clock = clock_from_timex(
        state, reading.status, reading.offset, reading.esterror, reading.maxerror
    )
    # After nine hours of silence the kernel gives up its bound, which is no reason to open.
    return before if before and before.note == _SOURCE_LOST and clock == Clock() else clock


def clock_from_timex(
    state: int, status: int, offset: int, estimate_us: int, maximum_us: int
) -> Clock:
    """The estimated error plus the offset that is still being slewed away.

    Only `maxerror` ages. It grows by 0.5 ms a second between polls, however good the clock, so it
    stands for the error only once it shows that polls have stopped, or where there is no estimate.
    """
    maximum_s, estimate_s = abs(maximum_us) * 1e-6, abs(estimate_us) * 1e-6
    if state == -1:
        return Clock()
    if state == _TIME_ERROR or status & _STA_UNSYNC:
        return Clock(note=_NO_RTCSYNC if maximum_s < _UNSET_S - 1e-3 else "")
    slewing_s = abs(offset) * (1e-9 if status & _STA_NANO else 1e-6)
    if maximum_s > _MOST_BETWEEN_POLLS_S:
        return Clock(maximum_s + slewing_s, note=_SOURCE_LOST)
    # linuxptp resets `maxerror` and never sets the estimate.
    return Clock((estimate_s if estimate_s < _UNSET_S - 1e-3 else maximum_s) + slewing_s)


def _suspended_s() -> float:
    return time.clock_gettime(time.CLOCK_BOOTTIME) - time.monotonic() if _LINUX else 0.0


class ClockWatch:
    def __init__(self) -> None:
        _, self._least_s, self._most_s = self._bracket()
        self._suspended_s = _suspended_s()

    def read(self) -> tuple[float, str | None]:
        """The time, and in words any jump of the clock since the last reading."""
        time_s, least_s, most_s = self._bracket()
        if least_s - self._most_s > _SMALLEST_STEP_S:
            step_s = least_s - self._most_s
        elif self._least_s - most_s > _SMALLEST_STEP_S:
            step_s = most_s - self._least_s
        else:
            # The tightest bounds so far are kept, so that small steps add up.
            self._least_s, self._most_s = max(least_s, self._least_s), min(most_s, self._most_s)
            return time_s, None
        self._least_s, self._most_s = least_s, most_s
        before_s, self._suspended_s = self._suspended_s, _suspended_s()
        if step_s > 0 and self._suspended_s - before_s > step_s / 2:
            return time_s, f"the machine was suspended for {step_s:.3f} s"
        return time_s, f"the clock stepped by {step_s:+.3f} s"

    @staticmethod
    def _bracket() -> tuple[float, float, float]:
        """The time, and bounds on wall minus monotonic. A pause between the readings widens the
        bounds, so it is not mistaken for a step."""
        before_s, time_s, after_s = time.monotonic(), time.time(), time.monotonic()
        return time_s, time_s - after_s, time_s - before_s
