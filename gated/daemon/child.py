"""The daemon's child processes, which speak pickles over their standard streams."""

import ctypes
import os
import signal
import subprocess
import sys
from typing import BinaryIO

_PR_SET_PDEATHSIG = 1
# glibc would otherwise keep large arrays on the heap, where freed ones leave holes.
_MALLOC = {"MALLOC_MMAP_THRESHOLD_": "1048576"}


def spawn(module: str, name: str, niceness: int) -> "subprocess.Popen[bytes]":
    """Call it from a thread that outlives the child: the kernel kills the child with its thread."""
    return subprocess.Popen(
        [sys.executable, "-P", "-m", module, name, str(niceness)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env={**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path)), **_MALLOC},
        # Ctrl-C is for the daemon, which ends its children itself.
        process_group=0,
    )


def become_child() -> BinaryIO:
    """Returns the stream to the daemon. Whatever a library prints goes to stderr instead."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    os.nice(int(sys.argv[2]))
    signal.signal(signal.SIGHUP, signal.SIG_IGN)
    to_daemon = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    return to_daemon
