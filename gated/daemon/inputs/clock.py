"""Watches the wall clock for steps and suspends, and asks the kernel how good it is."""

import ctypes
import sys
import time

# Slewing moves the wall and monotonic clocks alike, so only a step changes their difference.
_SMALLEST_STEP_S = 0.02
_TIME_ERROR = 5
_STA_UNSYNC = 0x0040
_STA_NANO = 0x2000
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


def kernel_error_s() -> float | None:
    """The clock's error as the kernel estimates it, or None if nothing disciplines the clock."""
    if not _LINUX:
        return None
    reading = _Timex()  # with `modes` 0 the call changes nothing
    state = ctypes.CDLL(None).adjtimex(ctypes.byref(reading))
    return error_from_timex_s(state, reading.status, reading.offset, reading.esterror)


def error_from_timex_s(state: int, status: int, offset: int, estimate_us: int) -> float | None:
    """The estimated error plus the offset that is still being slewed away.

    `maxerror` is not used: it grows by 0.5 ms a second between polls, however good the clock.
    """
    if state in (-1, _TIME_ERROR) or status & _STA_UNSYNC:
        return None
    return abs(estimate_us) * 1e-6 + abs(offset) * (1e-9 if status & _STA_NANO else 1e-6)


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
