"""EPICS Channel Access: polls the process variables that the config names."""

import asyncio
import time
from collections.abc import AsyncGenerator
from dataclasses import replace
from typing import Any

from gated.equipment.mounts.channel_access import circuits
from gated.equipment.mounts.reading import POLL_S, MountTrouble, Sample, parse_number
from gated.equipment.mounts.settings import Channels, MountSettings

# A value that is not posted again is taken to hold until this long before the last heartbeat.
# Without the delay, a position that is posted less often than it is read would move in steps.
_POSTING_S = 0.5
_INVALID_ALARM = 3


async def samples(settings: MountSettings) -> AsyncGenerator[Sample | MountTrouble, None]:
    channels = settings.channels
    if channels.radec and not settings.compare_pairs:
        # A pair that is not used must not vouch for the life of the one that is.
        channels = replace(channels, azel=None)
    named = (*(channels.radec or ()), *(channels.azel or ()), channels.slewing, channels.heartbeat)
    names = [name for name in dict.fromkeys(named) if name]
    async with circuits(settings, names) as iocs:
        telescope = _Telescope(channels, settings.patience_s)
        while True:
            asked_s = time.time()
            replies: dict[str, Any] = {}
            async with asyncio.timeout(settings.patience_s):
                for ioc in iocs:
                    replies |= await ioc.read()
            yield telescope.sample(replies, asked_s)
            await asyncio.sleep(min(asked_s + POLL_S - time.time(), POLL_S))


class _Telescope:
    """An IOC answers reads even when nothing updates its records, so only stamps show life."""

    def __init__(self, channels: Channels, patience_s: float) -> None:
        self._channels, self._patience_s = channels, patience_s
        self._started_s = self._asked_s = time.time()
        self._seen: dict[str, tuple[object, float]] = {}

    def sample(self, replies: dict[str, Any], asked_s: float) -> Sample | MountTrouble:
        channels = self._channels
        posted_s = {name: self._posted_s(name, reply) for name, reply in replies.items()}
        self._asked_s = asked_s
        for name, reply in replies.items():
            if reply.metadata.severity == _INVALID_ALARM:
                return MountTrouble(f"the IOC marks {name} as invalid")
        pairs = [pair for pair in (channels.radec, channels.azel) if pair]
        measured_s = max(min(posted_s[name] for name in pair) for pair in pairs)
        waited = asked_s > self._started_s + self._patience_s
        if channels.heartbeat:
            if waited and posted_s[channels.heartbeat] < asked_s - self._patience_s:
                return MountTrouble(f"the heartbeat {channels.heartbeat} has stopped")
            measured_s = max(measured_s, posted_s[channels.heartbeat] - _POSTING_S)
        elif waited and measured_s < asked_s - self._patience_s:
            return MountTrouble(
                "the IOC's position has an old time stamp: it is frozen, or its clock is behind, "
                "or it posts only changes and needs mount.heartbeat_pv"
            )

        def pair_deg(names: tuple[str, str] | None, unit_deg: float) -> tuple[float, float] | None:
            if names is None:
                return None
            first, second = (_number(name, replies[name]) for name in names)
            return first * unit_deg, second * channels.angle_unit_deg

        return Sample(
            measured_s,
            measured_s,
            radec_deg=pair_deg(channels.radec, channels.ra_unit_deg),
            azel_deg=pair_deg(channels.azel, channels.angle_unit_deg),
            slewing=bool(channels.slewing and _number(channels.slewing, replies[channels.slewing])),
        )

    def _posted_s(self, name: str, reply: Any) -> float:
        """The record's own stamp, unless the IOC's clock is ahead."""
        stamp_s: float = reply.metadata.timestamp
        if name not in self._seen:
            self._seen[name] = stamp_s, stamp_s if stamp_s <= time.time() else 0.0
        elif self._seen[name][0] != stamp_s:
            self._seen[name] = stamp_s, stamp_s if stamp_s <= time.time() else self._asked_s
        return self._seen[name][1]


def _number(name: str, reply: Any) -> float:
    try:
        (value,) = reply.data
        return parse_number(value.decode()) if isinstance(value, bytes) else float(value)
    except ValueError:
        raise MountTrouble(f"{name} is not one number") from None
