"""What the interlock tells array control."""

from collections.abc import Sequence
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Permit:
    """The state at the instant it was read. It does not age: read it again, do not keep it."""

    on: bool
    code: str
    """`on`, the daemon's first reason code, or the interlock's own, as in docs/protocol.md."""
    reason: str
    """The same in words."""
    remaining_s: float = 0.0
    """How long the ON lasts unless it is renewed."""
    target: str | None = None
    """The direction that an ON is for. None in an OFF, and where beams have different targets."""

    def __bool__(self) -> bool:
        # Without this, `if interlock.permit:` would always fire the laser.
        return self.on


def off(code: str, reason: str) -> Permit:
    return Permit(False, code, reason)


def from_all(permits: Sequence[tuple[str, Permit]]) -> Permit:
    """ON only if every `(beam id, permit)` is, and daemons of one beam agree on its target."""
    if not permits:
        return off("no_command", "there is no daemon to listen to")
    targets: dict[str, str | None] = {}
    for _, permit in permits:
        if not permit.on:
            return permit
    for beam_id, permit in permits:
        if targets.setdefault(beam_id, permit.target) != permit.target:
            return off(
                "targets_differ",
                f"the daemons of {beam_id} screen {targets[beam_id]} and {permit.target}",
            )
    shortest = min((permit for _, permit in permits), key=lambda permit: permit.remaining_s)
    return shortest if len(set(targets.values())) == 1 else replace(shortest, target=None)
