"""`aircraft.json`, as readsb and the dump1090 family write it."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from gated.base.errors import InputError
from gated.planning.aircraft.report import (
    FOOT_M,
    FOOT_PER_MINUTE_M_S,
    KNOT_M_S,
    ROUGH_ERROR_M,
    Position,
    Report,
    on_earth,
    plain,
)

# The radius of containment that each NUCp or NIC stands for. Higher ones are tighter than any
# keep-out, and 0 is unknown.
_NUCP_M = {0: ROUGH_ERROR_M, 1: 37040, 2: 18520, 3: 3704, 4: 1852, 5: 926, 6: 371, 7: 186}
_NIC_M = {0: ROUGH_ERROR_M, 1: 37040, 2: 14816, 3: 7408, 4: 3704, 5: 1852, 6: 1112, 7: 371, 8: 186}


@dataclass(frozen=True)
class AircraftJson:
    written_s: float
    """By the receiver's clock."""
    messages: float
    entries: list[dict[str, Any]]

    @classmethod
    def parse(cls, data: bytes) -> "AircraftJson":
        try:
            document = json.loads(data.decode("utf-8-sig", "replace"))
        except (ValueError, RecursionError):
            raise InputError("gives no valid JSON") from None
        entries = document.get("aircraft") if isinstance(document, dict) else None
        if not (isinstance(entries, list) and all(isinstance(each, dict) for each in entries)):
            raise InputError("gives no list of aircraft")
        written_s, messages = _number(document, "now"), _number(document, "messages")
        if written_s is None or messages is None:
            raise InputError("does not give both `now` and `messages`")
        return cls(written_s, messages, entries)

    def reports(self, written_s: float, timing_s: float) -> Iterator[Report]:
        """`written_s` is the file's time on the caller's clock, and `timing_s` its doubt."""
        for entry in self.entries:
            position = _position(entry, entry, written_s, timing_s)
            if position is None and isinstance(last := entry.get("lastPosition"), dict):
                position = _position(last, entry, written_s, timing_s)
            heard_s = written_s - max(_number(entry, "seen") or 0.0, 0.0)
            yield Report(
                plain(entry.get("hex")).lower() or "unknown",
                max(heard_s, position.time_s) if position else heard_s,
                position,
                _number(entry, "alt_baro", "altitude", unit=FOOT_M),
                _number(entry, "alt_geom", unit=FOOT_M),
                _number(entry, "gs", "speed", unit=KNOT_M_S),
                _number(entry, "track"),
                _number(entry, "baro_rate", "geom_rate", "vert_rate", unit=FOOT_PER_MINUTE_M_S),
                "ground" in (entry.get("alt_baro"), entry.get("altitude")),
                plain(entry.get("flight")),
            )


def _position(
    place: dict[str, Any], entry: dict[str, Any], written_s: float, timing_s: float
) -> Position | None:
    latitude_deg, longitude_deg = _number(place, "lat"), _number(place, "lon")
    if latitude_deg is None or longitude_deg is None or not on_earth(latitude_deg, longitude_deg):
        return None
    error_m = _number(place, "rc") or max(
        _NIC_M.get(int(nic), 0.0) if (nic := _number(place, "nic")) is not None else 0.0,
        _NUCP_M.get(int(nucp), 0.0) if (nucp := _number(place, "nucp")) is not None else 0.0,
    )
    derived = (entry.get("mlat"), entry.get("tisb"))
    if str(entry.get("type")).startswith(("mlat", "tisb")) or any(
        isinstance(fields, list) and "lat" in fields for fields in derived
    ):
        error_m = max(error_m, ROUGH_ERROR_M)
    age_s = _number(place, "seen_pos")
    time_s = written_s - max((_number(entry, "seen") if age_s is None else age_s) or 0.0, 0.0)
    return Position(time_s, latitude_deg, longitude_deg, error_m, timing_s, age_s is not None)


def _number(entry: dict[str, Any], *keys: str, unit: float = 1.0) -> float | None:
    """From the first key that holds one. Anything else is unknown, which widens a keep-out."""
    for key in keys:
        value: Any = entry.get(key)
        if isinstance(value, str):
            try:
                value = float(value)
            except ValueError:
                continue
        if type(value) in (int, float) and abs(value) < 1e15:
            return float(value) * unit
    return None
