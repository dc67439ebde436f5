"""A network namespace with loopback alone, for simulators that listen or broadcast widely."""

import ctypes
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import wraps
from pathlib import Path

import pytest

from tests.support.needs import need_program

_CLONE_NEWNET = 0x40000000


def isolated(function):
    """Runs `function` in a new thread with a namespace of its own.

    Its sockets are in there too, as are the threads and processes that it starts.
    """

    def inside(*arguments, **named):
        ip = need_program("ip")
        if sys.platform != "linux" or ctypes.CDLL(None).unshare(_CLONE_NEWNET) != 0:
            pytest.skip("a network namespace cannot be made here: that needs root on Linux")
        subprocess.run([ip, "link", "set", "lo", "up"], check=True)
        return function(*arguments, **named)

    @wraps(function)
    def outside(*arguments, **named):
        with ThreadPoolExecutor(1) as thread:
            return thread.submit(inside, *arguments, **named).result()

    return outside


def assert_isolated():
    """The process's first thread never leaves the machine's namespace."""
    mine, first = (Path(f"/proc/{who}/ns/net").readlink() for who in ("thread-self", "self"))
    assert mine != first, "this simulator must only run under @isolated"
