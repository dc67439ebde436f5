"""The traffic as the status page and the metrics show it."""

import math

import numpy as np

from gated.daemon.reporting.web.views import Direction
from gated.planning.aircraft.keep_out import KeepOuts
from gated.planning.aircraft.traffic import Traffic
from gated.protocol.wire import Instant, Part
from gated.sky.arrays import Floats, norm

_STEP_S = 5.0
_MOST_SHOWN = 100


class ReceiverView(Part):
    name: str
    doubt: str | None
    silence_s: float | None
    """Since it last heard a message; None if it has not been seen to."""


class ShownAircraft(Part):
    address: str
    callsign: str
    direction: Direction
    later: Direction
    """Where it is `TrafficView.step_s` later, so that the page can move it."""
    range_km: float
    height_m: float | None
    keep_out_deg: float
    """The greater of the least angle and the keep-out's radius, as seen from the site."""
    age_s: float
    """Of its position."""


class TrafficView(Part):
    at: Instant
    step_s: float
    receivers: tuple[ReceiverView, ...]
    heard: int
    unlocated: int
    unlocated_names: tuple[str, ...]
    aircraft: tuple[ShownAircraft, ...]
    """Those in the air and above the horizon, the highest in the sky first."""


def traffic_view(
    traffic: Traffic, keep_outs: KeepOuts, receivers: tuple[ReceiverView, ...], time_s: float
) -> TrafficView:
    flights = {each.name: each for each in traffic.flights.values() if not each.on_ground}
    # The last place of each aircraft is its newest.
    rows = {name: row for row, name in enumerate(keep_outs.names) if name in flights}
    newest = keep_outs.take(np.fromiter(rows.values(), np.intp))
    now_m, later_m = newest.expected_m(time_s), newest.expected_m(time_s + _STEP_S)
    ranges_m, radii_m = np.maximum(norm(now_m), 1.0), newest.radius_m(time_s, time_s)
    shown = []
    for row in np.argsort(-now_m[2] / ranges_m)[: min(_MOST_SHOWN, (now_m[2] > 0).sum())]:
        flight, (low_m, high_m) = flights[newest.names[row]], newest.levels[1:3, row]
        angle_deg = math.degrees(math.asin(min(radii_m[row] / ranges_m[row], 1.0)))
        shown.append(
            ShownAircraft(
                address=flight.address,
                callsign=flight.callsign,
                direction=_direction(now_m[:, row]),
                later=_direction(later_m[:, row]),
                range_km=round(float(ranges_m[row]) / 1000, 2),
                height_m=round(high_m) if low_m == high_m else None,
                keep_out_deg=round(max(angle_deg, traffic.limits.min_angle_deg), 2),
                age_s=round(time_s - float(newest.fixes[0, row]), 1),
            )
        )
    unlocated = traffic.unlocated()
    return TrafficView(
        at=time_s,
        step_s=_STEP_S,
        receivers=receivers,
        heard=len(traffic.flights),
        unlocated=len(unlocated),
        unlocated_names=tuple(flight.name for flight in unlocated[:_MOST_SHOWN]),
        aircraft=tuple(shown),
    )


def _direction(place_m: Floats) -> Direction:
    east, north, up = place_m.tolist()
    azimuth_deg = math.degrees(math.atan2(east, north)) % 360
    return round(azimuth_deg, 2), round(math.degrees(math.atan2(up, math.hypot(east, north))), 2)
