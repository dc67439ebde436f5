"""The keys of `[beam.mount]` and `[beam.shutter]`, and the settings that they make."""

import math
from importlib.util import find_spec
from typing import Annotated, Literal, Self, cast
from urllib.parse import unquote, urlsplit

from pydantic import AfterValidator, Field, model_validator

from gated.base.errors import InputError
from gated.config.values import Angle, Duration, Place, Section, key, lasting
from gated.equipment.mounts.settings import Channels, Frame, MountSettings, Protocol, Refracted
from gated.equipment.shutter.settings import ShutterSettings
from gated.sky.refraction import Air

_MOUNT_PORTS = {"alpaca": 11111, "indi": 7624, "epics": 5064}
_MOUNT_URLS = "alpaca://HOST:PORT/NUMBER, indi://HOST:PORT/DEVICE, epics:// or epics://HOST:PORT"
_UNITS_DEG = {"deg": 1.0, "hours": 15.0, "rad": math.degrees(1)}
# The time between two commands, the interlock's tolerance, and as much again for delays.
_LEASE_SPENT_S = 0.45

_Name = Annotated[str, Field(pattern=r"^[!-~]{1,100}$")]
_Word = Annotated[int, Field(ge=0, le=0xFFFF)]


def _split(url: str, ports: dict[str, int], forms: str) -> tuple[str, str, int, str]:
    """Scheme, host, port and path."""
    if "@" in url.partition("://")[2].partition("/")[0]:
        raise ValueError("must hold no user name or password")
    try:
        parts = urlsplit(url.strip())
        host, port = parts.hostname or "", parts.port
        host.encode("idna")
    except ValueError:
        raise ValueError(f"write {forms}") from None
    path = unquote(parts.path).strip("/")
    plain = (host + path).isprintable() and " " not in host and not (parts.query or parts.fragment)
    if parts.scheme not in ports or port == 0 or not plain or not (host or parts.scheme == "epics"):
        raise ValueError(f"write {forms}")
    return parts.scheme, host, port or ports[parts.scheme], path


def _split_mount(url: str) -> tuple[Protocol, str, int, str]:
    scheme, host, port, device = _split(url, _MOUNT_PORTS, _MOUNT_URLS)
    if scheme == "alpaca":
        device = device.removeprefix("api/v1/telescope/") or "0"
    fits = {"alpaca": device.isascii() and device.isdigit(), "indi": device, "epics": not device}
    if not fits[scheme]:
        raise ValueError(f"write {_MOUNT_URLS}")
    return cast(Protocol, scheme), host, port, device


def _split_shutter(url: str) -> tuple[str, int, int]:
    form = "modbus://HOST:PORT/UNIT, with a unit id from 0 to 255"
    _, host, port, unit = _split(url, {"modbus": 502}, form)
    if not (unit.isascii() and unit.isdigit() and int(unit) <= 255):
        raise ValueError(f"write {form}")
    return host, port, int(unit)


class MountSection(Section):
    url: Annotated[str, AfterValidator(lambda url: _split_mount(url) and url.strip())]
    frame: Frame | None = None
    refracted: Refracted | None = None
    compare_pairs: bool = True
    pair_tolerance_deg: Annotated[Angle, Field(gt=0)] | None = key("pair_tolerance", None)
    ra_pv: _Name | None = None
    dec_pv: _Name | None = None
    azimuth_pv: _Name | None = None
    elevation_pv: _Name | None = None
    slewing_pv: _Name | None = None
    heartbeat_pv: _Name | None = None
    ra_unit: Literal["deg", "hours", "rad"] | None = None
    angle_unit: Literal["deg", "rad"] = "deg"

    @model_validator(mode="after")
    def _keys_suit_the_protocol(self) -> Self:
        if _split_mount(self.url)[0] != "epics":
            if needless := [n for n in self.model_fields_set if n.endswith(("_pv", "_unit"))]:
                raise ValueError(f"{min(needless)} is only for epics://")
        elif bool(self.ra_pv) != bool(self.dec_pv):
            raise ValueError("ra_pv and dec_pv go together")
        elif bool(self.azimuth_pv) != bool(self.elevation_pv):
            raise ValueError("azimuth_pv and elevation_pv go together")
        elif not (self.ra_pv or self.azimuth_pv):
            raise ValueError("epics:// needs azimuth_pv and elevation_pv, or ra_pv and dec_pv")
        elif self.ra_pv and not (self.frame and self.ra_unit):
            raise ValueError(
                'an IOC does not say what ra_pv means: set frame ("of-date" or "j2000") and '
                'ra_unit ("hours", "deg" or "rad")'
            )
        elif not self.ra_pv and self.refracted is None:
            raise ValueError(
                'an IOC does not say what elevation_pv means: set refracted to "elevation" if it '
                'is where the tube points, or to "none" if it is airless'
            )
        return self


class ShutterSection(Section):
    url: Annotated[str, AfterValidator(lambda url: _split_shutter(url) and url.strip())]
    coil: _Word
    watchdog_s: Annotated[Duration, lasting("50ms", "5s")] = key("watchdog")
    watchdog_reset: list[Annotated[list[_Word], Field(min_length=2, max_length=2)]] = Field([])
    shut_input: _Word | None = None
    open_input: _Word | None = None
    username: str | None = None
    password_file: Place | None = None
    cert_file: Place | None = None
    key_file: Place | None = None

    @model_validator(mode="after")
    def _one_switch(self) -> Self:
        if self.shut_input is not None and self.open_input is not None:
            raise ValueError("give shut_input or open_input, not both; shut_input proves more")
        return self


def mount_settings(
    section: MountSection, air: Air, tolerance_deg: float, max_age_s: float
) -> MountSettings:
    """`tolerance_deg` and `max_age_s` are the beam's, for its pointing."""
    protocol, host, port, device = _split_mount(section.url)
    if protocol == "epics" and find_spec("caproto") is None:
        raise InputError("epics:// needs the package caproto: pip install 'gated[epics]'")
    channels = Channels(
        _both(section.ra_pv, section.dec_pv),
        _both(section.azimuth_pv, section.elevation_pv),
        section.slewing_pv,
        section.heartbeat_pv,
        _UNITS_DEG[section.ra_unit or "deg"],
        _UNITS_DEG[section.angle_unit],
    )
    return MountSettings(
        section.url,
        protocol,
        host,
        port,
        device,
        air,
        max_age_s,
        section.pair_tolerance_deg or tolerance_deg,
        section.frame,
        section.refracted,
        section.compare_pairs,
        channels,
    )


def _both(first: str | None, second: str | None) -> tuple[str, str] | None:
    return (first, second) if first and second else None


def shutter_settings(section: ShutterSection, lead_s: float, lease_s: float) -> ShutterSettings:
    """`lead_s` and `lease_s` are the beam's. No file is opened."""
    settings = ShutterSettings(
        section.url,
        *_split_shutter(section.url),
        section.coil,
        section.watchdog_s,
        lead_s,
        switch=section.open_input if section.shut_input is None else section.shut_input,
        switch_when_open=section.shut_input is None,
        watchdog_reset=tuple((register, value) for register, value in section.watchdog_reset),
    )
    if (needed_s := round(settings.outlasts_s + _LEASE_SPENT_S, 3)) > lease_s:
        raise InputError(
            f"a watchdog of {section.watchdog_s:g} s needs a lease of at least {needed_s:g} s, "
            "or the shutter would not stay open: shorten the one or lengthen the other"
        )
    return settings
