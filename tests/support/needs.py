"""What tests need from outside the checkout. Where GATED_REQUIRE_ALL is set, a lack fails."""

import os
import shutil
import socket
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
SHARED_DATA = ROOT.parent / "shared" / "data"


def lacking(reason):
    if os.environ.get("GATED_REQUIRE_ALL"):
        pytest.fail(reason)
    pytest.skip(reason)


def find_program(name):
    return shutil.which(name, path=f"{os.environ.get('PATH', '')}{os.pathsep}/usr/sbin")


def need_program(name):
    return find_program(name) or lacking(f"{name} is not installed")


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]
