"""A plan: the closures of one beam over a stretch of time."""

from bisect import bisect_right
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

from gated.base.spans import Span, complement
from gated.gate.census import Census
from gated.gate.crossing import Crossing, Unprotected

SATELLITE = "satellite"
LOW_ELEVATION = "low_elevation"
HIGH_ELEVATION = "high_elevation"
HORIZON_MASK = "horizon_mask"
SUN = "sun"
NO_DIRECTION = "no_direction"
SHORT_WINDOW = "short_window"


@dataclass(frozen=True)
class Reason:
    """Why the gate is closed: a code from a small fixed set, and the same in words."""

    code: str
    text: str


@dataclass(frozen=True)
class Closure:
    """A period in which the beam must be off. It holds its start and not its end."""

    start_s: float
    end_s: float
    reasons: tuple[Reason, ...]
    crossings: tuple[Crossing, ...] = ()

    def __post_init__(self) -> None:
        # A NaN would fail every comparison, and so read as clear.
        if not self.start_s <= self.end_s:
            raise ValueError(f"a closure cannot run from {self.start_s} to {self.end_s}")


def merge_closures(closures: Iterable[Closure]) -> tuple[Closure, ...]:
    """Sorted and disjoint; each keeps the reasons and crossings of all that it joins."""
    groups: list[list[Closure]] = []
    ends_s: list[float] = []
    for closure in sorted(closures, key=lambda closure: closure.start_s):
        if groups and closure.start_s <= ends_s[-1]:
            groups[-1].append(closure)
            ends_s[-1] = max(ends_s[-1], closure.end_s)
        else:
            groups.append([closure])
            ends_s.append(closure.end_s)
    return tuple(
        Closure(
            group[0].start_s,
            end_s,
            tuple(dict.fromkeys(reason for part in group for reason in part.reasons)),
            tuple(dict.fromkeys(crossing for part in group for crossing in part.crossings)),
        )
        for group, end_s in zip(groups, ends_s, strict=True)
    )


@dataclass(frozen=True)
class Plan:
    """Says nothing about any time outside `start_s` to `end_s`."""

    start_s: float
    end_s: float
    target: str
    closures: tuple[Closure, ...]
    """Sorted, disjoint and within the plan's period."""
    crossings: tuple[Crossing, ...] = ()
    unprotected: tuple[Unprotected, ...] = ()
    objects: int = 0
    """How many objects should be protected, the unprotected ones included."""
    median_epoch_s: float = float("nan")
    catalog_sha256: str = ""
    in_view: tuple[Span, ...] = ()
    """When the beam is at or above the minimum elevation."""
    census: Census = field(default_factory=Census)
    ut1_warning: str | None = None
    """Set where the plan runs past the table of the Earth's rotation, and so is wider."""
    versions: Mapping[str, int] = field(default_factory=dict)
    """Of each kind of file in `Inputs.files`, the version that this plan has seen."""

    def next_closure(self, time_s: float) -> Closure | None:
        """The closure under way at `time_s`, or else the first one after it."""
        index = bisect_right(self.closures, time_s, key=lambda closure: closure.end_s)
        return self.closures[index] if index < len(self.closures) else None

    def open_spans(self) -> list[Span]:
        closed = ((closure.start_s, closure.end_s) for closure in self.closures)
        return complement(closed, self.start_s, self.end_s)

    def with_closures(self, closures: Iterable[Closure]) -> "Plan":
        """This plan, closed also during `closures`, which are cut to its period."""
        within = (
            replace(
                closure,
                start_s=max(closure.start_s, self.start_s),
                end_s=min(closure.end_s, self.end_s),
            )
            for closure in closures
            if closure.start_s < self.end_s and closure.end_s > self.start_s
        )
        return replace(self, closures=merge_closures([*self.closures, *within]))

    def without_short_windows(self, shortest_on_s: float) -> "Plan":
        """Closes the gaps between closures that are shorter than `shortest_on_s`."""
        reason = Reason(SHORT_WINDOW, f"the gap between closures is under {shortest_on_s:g} s")
        return self.with_closures(
            Closure(start_s, end_s, (reason,))
            for start_s, end_s in self.open_spans()
            if end_s - start_s < shortest_on_s and start_s > self.start_s and end_s < self.end_s
        )
