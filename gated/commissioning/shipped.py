"""The files of the top-level config/ and systemd/ folders, which a wheel carries along."""

from pathlib import Path

_IN_WHEEL = Path(__file__).with_name("files")
SHIPPED = _IN_WHEEL if _IN_WHEEL.is_dir() else Path(__file__).parents[2]


def shipped_files(folder: str) -> dict[str, str]:
    """The text of each, by its path within the folder."""
    top = SHIPPED / folder
    return {
        path.relative_to(top).as_posix(): path.read_text(encoding="utf-8")
        for path in sorted(top.rglob("*"))
        if path.is_file() and not path.name.startswith(".") and "__pycache__" not in path.parts
    }
