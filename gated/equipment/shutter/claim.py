"""Keeps two processes of one host from driving the same coil."""

import errno
import hashlib
import socket
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from gated.base.errors import InputError
from gated.equipment.shutter.settings import ShutterSettings


@contextmanager
def claimed(settings: ShutterSettings) -> Iterator[None]:
    """An abstract socket's name needs no folder, holds across users, and ends with the process."""
    coil = repr((settings.host, settings.port, settings.unit, settings.coil))
    with socket.socket(socket.AF_UNIX) as claim:
        try:
            if sys.platform == "linux":
                claim.bind(f"\0gated-shutter-{hashlib.sha256(coil.encode()).hexdigest()}")
        except OSError as error:
            if error.errno != errno.EADDRINUSE:
                raise
            raise InputError(
                f"another `gated shutter` is driving coil {settings.coil} of {settings.url}: "
                "stop it first"
            ) from None
        yield
