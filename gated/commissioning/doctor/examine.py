"""Runs every check, and puts the findings in the order in which a site is set up."""

import asyncio
import logging
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from gated.base.errors import InputError
from gated.commissioning.clients import OPERATOR, as_user, broker_of, read_address
from gated.commissioning.doctor import access, equipment, machine
from gated.commissioning.doctor.acl_file import check_acl_file
from gated.commissioning.doctor.catalog import check_catalog
from gated.commissioning.doctor.clearinghouse import check_reports
from gated.commissioning.doctor.daemon import Sighting, check_daemon, sight
from gated.commissioning.doctor.finding import Finding
from gated.commissioning.doctor.link import check_certificates, check_link
from gated.config.build import BeamConfig, Config, config_warnings, load_config
from gated.daemon.reporting.logs import json_logs
from gated.protocol import Broker

ITEMS = (
    "config",
    "clock",
    "storage",
    "catalog",
    "history",
    "ut1",
    "broker",
    "tls",
    "certificates",
    "daemon",
    "acl",
    "hold",
    "mount",
    "shutter",
    "receiver",
    "inhibits",
    "clearinghouse",
)


def examine(path: Path, login: Mapping[str, object], patience_s: float) -> list[Finding]:
    """`login` holds the keys of `[mqtt]` that differ for the operator."""
    try:
        # The unit hands the daemon this file as a credential.
        hidden = path.with_name("spacetrack-password").exists()
        config = load_config(path, credentials_hidden=hidden)
        mqtt = read_address(path).mqtt
        daemon = broker_of(mqtt)
        operator = broker_of(as_user(mqtt, OPERATOR).model_copy(update=login))
    except InputError as error:
        remedy = "mend that, or run the doctor as a user who may read it; the other items wait"
        return [Finding("config", "failed", str(error), remedy)]
    with json_logs(logging.CRITICAL):
        # The live checks go first, since they wait for a daemon that is filling its storage.
        findings = asyncio.run(_live(config, daemon, operator, patience_s))
        findings += [
            _check_config(config),
            machine.check_clock(config),
            *machine.check_storage(config),
            *check_catalog(config),
            machine.check_ut1(config),
            *check_certificates(daemon),
            *check_reports(config),
        ]
    return sorted(findings, key=lambda finding: ITEMS.index(finding.item))


def _check_config(config: Config) -> Finding:
    if warnings := config_warnings(config):
        found = f"{config.path} is valid, but not fit for a laser"
        return Finding("config", "warning", found, "; ".join(warnings))
    return Finding("config", "ok", f"{config.path} is valid")


async def _live(
    config: Config, daemon: Broker, operator: Broker, patience_s: float
) -> list[Finding]:
    broker, tls = check_link(daemon, patience_s)
    trial = not (config.settings.clock.required and config.settings.clearinghouse.required)
    # The ACL of release 0.1.0 lets only an operator read the status, and the site may have none.
    named = daemon.username or daemon.cert_file
    page = config.settings.http.listen if named and operator == daemon else None

    async def of_beam(beam: BeamConfig) -> list[Finding]:
        if broker.verdict == "ok":
            seen = await sight(operator, beam.topics, page, patience_s)
            findings = [
                *check_daemon(seen, config.sha256),
                await access.check_commands(daemon, operator, beam.topics, seen, trial, patience_s),
                await access.check_hold(operator, beam.topics, seen, patience_s),
            ]
        else:
            seen, items = Sighting(), ("daemon", "acl", "hold")
            findings = [Finding(item, "skipped", "it takes the broker to tell") for item in items]
        if named and not any((each.item, each.verdict) == ("acl", "failed") for each in findings):
            findings += check_acl_file(config.path.with_name("gated.acl"), daemon, beam)
        findings += [
            await equipment.check_mount(beam, seen),
            await equipment.check_shutter(beam, seen),
            *equipment.check_inhibits(beam, seen),
        ]
        return [replace(finding, beam=beam.id) for finding in findings]

    receivers = asyncio.create_task(equipment.check_receivers(config.beams[0]))
    by_beam = await asyncio.gather(*map(of_beam, config.beams))
    return [broker, tls, *await receivers, *(finding for each in by_beam for finding in each)]
