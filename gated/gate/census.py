"""How well a plan knows its objects, besides those that it lists as unprotected."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Census:
    epochs_s: Sequence[float] = field(default=(), repr=False)
    """Sorted: the newest epoch of each object that is protected by element sets alone.

    Minus infinity stands for a set that counts as old at any time.
    """
    oldest_named: tuple[float, int] | None = None
    """The oldest of those epochs among the named objects, and that object's catalog number."""
    named: frozenset[int] = frozenset()
    """The objects that the settings name."""
    catalog_objects: int = 0
    """How many objects the catalog holds, before any list narrows it."""
    unlisted: int = 0
    """How many of them were missing from the newest retrieval."""
    doubts: tuple[str, ...] = ()
    """Each source that cannot be read, and may have had the last word on an object."""
    judged_at: tuple[float, float] | None = None
    """An instant and a limit of age that hold for the whole plan, where a forecast assumes that
    the catalog will be refreshed."""

    def older_than(self, epoch_s: float) -> int:
        return bisect_right(self.epochs_s, epoch_s)
