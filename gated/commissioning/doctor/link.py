"""The way to the broker: whether it answers, its TLS, and the site's certificates."""

import socket
import ssl
import time
from collections.abc import Iterator
from pathlib import Path

from gated.base.errors import InputError
from gated.base.times import format_time
from gated.commissioning.certificates import AUTHORITY, BROKER, validity_s
from gated.commissioning.clients import OPERATOR
from gated.commissioning.doctor import connection
from gated.commissioning.doctor.finding import Finding, Verdict, failed_if
from gated.commissioning.doctor.machine import NOTICE_S
from gated.protocol import Broker


def check_link(broker: Broker, patience_s: float) -> tuple[Finding, Finding]:
    """The findings for `broker` and for `tls`. The credentials are the daemon's."""
    try:
        channel = socket.create_connection(connection.address(broker), patience_s)
    except OSError as error:
        found = f"nothing answers at {broker.url}: {error.strerror or error}"
        return (
            Finding("broker", "failed", found, "start Mosquitto, or correct mqtt.url"),
            Finding("tls", "skipped", "the broker does not answer"),
        )
    with channel:
        tls = _check_tls(broker, channel)
    if tls.verdict == "failed" and connection.is_encrypted(broker):
        return Finding("broker", "skipped", "there is no TLS connection"), tls
    try:
        cause = connection.refusal(broker, patience_s)
    except OSError:
        cause = "it does not answer in MQTT"
    if cause is None:
        return Finding("broker", "ok", f"{broker.url} lets the daemon in"), tls
    remedy = "see the broker's log, and check the URL, certificate and password under [mqtt]"
    return Finding("broker", "failed", f"{broker.url} keeps the daemon out: {cause}", remedy), tls


def _check_tls(broker: Broker, channel: socket.socket) -> Finding:
    if not connection.is_encrypted(broker):
        remedy = "use mqtts:// with the certificates that `gated init` makes"
        verdict = failed_if(not connection.is_on_loopback(broker))
        return Finding("tls", verdict, f"{broker.url} is not encrypted", remedy)
    renew = f"gated certificate {BROKER} --renew"
    host, _ = connection.address(broker)
    try:
        with connection.tls_context(broker).wrap_socket(channel, server_hostname=host) as secured:
            end_s = ssl.cert_time_to_seconds(str((secured.getpeercert() or {})["notAfter"]))
            found = f"{secured.version()}; the broker's certificate lasts until {_day(end_s)}"
    except ssl.SSLCertVerificationError as error:
        remedy = f"check mqtt.ca_file, or run `{renew} --host {host}` and restart Mosquitto"
        found = f"the broker's certificate is refused: {error.verify_message}"
        return Finding("tls", "failed", found, remedy)
    except OSError as error:
        remedy = "see that mqtt.url names the broker's TLS listener"
        return Finding("tls", "failed", f"the handshake fails: {error.strerror or error}", remedy)
    if end_s < time.time() + NOTICE_S:
        return Finding("tls", "warning", found, f"run `{renew}`, and restart Mosquitto")
    return Finding("tls", "ok", found)


def check_certificates(broker: Broker) -> list[Finding]:
    """Those that the config names, and all that lie beside the daemon's."""
    named = [Path(path) for path in (broker.cert_file, broker.ca_file) if path]
    if not named:
        return [Finding("certificates", "skipped", "the config names none")]
    beside = sorted(named[0].parent.glob("*.crt")) if broker.cert_file else []
    findings, ends_s = list(_exposed_keys(broker, beside)), []
    for path in dict.fromkeys([*named, *beside]):
        # A client that has retired leaves its certificate behind.
        bad = failed_if(path in named or path.stem in (OPERATOR, "shutter"))
        try:
            start_s, end_s = validity_s(path)
        except (InputError, OSError) as error:
            findings.append(Finding("certificates", "warning", str(error), "replace or remove it"))
            continue
        ends_s.append(end_s)
        if finding := _dates(path, start_s, end_s, bad):
            findings.append(finding)
    if findings:
        return findings
    found = f"all {len(ends_s)} last until {_day(min(ends_s))} or longer"
    return [Finding("certificates", "ok", found)]


def _dates(path: Path, start_s: float, end_s: float, bad: Verdict) -> Finding | None:
    now_s, remedy = time.time(), f"gated certificate {path.stem} --renew"
    if path.stem == AUTHORITY:
        remedy = "make a new authority and certificates with `gated init` in another folder"
    if now_s < start_s:
        return Finding("certificates", bad, f"{path} starts on {_day(start_s)}", "set the clock")
    if end_s < now_s:
        return Finding("certificates", bad, f"{path} expired on {_day(end_s)}", remedy)
    if end_s < now_s + NOTICE_S:
        return Finding("certificates", "warning", f"{path} expires on {_day(end_s)}", remedy)
    return None


def _exposed_keys(broker: Broker, certificates: list[Path]) -> Iterator[Finding]:
    keys = [Path(path) for path in [broker.key_file or broker.cert_file] if path]
    for key in dict.fromkeys([*keys, *(path.with_suffix(".key") for path in certificates)]):
        if key.exists() and key.stat().st_mode & 0o006:
            found = f"{key} is open to every user of this machine"
            yield Finding("certificates", "failed", found, f"chmod o-rw {key}")


def _day(time_s: float) -> str:
    return format_time(time_s)[:10]
