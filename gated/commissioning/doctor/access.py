"""The ACL: nobody but the daemon can say ON, and an operator's hold gets through."""

import asyncio
import time
import uuid
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import aiomqtt

from gated.base.errors import InputError
from gated.commissioning.certificates import AUTHORITY, BROKER
from gated.commissioning.doctor import connection
from gated.commissioning.doctor.daemon import NEEDS_OPERATOR, Sighting
from gated.commissioning.doctor.finding import Finding, failed_if
from gated.protocol import Broker, Command, MessageError, Topics
from gated.protocol.operator_client import NoAnswer, ask, make_request

_MEND_ACL = "give the broker the ACL that `gated init` writes, and reload Mosquitto"
_QUIET_S = 1.0


async def check_commands(
    daemon: Broker, operator: Broker, topics: Topics, seen: Sighting, trial: bool, patience_s: float
) -> Finding:
    if not (daemon.username or daemon.cert_file):
        found = "the daemon gives no name, so any client that reaches the broker can say ON"
        verdict = failed_if(not (trial and connection.is_on_loopback(daemon)))
        return Finding("acl", verdict, found, "use the broker's files that `gated init` writes")
    others = _other_clients(daemon, operator)
    try:
        heard, proved = await _try_commands(operator, others, topics, seen.by_mqtt, patience_s)
    except (aiomqtt.MqttError, OSError) as error:
        return Finding("acl", "failed", f"the test of the ACL broke off: {error!r}", "try again")
    if heard:
        found = f"{', '.join(heard)} can write {topics.command}, and so say ON"
        return Finding("acl", "failed", found, _MEND_ACL)
    if proved:
        return Finding("acl", "ok", f"none of these can say ON: {', '.join(others)}")
    if seen.status is None:
        return Finding("acl", "skipped", "the daemon's own commands are not heard")
    return Finding("acl", "warning", "the doctor may not read the commands", NEEDS_OPERATOR)


def _other_clients(daemon: Broker, operator: Broker) -> dict[str, Broker]:
    """Every identity at hand but the daemon's."""
    nameless = Broker(daemon.url, ca_file=daemon.ca_file)
    clients = {"a nameless client": nameless}
    if operator != daemon:
        clients["operator"] = operator
    if daemon.cert_file:
        known = {Path(each.cert_file or "").resolve() for each in (daemon, operator)}
        for path in sorted(Path(daemon.cert_file).parent.glob("*.crt")):
            if path.stem not in (AUTHORITY, BROKER) and path.resolve() not in known:
                # Its key may have gone to its owner.
                with suppress(InputError):
                    key = path.with_suffix(".key")
                    clients[path.stem] = replace(nameless, cert_file=path, key_file=key)
    return clients


async def _try_commands(
    reader: Broker, writers: Mapping[str, Broker], topics: Topics, live: bool, patience_s: float
) -> tuple[list[str], bool]:
    """The writers whose command arrived, and whether the daemon's did after them all.

    What they send is an OFF with the number of a last will, which no subscriber takes for a rival.
    """
    names = {f"doctor-{uuid.uuid4().hex}": name for name in writers}
    heard: list[str] = []
    async with reader.client(timeout_s=patience_s, keepalive_s=60) as client:
        await client.subscribe(topics.command)
        for boot_id, name in names.items():
            message = topics.command, _off(boot_id)
            await asyncio.to_thread(connection.refusal, writers[name], patience_s, message)
        sent_s = time.time()
        with suppress(TimeoutError):
            async with asyncio.timeout(patience_s if live else _QUIET_S):
                async for arrival in client.messages:
                    with suppress(MessageError):
                        command = Command.decode(arrival.payload)
                        if command.boot_id in names:
                            heard.append(names[command.boot_id])
                        elif command.issued_at > sent_s and not arrival.retain:
                            return heard, True
    return heard, False


def _off(boot_id: str) -> bytes:
    now_s = time.time()
    return Command(
        mode="live",
        state="OFF",
        boot_id=boot_id,
        seq=0,
        issued_at=now_s,
        valid_until=now_s,
        reasons=("gated doctor has found that a client other than the daemon can send commands",),
        reason_codes=("fault",),
        target="",
    ).encode()


async def check_hold(
    operator: Broker, topics: Topics, seen: Sighting, patience_s: float
) -> Finding:
    """The order that stands in for a hold cancels a closure that does not exist."""
    if seen.status is None:
        return Finding("hold", "skipped", "the daemon is not heard")
    probe = seen.rule("control")
    if probe and probe.verdict == "closed":
        return Finding("hold", "failed", probe.text, _MEND_ACL)
    if not seen.by_mqtt:
        return Finding("hold", "warning", "the doctor may not give orders", NEEDS_OPERATOR)
    request = make_request(
        patience_s,
        action="cancel",
        closure_id=f"doctor-{uuid.uuid4().hex}",
        operator="gated doctor",
        reason="a test, which cancels nothing",
    )
    try:
        await ask(operator, topics, request, patience_s)
    except NoAnswer:
        found = f"an operator's order on {topics.control} gets no reply, so a hold would be lost"
        return Finding("hold", "failed", found, _MEND_ACL)
    if probe and probe.verdict == "warning":
        found = "an operator's order gets through, but the daemon may not keep testing that"
        return Finding(
            "hold", "warning", found, f"let the daemon write {topics.control} in the ACL"
        )
    return Finding("hold", "ok", "an operator's order reaches the daemon, and is answered")
