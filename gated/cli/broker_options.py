"""The options of every command that connects to a broker."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer

from gated.base.errors import InputError
from gated.base.text import read_password
from gated.protocol import Broker
from gated.protocol.topics import LIVE_PREFIX

INSTALLED_CONFIG = Path("/etc/gated/gated.toml")
_DEFAULT_BEAM = "main"

ConfigOption = Annotated[
    Path | None,
    typer.Option(
        "--config",
        metavar="FILE",
        help=f"The site's config. Default: $GATED_CONFIG, or {INSTALLED_CONFIG} if it exists.",
    ),
]
UrlOption = Annotated[
    str | None,
    typer.Option(
        "--url",
        metavar="URL",
        help="The broker, as mqtt:// or mqtts://HOST:PORT. "
        f"Default: the config's, or {Broker.url}.",
    ),
]
UsernameOption = Annotated[
    str | None, typer.Option("--username", metavar="NAME", help="User name at the broker.")
]
PasswordFileOption = Annotated[
    Path | None,
    typer.Option("--password-file", metavar="FILE", help="File that holds the password."),
]
CaFileOption = Annotated[
    Path | None,
    typer.Option("--ca-file", metavar="FILE", help="Authority to verify the broker against."),
]
CertFileOption = Annotated[
    Path | None, typer.Option("--cert-file", metavar="FILE", help="Client certificate.")
]
KeyFileOption = Annotated[
    Path | None, typer.Option("--key-file", metavar="FILE", help="Key of the client certificate.")
]


def make_broker(
    url: str,
    username: str | None,
    password_file: Path | None,
    ca_file: Path | None,
    cert_file: Path | None,
    key_file: Path | None,
) -> Broker:
    password = read_password(password_file) if password_file else None
    return Broker(url, username, password, ca_file, cert_file, key_file)


@dataclass(frozen=True)
class SiteDefaults:
    """What an operator's command takes where an option is not given."""

    url: str = Broker.url
    prefix: str = LIVE_PREFIX
    beam_ids: tuple[str, ...] = ()
    username: str | None = None
    password_file: Path | None = None
    ca_file: Path | None = None
    cert_file: Path | None = None
    key_file: Path | None = None

    def only_beam(self) -> str:
        if not self.beam_ids or _DEFAULT_BEAM in self.beam_ids:
            return _DEFAULT_BEAM
        if len(self.beam_ids) > 1:
            raise InputError(f"give --beam: the config has {', '.join(self.beam_ids)}")
        return self.beam_ids[0]

    def broker(
        self,
        url: str | None,
        username: str | None,
        password_file: Path | None,
        ca_file: Path | None,
        cert_file: Path | None,
        key_file: Path | None,
    ) -> Broker:
        """The site's password and key go only with its own user name and certificate."""
        return make_broker(
            self.url if url is None else url,
            username or self.username,
            password_file or (None if username else self.password_file),
            ca_file or self.ca_file,
            cert_file or self.cert_file,
            key_file or (None if cert_file else self.key_file),
        )


def installed_config() -> Path | None:
    if named := os.environ.get("GATED_CONFIG"):
        return Path(named)
    return INSTALLED_CONFIG if os.access(INSTALLED_CONFIG, os.R_OK) else None


def required_config(config: Path | None) -> Path:
    if found := config or installed_config():
        return found
    raise InputError(f"give --config FILE: no site can be read at {INSTALLED_CONFIG}")


def find_site(config: Path | None, *, look: bool) -> SiteDefaults:
    """`look` says whether the installed site stands in for a config that is not given."""
    config = config or (installed_config() if look else None)
    if config is None:
        return SiteDefaults()
    # The config's schema takes long to import, and brings in the astronomy.
    from gated.commissioning.clients import OPERATOR, as_user, read_address

    address = read_address(config)
    mqtt = as_user(address.mqtt, OPERATOR)
    files = mqtt.password_file, mqtt.ca_file, mqtt.cert_file, mqtt.key_file
    return SiteDefaults(mqtt.url, mqtt.prefix, address.beam_ids, mqtt.username, *files)
