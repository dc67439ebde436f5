"""The record's format: one row for each period in which a gate's state and its grounds held."""

import json
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import astuple, dataclass, fields
from pathlib import Path
from typing import Any

from gated.base.errors import InputError

VERSION = 1
FILE_NAME = "record.sqlite"

_SCHEMA = f"""
BEGIN;
CREATE TABLE periods (
    boot_id TEXT NOT NULL,
    beam TEXT NOT NULL,
    seq INTEGER NOT NULL,
    mode TEXT NOT NULL,
    state TEXT NOT NULL,
    start_s REAL NOT NULL,
    end_s REAL NOT NULL,
    target TEXT NOT NULL,
    catalog_sha256 TEXT NOT NULL,
    config_sha256 TEXT NOT NULL,
    lease_end_s REAL,
    reason_codes TEXT NOT NULL,
    reasons TEXT NOT NULL,
    satellites TEXT NOT NULL,
    PRIMARY KEY (boot_id, beam, seq)
);
CREATE INDEX periods_by_end ON periods (end_s);
PRAGMA user_version = {VERSION};
COMMIT;
"""
_JSON_COLUMNS = 3


@dataclass(frozen=True)
class Period:
    boot_id: str
    beam: str
    seq: int
    """Of the command that began it. A lapsed lease has minus that of the command that ended it."""
    mode: str
    state: str
    start_s: float
    end_s: float
    """The next change, or else the last instant for which the state is known."""
    target: str
    catalog_sha256: str
    config_sha256: str
    lease_end_s: float | None
    """Of the last ON sent. A subscriber that missed the next OFF may have held it until then."""
    reason_codes: tuple[str, ...]
    reasons: tuple[str, ...]
    satellites: tuple[tuple[int, str], ...]
    """Catalog numbers and names."""


def open_for_writing(path: Path) -> sqlite3.Connection:
    """Raises `InputError` for a newer version, and `sqlite3.Error` for any other trouble."""
    database = sqlite3.connect(path, timeout=1.0, check_same_thread=False)
    try:
        version = _version(database, path)
        database.execute("PRAGMA journal_mode = WAL")
        database.execute("PRAGMA synchronous = FULL")
        if version == 0:
            database.executescript(_SCHEMA)
    except BaseException:
        database.close()
        raise
    return database


def write(database: sqlite3.Connection, periods: Iterable[Period]) -> None:
    """Adds the periods, or brings their rows up to date."""
    rows = (
        (*row[:-_JSON_COLUMNS], *map(json.dumps, row[-_JSON_COLUMNS:]))
        for row in map(astuple, periods)
    )
    places = ", ".join("?" * len(fields(Period)))
    with database:
        database.executemany(f"INSERT OR REPLACE INTO periods VALUES ({places})", rows)


def prune(database: sqlite3.Connection, before_s: float) -> None:
    with database:
        database.execute("DELETE FROM periods WHERE end_s < ?", (before_s,))


def read(path: Path, start_s: float, end_s: float) -> Iterator[Period]:
    """The periods that hold any instant from `start_s` to `end_s`, by their start."""
    query = "SELECT * FROM periods WHERE end_s > ? AND start_s <= ? ORDER BY start_s, abs(seq), seq"
    return map(_period, _select(path, query, start_s, end_s))


def beams(path: Path) -> list[str]:
    return [beam for (beam,) in _select(path, "SELECT DISTINCT beam FROM periods ORDER BY beam")]


def _select(path: Path, query: str, *values: float) -> Iterator[Any]:
    if not path.is_file():
        raise InputError(f"there is no record at {path}: has the daemon run with this storage?")
    try:
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)) as database:
            if _version(database, path):
                yield from database.execute(query, values)
    except sqlite3.Error as error:
        raise InputError(f"{path} cannot be read: {error}") from None


def _period(row: tuple[Any, ...]) -> Period:
    codes, reasons, satellites = map(json.loads, row[-_JSON_COLUMNS:])
    lists = tuple(codes), tuple(reasons), tuple(map(tuple, satellites))
    return Period(*(*row[:-_JSON_COLUMNS], *lists))


def _version(database: sqlite3.Connection, path: Path) -> int:
    version: int = database.execute("PRAGMA user_version").fetchone()[0]
    if version > VERSION:
        raise InputError(f"{path} has version {version}, from a newer gated: upgrade to use it")
    return version
