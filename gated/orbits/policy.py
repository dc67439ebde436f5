"""Which objects are protected, and how widely."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from gated.base.errors import InputError
from gated.base.units import parse_length_km

DEFAULT_PROTECTION = 0.99
PROTECTION_RANGE = (0.5, 0.999)


@dataclass(frozen=True)
class Policy:
    sphere_diameter_km: float | None = None
    """The paper's sphere; None selects the calibrated model."""
    protection: float = DEFAULT_PROTECTION
    """The share of real crossings that the calibrated model aims to cover."""
    include: frozenset[int] | None = None
    """If given, only these objects are protected."""
    exclude: frozenset[int] = frozenset()
    extra_margin_km: Mapping[int, float] = field(default_factory=dict)
    """Added in every direction, by catalog number."""

    def __post_init__(self) -> None:
        lowest, highest = PROTECTION_RANGE
        if not lowest <= self.protection <= highest:
            raise InputError(f"protection {self.protection} must be between {lowest} and {highest}")
        if self.include is not None and not self.include - self.exclude:
            raise InputError("the include list leaves no object to protect")
        for length_km in (self.sphere_diameter_km or 0.0, *self.extra_margin_km.values()):
            if not 0 <= length_km < math.inf:
                raise InputError(f"a margin of {length_km} km is negative or not finite")

    @property
    def named(self) -> frozenset[int]:
        """The protected objects that are given by number. Each must have a usable orbit."""
        if self.include is not None:
            return self.include - self.exclude
        return frozenset(self.extra_margin_km) - self.exclude


def parse_uncertainty(text: str) -> float | None:
    """The sphere's diameter in km, or None for `calibrated`."""
    if text.strip().lower() == "calibrated":
        return None
    try:
        return parse_length_km(text)
    except InputError:
        raise InputError(
            f"uncertainty {text!r} is neither 'calibrated' nor a length such as 6km"
        ) from None
