"""The SBS (BaseStation) lines that a decoder sends on port 30003."""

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

_FIELDS = 22


def parse_line(line: bytes, heard_s: float) -> Report | None:
    """None for a heartbeat, or whatever else no aircraft has sent.

    A line's own times are ignored: they carry no zone, and decoders differ on it.
    """
    fields = line.decode("ascii", "replace").strip().split(",")
    if fields[0] not in ("MSG", "MLAT") or len(fields) < 11:
        return None
    fields += [""] * (_FIELDS - len(fields))
    if not (address := plain(fields[4]).lower()):
        return None
    latitude_deg, longitude_deg = _number(fields[14]), _number(fields[15])
    position = None
    if not (latitude_deg is None or longitude_deg is None) and on_earth(
        latitude_deg, longitude_deg
    ):
        rough = fields[0] == "MLAT" or address.startswith("~")
        position = Position(heard_s, latitude_deg, longitude_deg, ROUGH_ERROR_M * rough)
    height_m, geometric = _number(fields[11], FOOT_M), fields[11].endswith("H")
    return Report(
        address,
        heard_s,
        position,
        None if geometric else height_m,
        height_m if geometric else None,
        _number(fields[12], KNOT_M_S),
        _number(fields[13]),
        _number(fields[16], FOOT_PER_MINUTE_M_S),
        True if fields[1] == "2" else {"-1": True, "1": True, "0": False}.get(fields[21]),
        plain(fields[10]),
    )


def _number(field: str, unit: float = 1.0) -> float | None:
    if not field:
        return None
    try:
        value = float(field.removesuffix("H"))
    except ValueError:
        return None
    return value * unit if abs(value) < 1e15 else None
