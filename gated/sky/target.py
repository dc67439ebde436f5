"""What every target offers."""

from abc import ABC, abstractmethod

from gated.sky.arrays import Floats
from gated.sky.axis import Axis
from gated.sky.frames import fixed_to_azel, teme_to_fixed
from gated.sky.site import Site


class Target(ABC):
    """An apparent topocentric direction, without refraction."""

    @property
    @abstractmethod
    def label(self) -> str:
        """Its TARGET spelling."""

    @property
    def exempt(self) -> int | None:
        """The catalog number of the satellite that this target is meant to light."""
        return None

    @abstractmethod
    def directions_teme(self, site: Site, times_s: Floats) -> Floats:
        """Unit vectors, NaN at times for which the target has no direction."""

    @abstractmethod
    def axis(self, site: Site, start_s: float, end_s: float) -> Axis: ...

    def azel_deg(self, site: Site, times_s: Floats) -> tuple[Floats, Floats]:
        """Azimuth and elevation, NaN at times for which the target has no direction."""
        return fixed_to_azel(site, teme_to_fixed(self.directions_teme(site, times_s), times_s))
