"""`gated shutter --test`: raises the coil with no permit, to prove that the PLC drops it."""

import asyncio
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

from gated.equipment.shutter.modbus import Plc, PlcFault, Refusal, connected
from gated.equipment.shutter.settings import ShutterSettings
from gated.protocol.shutter import Position

# A PLC looks at its watchdog once a scan. The interlock ends each lease early by twice this.
_SCAN_S = 0.05
_POLL_S = 0.005
_LONGEST_TRAVEL_S = 3.0
_TRIES = 5


@dataclass(frozen=True)
class Finding:
    result: Literal["ok", "warning", "FAILED"]
    text: str


async def try_shutter(settings: ShutterSettings, tell: Callable[[Finding], None]) -> None:
    """It writes OFF first, and last however it ends."""
    try:
        async with connected(settings) as plc:
            await plc.make_safe()
            tell(await _coil_follows(plc, settings))
            tell(await _travel(plc, settings))
        tell(watchdog := await _watchdog_drops_the_coil(settings))
        if watchdog.result == "ok":
            tell(await _only_writes_feed(settings))
    except PlcFault as fault:
        tell(Finding("FAILED", str(fault)))
    finally:
        with suppress(PlcFault):
            async with connected(settings) as plc:
                await plc.make_safe()


async def _coil_follows(plc: Plc, settings: ShutterSettings) -> Finding:
    """Were anything else to lower the coil, it would be mistaken for the watchdog."""
    if await plc.read_coil():
        raise PlcFault(f"coil {settings.coil} stays high after OFF is written")
    held, until_s = 0, time.monotonic() + 20 * settings.watchdog_s
    while held < 4 and time.monotonic() < until_s:
        written_s = time.monotonic()
        await plc.write_coil(True)
        await asyncio.sleep(settings.watchdog_s / 3)
        if await plc.read_coil():
            held += 1
        elif time.monotonic() - written_s < settings.watchdog_s * 0.9:
            break
    await plc.write_coil(False)
    if held < 4:
        raise PlcFault(
            f"coil {settings.coil} does not stay high between two ONs: something else writes it, "
            "or the watchdog is much shorter than the config says"
        )
    return Finding("ok", f"coil {settings.coil} follows OFF and ON")


async def _travel(plc: Plc, settings: ShutterSettings) -> Finding:
    if settings.switch is None:
        return Finding(
            "warning",
            "the travel time is not measured, since there is no shut_input or open_input: make "
            f"sure that the shutter shuts well within lead, {settings.lead_s:g} s",
        )
    if await _move(plc, settings, "shut") is None:
        return Finding("FAILED", f"input {settings.switch} says open while the coil is low")
    opening_s = await _move(plc, settings, "open")
    if opening_s is None:
        return Finding("FAILED", f"input {settings.switch} says shut while the coil is high")
    # A switch that says "not shut" does so at the start of the way, and the whole way back counts.
    until_s = time.monotonic() + max(2 * settings.lead_s, opening_s)
    while time.monotonic() < until_s:
        await plc.write_coil(True)
        await asyncio.sleep(settings.watchdog_s / 5)
    closing_s = await _move(plc, settings, "shut")
    if closing_s is None:
        return Finding("FAILED", "the shutter opened, and did not shut again")
    text = f"the shutter shuts in {closing_s:.3f} s, and lead is {settings.lead_s:g} s"
    if closing_s > settings.lead_s:
        return Finding("FAILED", f"{text}: raise lead")
    if settings.switch_when_open:
        return Finding("warning", f"{text}; an open_input may only show when it starts to move")
    return Finding("ok", text)


async def _move(plc: Plc, settings: ShutterSettings, position: Position) -> float | None:
    """How long it takes, or None if it does not get there."""
    started_s = time.monotonic()
    while time.monotonic() - started_s < max(_LONGEST_TRAVEL_S, 2 * settings.lead_s):
        await plc.write_coil(position == "open")
        if await plc.read_position() == position:
            return time.monotonic() - started_s
        await asyncio.sleep(_POLL_S)
    return None


async def _watchdog_drops_the_coil(settings: ShutterSettings) -> Finding:
    """The connection stays open and silent, as that of a frozen process would."""
    for _ in range(_TRIES):
        async with connected(settings) as plc:
            await plc.make_safe()
            await plc.write_coil(True)
            written_s = time.monotonic()
            await asyncio.sleep(settings.watchdog_s + _SCAN_S)
            silent_s = time.monotonic() - written_s
            high = await _read_after_expiry(plc, settings)
        if high:
            return Finding(
                "FAILED",
                f"the coil is still high after {silent_s:.2f} s of silence: the PLC's watchdog is "
                f"off, or longer than {settings.watchdog_s:g} s. A crash would leave the beam on",
            )
        if silent_s < settings.watchdog_s + 2 * _SCAN_S:
            return Finding("ok", f"the watchdog drops the coil within {silent_s:.2f} s of silence")
    return Finding("FAILED", "this host is too busy to time the watchdog")


async def _read_after_expiry(plc: Plc, settings: ShutterSettings) -> bool:
    try:
        return await plc.read_coil()
    except Refusal:
        if not settings.watchdog_reset:
            raise
    # A refusal shows that the watchdog has expired, but not what that did to the coil.
    await plc.reset_watchdog()
    return await plc.read_coil()


async def _only_writes_feed(settings: ShutterSettings) -> Finding:
    async with connected(settings) as plc:
        await plc.make_safe()
        await plc.write_coil(True)
        until_s = time.monotonic() + 2 * settings.watchdog_s + _SCAN_S
        while await _read_after_expiry(plc, settings):
            if time.monotonic() > until_s:
                return Finding(
                    "warning",
                    "reading feeds the watchdog too, so another client's polling would keep the "
                    "beam on after a crash: let nothing else connect to this PLC",
                )
            await asyncio.sleep(settings.watchdog_s / 5)
    return Finding("ok", "reading does not feed the watchdog")
