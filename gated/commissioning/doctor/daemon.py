"""The running daemon, by its own status."""

import asyncio
import json
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import aiohttp

from gated.commissioning.doctor.finding import Finding, failed_if
from gated.protocol import Broker, MessageError, RuleVerdict, Status, Topics
from gated.protocol.operator_client import NoAnswer, read_status

NEEDS_OPERATOR = (
    "run `gated certificate operator`, or give an operator's --cert-file and --key-file"
)

# Where one of these rules stays closed, something is broken.
_REMEDIES = {
    "plan": "if the daemon has just started, try again; otherwise see its log",
    "files": "see the daemon's log, and the disk that holds those files",
    "broker": "see the logs of the daemon and the broker",
    "orders": "make the storage writable for the daemon's user",
    "catalog_age": "give it a fresh catalog",
    "unprotected": "see the unprotected objects on the status page, and mend the catalog",
}
# The other alarms pass by themselves, or have an item that judges them.
_GRAVE_ALARMS = ("the record", "the new config", "the catalog refresh", "planning")
# These are closed for a moment at every start.
_SETTLING = ("plan", "files", "broker", "control", "reports")


@dataclass(frozen=True)
class Sighting:
    status: Status | None = None
    by_mqtt: bool = False
    """Otherwise the status is the page's."""
    silence: str = ""

    def rule(self, name: str) -> RuleVerdict | None:
        rules = self.status.rules if self.status else ()
        return next((rule for rule in rules if rule.name == name), None)


async def sight(
    broker: Broker, topics: Topics, page: tuple[str, int] | None, patience_s: float
) -> Sighting:
    """It waits for a daemon that is starting. `page` is asked if the broker brings nothing."""
    deadline_s, seen = time.monotonic() + patience_s, Sighting()
    try:
        while True:
            seen = Sighting(await read_status(broker, topics, patience_s), by_mqtt=True)
            rules = filter(None, map(seen.rule, _SETTLING))
            if time.monotonic() > deadline_s or all(rule.verdict != "closed" for rule in rules):
                return seen
    except (NoAnswer, MessageError) as silence:
        status = await _from_page(page, topics.beam_id, patience_s) if page else None
        return Sighting(status, silence=str(silence))


async def _from_page(page: tuple[str, int], beam_id: str, patience_s: float) -> Status | None:
    host = page[0].strip("[]")
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    url = f"http://{f'[{host}]' if ':' in host else host}:{page[1]}/status.json?omit=schedule,sky"
    with suppress(aiohttp.ClientError, TimeoutError, ValueError, LookupError, TypeError):
        async with (
            asyncio.timeout(patience_s),
            aiohttp.ClientSession() as session,
            session.get(url, allow_redirects=False) as answer,
        ):
            beams = {beam["id"]: beam for beam in (await answer.json())["beams"]}
            return Status.decode(json.dumps(beams[beam_id]["status"]).encode())
    return None


def check_daemon(seen: Sighting, config_sha256: str) -> list[Finding]:
    if seen.status is None:
        remedy = "start it: `systemctl start gated`, or `gated run --config FILE`"
        return [Finding("daemon", "failed", seen.silence, remedy)]
    faults = list(_faults(seen.status))
    if seen.status.config_sha256 not in ("", config_sha256):
        remedy = "reload it: `systemctl reload gated`, or send it SIGHUP"
        faults.append(Finding("daemon", "failed", "it runs another config than this one", remedy))
    if any(fault.verdict == "failed" for fault in faults):
        return faults
    closing = [rule.text for rule in seen.status.rules if rule.verdict == "closed"]
    state = f"OFF for now: {'; '.join(closing)}" if closing else "ON"
    found = f"it has a plan for {seen.status.target}, and says {state}"
    return [Finding("daemon", "ok", found), *faults]


def _faults(status: Status) -> Iterator[Finding]:
    for rule in status.rules:
        if rule.verdict == "closed" and rule.name in _REMEDIES:
            yield Finding("daemon", "failed", rule.text, _REMEDIES[rule.name])
    for alarm in status.alarms:
        verdict = failed_if(alarm.startswith(_GRAVE_ALARMS))
        yield Finding("daemon", verdict, f"alarm: {alarm}", "see the daemon's log")
