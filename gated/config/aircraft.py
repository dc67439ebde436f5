"""The `[aircraft]` section."""

from pathlib import Path
from typing import Annotated

from pydantic import Field

from gated.base.errors import InputError
from gated.config.values import ONE_OR_MORE, Angle, Duration, Length, Section, key, lasting
from gated.equipment.aircraft.settings import AircraftSettings, Feed
from gated.planning.aircraft.limits import FORESIGHT_S, AircraftLimits

_DEFAULT = AircraftLimits()


class AircraftSection(Section):
    url: Annotated[list[str], ONE_OR_MORE, Field(min_length=1, repr=False)]
    min_receivers: Annotated[int, Field(ge=1)] | None = None
    max_silence_s: Annotated[Duration, lasting("1s", "24h")] = key(
        "max_silence", f"{_DEFAULT.max_silence_s:g}s"
    )
    max_age_s: Annotated[Duration, lasting("1s", f"{FORESIGHT_S:g}s")] = key(
        "max_age", f"{_DEFAULT.max_age_s:g}s"
    )
    min_angle_deg: Annotated[Angle, Field(le=45)] = key(
        "min_angle", f"{_DEFAULT.min_angle_deg:g}deg"
    )
    min_distance_km: Annotated[Length, Field(le=100)] = key(
        "min_distance", f"{_DEFAULT.min_distance_m:g}m"
    )
    coast_s: Annotated[Duration, lasting("10s", "5min")] = key("coast", f"{_DEFAULT.coast_s:g}s")
    close_for_unlocated: bool = _DEFAULT.close_for_unlocated


def aircraft_settings(section: AircraftSection | None, folder: Path) -> AircraftSettings | None:
    """Opens nothing: a receiver may well start after the daemon."""
    if section is None:
        return None
    try:
        feeds = tuple(Feed.parse(url, folder) for url in section.url)
    except InputError as error:
        raise InputError(f"aircraft.url: {error}") from None
    if len({feed.name for feed in feeds}) < len(feeds):
        raise InputError("aircraft.url: names a receiver twice")
    if (section.min_receivers or 0) > len(feeds):
        raise InputError(f"aircraft.min_receivers: url names only {len(feeds)}")
    limits = AircraftLimits(
        min_angle_deg=section.min_angle_deg,
        min_distance_m=section.min_distance_km * 1000,
        coast_s=section.coast_s,
        max_silence_s=section.max_silence_s,
        max_age_s=section.max_age_s,
        close_for_unlocated=section.close_for_unlocated,
    )
    return AircraftSettings(feeds, section.min_receivers or len(feeds), limits)
