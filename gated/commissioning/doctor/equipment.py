"""The mount, the shutter, the aircraft receiver and outside inhibits. They are only read."""

import asyncio

from gated.base.errors import InputError
from gated.commissioning.doctor.daemon import Sighting
from gated.commissioning.doctor.finding import Finding, failed_if
from gated.config.build import BeamConfig
from gated.equipment.aircraft.probe import probe
from gated.equipment.aircraft.settings import Feed
from gated.equipment.mounts.watch import probe_mount
from gated.equipment.shutter.modbus import PlcFault, probe_plc
from gated.planning.aircraft.limits import AircraftLimits

_PATIENCE_S = 15.0


async def check_mount(beam: BeamConfig, seen: Sighting) -> Finding:
    if beam.mount is None:
        return _reported_pointing(beam, seen)
    remedy = "start the mount's driver, and check the keys under [beam.mount]"
    try:
        async with asyncio.timeout(_PATIENCE_S):
            reading = await probe_mount(beam.mount, beam.plan_settings.setup.site)
    except TimeoutError:
        return Finding("mount", "failed", f"{beam.mount.url} gives no position", remedy)
    if reading.problem:
        return Finding("mount", "failed", reading.problem, remedy)
    found = (
        f"{beam.mount.url} {'slews' if reading.slewing else 'points'} at azimuth "
        f"{reading.azimuth_deg:.3f}°, elevation {reading.elevation_deg:.3f}°"
    )
    return Finding("mount", "ok", found)


def _reported_pointing(beam: BeamConfig, seen: Sighting) -> Finding:
    connect = f"add [beam.mount], or have the mount report on {beam.topics.pointing}"
    if not beam.limits.require_pointing:
        found = "where it points is not checked"
        return Finding("mount", "warning", found, f"{connect} and set require_pointing")
    rule = seen.rule("pointing")
    if rule is None:
        return Finding("mount", "skipped", "its reports go to the daemon, which is not heard")
    if rule.verdict == "closed":
        return Finding("mount", "failed", rule.text, f"{connect}; then point it at the target")
    return Finding(
        "mount", rule.verdict, rule.text, "" if rule.verdict == "ok" else "reload the daemon"
    )


async def check_shutter(beam: BeamConfig, seen: Sighting) -> Finding:
    if beam.shutter is None:
        return Finding("shutter", "skipped", "gated drives none, so array control must obey it")
    try:
        coil, position = await probe_plc(beam.shutter)
    except PlcFault as fault:
        remedy = "check the PLC, and the keys under [beam.shutter]"
        return Finding("shutter", "failed", str(fault), remedy)
    if (rule := seen.rule("shutter")) and rule.verdict != "ok":
        remedy = f"see `systemctl status gated-shutter@{beam.id}`, and the shutter itself"
        return Finding("shutter", failed_if(rule.verdict == "closed"), rule.text, remedy)
    found = f"the coil at {beam.shutter.url} is {'on' if coil else 'off'}"
    found += f", and the shutter is {position}" if position else ""
    return Finding("shutter", "ok", f"{found}; only `gated shutter --test` proves the watchdog")


async def check_receivers(beam: BeamConfig) -> list[Finding]:
    """All beams share them."""
    if (aircraft := beam.aircraft) is None:
        return [Finding("receiver", "skipped", "without [aircraft], gated sees no aircraft")]

    async def listen(feed: Feed, limits: AircraftLimits) -> tuple[bool, str]:
        try:
            return True, await probe(feed, limits, beam.plan_settings.setup.site)
        except InputError as error:
            return False, str(error)

    answers = await asyncio.gather(*(listen(feed, aircraft.limits) for feed in aircraft.feeds))
    bad = failed_if(sum(hears for hears, _ in answers) < aircraft.min_receivers)
    remedy = "check the decoder, its antenna and aircraft.url"
    return [
        Finding("receiver", "ok", found) if hears else Finding("receiver", bad, found, remedy)
        for hears, found in answers
    ]


def check_inhibits(beam: BeamConfig, seen: Sighting) -> list[Finding]:
    if not beam.inhibits or (rule := seen.rule("inhibits")) is None:
        return []
    if rule.verdict != "closed":
        return [Finding("inhibits", "ok", rule.text)]
    topics = ", ".join(inhibit.topic for inhibit in beam.inhibits)
    return [Finding("inhibits", "failed", rule.text, f"each must keep saying clear, on {topics}")]
