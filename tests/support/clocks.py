"""Clocks that are faked for single processes."""

import os
import subprocess
from pathlib import Path

from tests.support.needs import lacking, need_program


def remove_clock_leftovers(pid):
    """libfaketime names two files after the process, and leaves them if that ends abruptly."""
    # In this order: the first without the second would stop a later process with the same id.
    for name in (f"faketime_shm_{pid}", f"sem.faketime_sem_{pid}"):
        Path("/dev/shm", name).unlink(missing_ok=True)


class FakeClock:
    """libfaketime, for the processes that are given `env`. The machine's clock is not touched.

    With `time_passes` their monotonic clocks move too, as if they had been paused for that long.
    """

    def __init__(self, folder, offset_s=0, *, time_passes=False):
        found = sorted(Path("/usr/lib").glob("*/faketime/libfaketimeMT.so.1"))
        self._path = folder / "faketime"
        self.env = {
            "LD_PRELOAD": str(found[0]) if found else lacking("libfaketime is not installed"),
            "FAKETIME_TIMESTAMP_FILE": str(self._path),
            "FAKETIME_NO_CACHE": "1",
            "FAKETIME_DONT_FAKE_MONOTONIC": str(int(not time_passes)),
            "NO_FAKE_STAT": "1",
            # This workaround makes each wait for the GIL spin, which stalls a process for seconds.
            "FAKETIME_FORCE_MONOTONIC_FIX": "0",
        }
        self.set(offset_s)

    def set(self, offset_s):
        draft = self._path.with_suffix(".new")
        draft.write_text(f"{offset_s:+d}")
        draft.replace(self._path)

    def run(self, command):
        """Its output. The `faketime` program would not do: it fails on another's leftovers."""
        output = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        with subprocess.Popen(command, env=os.environ | self.env, **output) as process:
            text = process.stdout.read()
        remove_clock_leftovers(process.pid)
        assert process.returncode == 0, text
        return text


class FakeKernel:
    """Stands in for `adjtimex` in the processes that are given `env`."""

    _SOURCE = """
        #include <stdio.h>
        #include <stdlib.h>
        #include <sys/timex.h>
        int adjtimex(struct timex *out) {
            FILE *file = fopen(getenv("FAKE_TIMEX"), "r");
            fscanf(file, "%d %ld %ld", &out->status, &out->esterror, &out->maxerror);
            fclose(file);
            return out->status & STA_UNSYNC ? TIME_ERROR : TIME_OK;
        }
    """

    def __init__(self, folder, **reading):
        self._path, library = folder / "timex", folder / "timex.so"
        build = [need_program("gcc"), "-w", "-shared", "-fPIC", "-xc", "-o", library, "-"]
        subprocess.run(build, input=self._SOURCE, text=True, check=True)
        self.env = {"LD_PRELOAD": str(library), "FAKE_TIMEX": str(self._path)}
        self.set(**reading)

    def set(self, estimate_us, maximum_us, status=0):
        draft = self._path.with_suffix(".new")
        draft.write_text(f"{status} {estimate_us} {maximum_us}")
        draft.replace(self._path)
