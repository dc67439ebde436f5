"""How every part of gated connects to an MQTT broker."""

import socket
import ssl
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import urlsplit

import aiomqtt

from gated.base.errors import InputError

_DEFAULT_PORTS = {"mqtt": 1883, "mqtts": 8883}


@dataclass(frozen=True)
class Broker:
    """A broker's address and the credentials for it. Bad settings raise `InputError` at once.

    With `mqtts://` the broker's certificate and host name are always verified: against `ca_file`,
    or without one against the system's authorities.
    """

    url: str = "mqtt://127.0.0.1:1883"
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    ca_file: Path | str | None = None
    cert_file: Path | str | None = None
    key_file: Path | str | None = None
    """May be left out if `cert_file` holds the key too."""
    _tls: ssl.SSLContext | None = field(default=None, init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        scheme, _, _ = _split(self.url)
        if self.password is not None and not self.username:
            raise InputError("an MQTT password needs a user name")
        if self.key_file and not self.cert_file:
            raise InputError("a TLS key needs its client certificate")
        if scheme == "mqtts":
            object.__setattr__(self, "_tls", self._load_tls())
        elif self.ca_file or self.cert_file:
            raise InputError(f"TLS files are given, but {self.url} is not encrypted: use mqtts://")

    def client(
        self,
        *,
        identifier: str | None = None,
        will: aiomqtt.Will | None = None,
        keepalive_s: int = 5,
        timeout_s: float = 5.0,
        queue_limit: int = 1000,
    ) -> aiomqtt.Client:
        """A client for ONE connection, to be entered with `async with`, on a running loop.

        Never enter it twice: it would resend what the first connection left unacknowledged, and
        that can be a stale ON. Leaving it disconnects cleanly, so the will is not sent.
        """
        return connection(
            self,
            aiomqtt.ProtocolVersion.V311,
            identifier,
            will,
            keepalive_s,
            timeout_s,
            queue_limit,
        )

    def _load_tls(self) -> ssl.SSLContext:
        for path in (self.ca_file, self.cert_file, self.key_file):
            if path:
                _check_readable(Path(path))
        try:
            context = ssl.create_default_context(cafile=self.ca_file or None)
        except ssl.SSLError:
            raise InputError(f"{self.ca_file} holds no PEM certificate") from None
        if self.cert_file:
            try:
                # The empty passphrase keeps OpenSSL from prompting on a terminal.
                context.load_cert_chain(self.cert_file, self.key_file or None, password="")
            except ssl.SSLError:
                raise InputError(
                    f"{self.cert_file} and {self.key_file or 'the key in it'} are not a PEM "
                    "certificate and its key without a passphrase"
                ) from None
        return context


def connection(
    broker: Broker,
    version: aiomqtt.ProtocolVersion,
    identifier: str | None,
    will: aiomqtt.Will | None = None,
    keepalive_s: int = 5,
    timeout_s: float = 5.0,
    queue_limit: int = 1000,
) -> aiomqtt.Client:
    """`Broker.client` for any version of MQTT. It is not public."""
    _, host, port = _split(broker.url)
    return aiomqtt.Client(
        host,
        port,
        username=broker.username,
        password=broker.password,
        identifier=identifier,
        protocol=version,
        will=will,
        clean_session=None if version == aiomqtt.ProtocolVersion.V5 else True,
        keepalive=keepalive_s,
        timeout=timeout_s,
        max_queued_incoming_messages=queue_limit,
        tls_context=broker._tls,
        # Nagle's algorithm would hold a command back for some 40 ms.
        socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
    )


def _check_readable(path: Path) -> None:
    try:
        path.open("rb").close()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


def _split(url: str) -> tuple[str, str, int]:
    if "@" in url:
        # The URL is not quoted here, since it may hold a password.
        raise InputError("the MQTT URL must hold no user name or password: give them separately")
    problem = InputError(f"{url!r} is not an MQTT URL: write mqtt://HOST:PORT or mqtts://HOST:PORT")
    try:
        parts = urlsplit(url.strip())
        port = parts.port
        (parts.hostname or "").encode("idna")
    except ValueError:
        raise problem from None
    trailing = parts.path.strip("/") or parts.query or parts.fragment
    if parts.scheme not in _DEFAULT_PORTS or not parts.hostname or trailing or port == 0:
        raise problem
    return parts.scheme, parts.hostname, port or _DEFAULT_PORTS[parts.scheme]
