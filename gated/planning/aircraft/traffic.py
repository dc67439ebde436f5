"""Every aircraft that has been heard lately, from any number of receivers."""

from collections.abc import Iterable

from gated.planning.aircraft.flight import Flight
from gated.planning.aircraft.keep_out import KeepOuts
from gated.planning.aircraft.limits import AircraftLimits
from gated.planning.aircraft.report import Report
from gated.sky.site import Site


class Traffic:
    def __init__(self, site: Site, limits: AircraftLimits) -> None:
        self.site = site
        self.limits = limits
        self.flights: dict[str, Flight] = {}

    def note(self, reports: Iterable[Report]) -> None:
        for report in reports:
            flight = self.flights.get(report.address)
            if flight is None:
                flight = self.flights[report.address] = Flight(report.address)
            flight.note(report, self.limits, self.site.height_m)

    def expire(self, time_s: float) -> None:
        oldest_s = time_s - self.limits.coast_s
        for flight in list(self.flights.values()):
            if flight.heard_s <= oldest_s:
                del self.flights[flight.address]
            elif flight.fixes and flight.fixes[0].time_s <= oldest_s:
                flight.forget_before(oldest_s)

    def places(self) -> tuple[list[tuple[float, ...]], list[str]]:
        """Each place where an aircraft may be, and that aircraft's name."""
        places: list[tuple[float, ...]] = []
        names: list[str] = []
        for flight in self.flights.values():
            places += flight.places
            names += [flight.name] * len(flight.places)
        return places, names

    def keep_outs(self, shift_s: float = 0.0) -> KeepOuts:
        """`shift_s` turns the reports' times into POSIX times."""
        return KeepOuts.around(self.site, *self.places(), shift_s)

    def unlocated(self) -> list[Flight]:
        """Heard, perhaps in the air, and with no position: they may be anywhere in range."""
        return [each for each in self.flights.values() if each.is_unlocated]

    def doubts(self) -> tuple[str, ...]:
        if self.limits.close_for_unlocated and self.unlocated():
            return ("an aircraft is heard that gives no position",)
        return ()

    def summary(self) -> str:
        return f"{len(self.flights)} aircraft, {len(self.unlocated())} of them with no position"
