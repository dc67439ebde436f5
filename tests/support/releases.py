"""Runs the present code, or the first release as git history has it, in another process."""

import io
import os
import subprocess
import sys
import tarfile
from dataclasses import dataclass
from pathlib import Path

from tests.support.needs import ROOT, lacking, need_program

FIRST_COMMIT = "0ca3302"


@dataclass(frozen=True)
class Release:
    folder: Path

    @property
    def env(self):
        # The safe path keeps the working folder, which may be the checkout, from coming first.
        return {**os.environ, "PYTHONPATH": str(self.folder), "PYTHONSAFEPATH": "1"}

    def python(self, *arguments, **options):
        command = [sys.executable, *map(str, arguments)]
        done = subprocess.run(
            command, env=self.env, capture_output=True, text=True, timeout=180, **options
        )
        assert done.returncode == 0, done.stderr
        return done

    def gated(self, *arguments):
        return self.python("-m", "gated", *arguments)


PRESENT = Release(ROOT)


def first_release(folder):
    parts = ["gated", "config", "systemd"]
    command = [need_program("git"), "-C", ROOT, "archive", FIRST_COMMIT, *parts]
    archive = subprocess.run(command, capture_output=True)
    if archive.returncode != 0:
        lacking(f"commit {FIRST_COMMIT}, which is release 0.1.0, is not in this copy's history")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as tar:
        tar.extraction_filter = getattr(tarfile, "data_filter", None)
        tar.extractall(folder)
    release = Release(folder)
    found = release.python("-c", "import gated; print(gated.__file__)").stdout
    assert found.startswith(str(folder))
    return release
