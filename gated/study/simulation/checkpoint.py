"""Finished jobs on disk, so that a run that stops can go on.

The file is JSON Lines: a header, then one line for each job. It is only ever appended to, so a
kill can spoil the last line alone. A line that cannot be read costs its job and nothing else.
"""

import fcntl
import json
import os
import zlib
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

from gated.base.errors import InputError
from gated.base.files import cache_folder
from gated.study.simulation.job import Tally

_FORMAT = "gated-simulate-checkpoint"
_VERSION = 1


def default_path(inputs_sha256: str) -> Path:
    """Named after the inputs, so that the same command finds it again."""
    folder = cache_folder()
    folder.mkdir(parents=True, exist_ok=True)
    return folder / f"simulate-{inputs_sha256[:16]}.jsonl"


class Checkpoint:
    def __init__(self, path: Path, inputs_sha256: str) -> None:
        """Opens or creates it. A file of any other kind, version or inputs is left as it is."""
        if path.exists() and not path.is_file():
            raise InputError(f"the checkpoint {path} is not a file")
        self.path = path
        self._file = path.open("a+b")
        try:
            self._lock()
            self._begin({"format": _FORMAT, "version": _VERSION, "inputs": inputs_sha256})
        except BaseException:
            self._file.close()
            raise

    def tallies(self) -> Iterator[tuple[int, Tally]]:
        """Each finished job's place in the batch, and its tally."""
        self._file.seek(0)
        self._file.readline()
        for line in self._file:
            try:
                record = json.loads(line)
                if record.pop("crc32") == zlib.crc32(_line(record)):
                    yield record.pop("job"), Tally(**record)
            except (ValueError, KeyError, TypeError, AttributeError):
                continue

    def add(self, job: int, tally: Tally) -> None:
        record = {"job": job, **asdict(tally)}
        self._append(_line({**record, "crc32": zlib.crc32(_line(record))}))

    def close(self) -> None:
        self._file.close()

    def _lock(self) -> None:
        try:
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"another run is using the checkpoint {self.path}") from None

    def _begin(self, header: dict[str, Any]) -> None:
        self._file.seek(0)
        first = self._file.readline(4096)
        if first != _line(header) and _line(header).startswith(first):
            # The file is new, or the run that made it was killed within its first line.
            self._append(_line(header)[len(first) :])
            return
        try:
            found = json.loads(first)
        except ValueError:
            found = None
        if not isinstance(found, dict) or found.get("format") != _FORMAT:
            raise InputError(f"{self.path} is no checkpoint, and is left as it is: name a new file")
        if found.get("version") != _VERSION:
            raise InputError(
                f"the checkpoint {self.path} has version {found.get('version')!r}, and this gated "
                f"reads version {_VERSION}: upgrade gated, or name a new file"
            )
        if found.get("inputs") != header["inputs"]:
            raise InputError(
                f"the checkpoint {self.path} is for another catalog, other settings or another "
                "period: remove it, or name a new file"
            )
        self._file.seek(-1, os.SEEK_END)
        if self._file.read() != b"\n":
            self._append(b"\n")

    def _append(self, data: bytes) -> None:
        self._file.write(data)
        self._file.flush()
        os.fsync(self._file.fileno())


def _line(record: dict[str, Any]) -> bytes:
    return json.dumps(record, separators=(",", ":"), allow_nan=False).encode() + b"\n"
