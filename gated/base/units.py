"""Quantities and addresses, as people write them."""

import math
import re
from collections.abc import Mapping

from gated.base.errors import InputError

_QUANTITY = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(\D*)")
_KM = {"km": 1.0, "m": 1e-3, "cm": 1e-5, "mm": 1e-6, "um": 1e-9, "nm": 1e-12}
_SECONDS = {"s": 1.0, "ms": 1e-3, "min": 60.0, "h": 3600.0, "d": 86400.0, "y": 365 * 86400.0}
_DEGREES = {
    "deg": 1.0,
    "°": 1.0,
    "arcmin": 1 / 60,
    "arcsec": 1 / 3600,
    "rad": math.degrees(1),
    "mrad": math.degrees(1e-3),
    "urad": math.degrees(1e-6),
    "nrad": math.degrees(1e-9),
}
_WATTS = {"W": 1.0, "mW": 1e-3, "kW": 1e3, "MW": 1e6, "GW": 1e9}


def _parse(text: str, kind: str, units: Mapping[str, float], *, signed: bool = False) -> float:
    tidy = text.strip().replace("\u2212", "-").replace("\u00b5", "u").replace("\u03bc", "u")
    match = _QUANTITY.fullmatch(tidy)
    if match is None or match[2] not in units:
        raise InputError(
            f"{text!r} is not {kind}: write a number and a unit ({', '.join(units)}), "
            f"as in 10{next(iter(units))}"
        )
    value = float(match[1]) * units[match[2]]
    if not math.isfinite(value):
        raise InputError(f"{text!r} is too large for {kind}")
    if value < 0 and not signed:
        raise InputError(f"{text!r} is negative, which {kind} cannot be here")
    return value


def parse_length_km(text: str) -> float:
    return _parse(text, "a length", _KM)


def parse_duration_s(text: str) -> float:
    """Seconds. A year is 365 days, and `m` is refused because it means metres."""
    return _parse(text, "a duration", _SECONDS)


def parse_angle_deg(text: str, *, signed: bool = False) -> float:
    return _parse(text, "an angle", _DEGREES, signed=signed)


def parse_power_w(text: str) -> float:
    return _parse(text, "a power", _WATTS)


def format_duration(duration_s: float) -> str:
    """A duration for people to read, in the largest unit that suits it."""
    for unit, smallest_s in (("d", 4 * 86400), ("h", 7200), ("min", 120)):
        if abs(duration_s) >= smallest_s:
            return f"{duration_s / _SECONDS[unit]:.1f} {unit}"
    return f"{duration_s:.2f} s"


def parse_address(text: str) -> tuple[str, int]:
    host, _, port = text.strip().rpartition(":")
    if not host or not (port.isascii() and port.isdigit()) or int(port) > 65535:
        raise InputError(f"{text!r} is not an address: write HOST:PORT, as in 127.0.0.1:9464")
    return host, int(port)
