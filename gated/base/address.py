"""Addresses to listen on."""

from gated.base.errors import InputError


def parse_address(text: str) -> tuple[str, int]:
    host, _, port = text.strip().rpartition(":")
    if not host or not (port.isascii() and port.isdigit()) or int(port) > 65535:
        raise InputError(f"{text!r} is not an address: write HOST:PORT, as in 127.0.0.1:9464")
    return host, int(port)
