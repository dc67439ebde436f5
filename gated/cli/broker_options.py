"""The options of every command that connects to a broker."""

from pathlib import Path
from typing import Annotated

import typer

from gated.base.errors import InputError
from gated.base.text import read_text
from gated.protocol import Broker

UrlOption = Annotated[
    str, typer.Option("--url", metavar="URL", help="The broker, as mqtt:// or mqtts://HOST:PORT.")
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
    password = read_text(password_file).rstrip("\r\n") if password_file else None
    if password == "":
        raise InputError(f"{password_file} holds no password")
    return Broker(url, username, password, ca_file, cert_file, key_file)
