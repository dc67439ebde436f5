"""What a subscriber remembers of one run of a daemon: its order, and how fast its commands come."""

import math
from collections import deque

from gated.protocol import Command

MEMORY_S = 60.0
"""How long the fastest command stays the yardstick. Forgetting lets clocks drift apart freely."""


class Sender:
    def __init__(self, first_heard: int) -> None:
        self.first_heard = first_heard
        """Places in the subscriber's count of messages."""
        self.last_heard = -1
        self.last_heard_s = -math.inf
        self.seq = -1
        self.issued_at_s = -math.inf
        # (arrival, transit), both rising, so the first is the fastest that is still remembered.
        self._transits: deque[tuple[float, float]] = deque()

    def advance(self, command: Command) -> bool:
        """Whether `command` is newer than all before it."""
        if command.seq <= self.seq:
            return False
        if command.issued_at < self.issued_at_s:
            # The daemon's clock was set back, so earlier transits cannot be compared.
            self._transits.clear()
        self.seq, self.issued_at_s = command.seq, command.issued_at
        return True

    def extra_delay_s(self, command: Command, monotonic_s: float) -> float:
        """How much longer `command` took than the fastest one of late.

        A transit holds the unknown offset between the two clocks, which cancels in the
        difference. So this sees a delay whatever the subscriber's wall clock says.
        """
        transit_s = monotonic_s - command.issued_at
        while self._transits and self._transits[-1][1] >= transit_s:
            self._transits.pop()
        self._transits.append((monotonic_s, transit_s))
        while self._transits[0][0] < monotonic_s - MEMORY_S:
            self._transits.popleft()
        return transit_s - self._transits[0][1]
