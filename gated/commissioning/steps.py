"""Changes to a machine, listed first so that they can be shown, or refused as a whole."""

import os
import shlex
import subprocess
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path

from gated.base.errors import InputError

PUBLIC, PRIVATE = 0o644, 0o600


@dataclass(frozen=True)
class Write:
    path: Path
    data: bytes = field(repr=False)
    mode: int = PUBLIC

    def __str__(self) -> str:
        return f"write {self.path} (mode {self.mode:o})"


@dataclass(frozen=True)
class Link:
    path: Path
    target: Path

    def __str__(self) -> str:
        return f"link  {self.path} -> {self.target}"


@dataclass(frozen=True)
class Folder:
    path: Path

    def __str__(self) -> str:
        return f"mkdir {self.path}"


@dataclass(frozen=True)
class Run:
    command: tuple[str, ...]

    def __str__(self) -> str:
        return f"run   {shlex.join(self.command)}"


Step = Write | Link | Folder | Run


def check_nothing_is_overwritten(steps: Sequence[Step]) -> None:
    for step in steps:
        if isinstance(step, Write | Link) and os.path.lexists(step.path):
            raise InputError(f"{step.path} exists already, and nothing is overwritten")


def carry_out(steps: Sequence[Step]) -> None:
    """All the files are made or none is. The commands follow."""
    check_nothing_is_overwritten(steps)
    with ExitStack() as undo:
        for step in steps:
            if not isinstance(step, Run):
                _make(step, undo)
        undo.pop_all()
    commands = [step.command for step in steps if isinstance(step, Run)]
    for place, command in enumerate(commands):
        done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True)
        if done.returncode != 0:
            left = " && ".join(map(shlex.join, commands[place:]))
            raise InputError(
                f"{command[0]} failed: {' '.join(done.stderr.split())} "
                f"The files are in place. When that is mended, go on with: {left}"
            )


def _make(step: Write | Link | Folder, undo: ExitStack) -> None:
    _make_folder(step.path if isinstance(step, Folder) else step.path.parent, undo)
    if isinstance(step, Link):
        step.path.symlink_to(step.target)
        undo.callback(step.path.unlink)
    elif isinstance(step, Write):
        handle = os.open(step.path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, step.mode)
        undo.callback(step.path.unlink)
        with open(handle, "wb") as file:
            # The services run as other users, whatever the installer's umask.
            os.fchmod(handle, step.mode)
            file.write(step.data)


def _make_folder(path: Path, undo: ExitStack) -> None:
    if not path.is_dir():
        _make_folder(path.parent, undo)
        path.mkdir()
        undo.callback(path.rmdir)
        path.chmod(0o755)
