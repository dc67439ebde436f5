"""Holds the shutter's real position against what the coil was told. No I/O, and no clock."""

import math

from gated.protocol.shutter import Position

# A slow opening lights nothing, so it is given more time than a closing.
_SHORTEST_OPENING_S = 2.0


class Switch:
    def __init__(self, lead_s: float) -> None:
        self._lead_s = lead_s
        self._high = False
        self._since_s = math.inf
        self.position: Position | None = None
        self.stuck_open = False
        self._stuck_shut = False
        self._seen_shut = False

    def wrote(self, high: bool, time_s: float) -> None:
        if high != self._high or self._since_s == math.inf:
            self._high, self._since_s = high, time_s

    def read(self, position: Position | None, time_s: float, *, held: bool) -> None:
        """`time_s` is from before the reading. `held` is whether the daemon holds the beam."""
        self.position, lasted_s = position, time_s - self._since_s
        if position == "open":
            self.stuck_open |= not self._high and lasted_s > self._lead_s
            self._stuck_shut = False
        else:
            self._seen_shut = True
        if position == "shut":
            # Only once the hold is in force does an operator have to look before the next ON.
            self.stuck_open &= not held
            self._stuck_shut |= self._high and lasted_s > max(self._lead_s, _SHORTEST_OPENING_S)

    @property
    def allows_on(self) -> bool:
        """Not before it has been seen shut: else the first satellite would be the first test."""
        return self._seen_shut and not self.stuck_open

    @property
    def fault(self) -> str | None:
        if self.stuck_open:
            return f"the shutter was still open {self._lead_s:g} s after it was told to shut"
        if self._stuck_shut:
            return "the shutter did not open, or its switch is broken"
        return None
