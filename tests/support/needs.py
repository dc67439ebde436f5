"""What tests need from outside the checkout. Where GATED_REQUIRE_ALL is set, a lack fails."""

import atexit
import os
import random
import shutil
import socket
from contextlib import ExitStack
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
SHARED_DATA = ROOT.parent / "shared" / "data"

_PORTS = range(12_000, 30_000)
_CLAIMS = ExitStack()
atexit.register(_CLAIMS.close)


def lacking(reason):
    if os.environ.get("GATED_REQUIRE_ALL"):
        pytest.fail(reason)
    pytest.skip(reason)


def find_program(name):
    return shutil.which(name, path=f"{os.environ.get('PATH', '')}{os.pathsep}/usr/sbin")


def need_program(name):
    return find_program(name) or lacking(f"{name} is not installed")


def free_port():
    """A loopback port that stays this process's own, even while nothing listens on it.

    It lies below the range from which the kernel gives ports to clients, and other test processes
    pass it over because its name is taken among the abstract Unix sockets.
    """
    for port in random.SystemRandom().sample(_PORTS, 200):
        claim = socket.socket(socket.AF_UNIX)
        try:
            claim.bind(f"\0gated-test-port-{port}")
            with socket.socket() as probe:
                probe.bind(("127.0.0.1", port))
        except OSError:
            claim.close()
        else:
            _CLAIMS.callback(claim.close)
            return port
    raise OSError("no port is free")
