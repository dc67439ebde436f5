"""Where a shutter's PLC is, and how fast the two are."""

from dataclasses import dataclass

_LONGEST_ANSWER_S = 0.25


@dataclass(frozen=True)
class ShutterSettings:
    url: str
    host: str
    port: int
    unit: int
    coil: int
    watchdog_s: float
    lead_s: float
    """The beam's: the longest that the shutter may take to shut."""
    switch: int | None = None
    """The discrete input that tells the real position."""
    switch_when_open: bool = True
    watchdog_reset: tuple[tuple[int, int], ...] = ()
    """Registers and their values."""

    @property
    def answer_s(self) -> float:
        """How long the PLC has for the requests that go with one ON."""
        return min(self.watchdog_s, _LONGEST_ANSWER_S)

    @property
    def outlasts_s(self) -> float:
        """The longest that the coil can stay high after the decision to write ON."""
        return self.answer_s + self.watchdog_s
