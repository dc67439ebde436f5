"""The sum of a series of retrievals, and a cache that spares the next run from working it out.

The cache is never needed. An entry is used only if it is whole, was written by this very code, and
names files that have not changed. Any other is passed over, and so is a folder that is unwritable.
"""

import hashlib
import json
import os
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import astuple, dataclass, field, fields
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from gated.catalog.archive.names import is_fresh_start
from gated.catalog.archive.retrievals import Retrieval, file_signature
from gated.catalog.catalog import Rejected
from gated.catalog.elements import Elements
from gated.catalog.merge import Knowledge

_VERSION = 1
_MOST_ENTRIES = 3
_MOST_BYTES = 400 * 2**20
_COLUMNS = [each.name for each in fields(Elements) if each.name != "name"]


@dataclass(frozen=True, eq=False)
class Sum:
    retrievals: tuple[Retrieval, ...] = ()
    knowledge: Knowledge = field(default_factory=Knowledge)
    retrieved_s: float | None = None
    sha256: str = ""
    rejected: tuple[Rejected, ...] = ()
    """These three are of the newest readable retrieval."""
    designators: Mapping[str, int] = field(default_factory=dict)
    is_whole: bool = True
    """False if a file was skipped."""

    def leads_to(self, wanted: Sequence[Retrieval]) -> bool:
        """Whether adding later files to this gives the sum of `wanted`."""
        done = tuple(each for each in self.retrievals if each >= wanted[0])
        if not done or tuple(wanted[: len(done)]) != done:
            return False
        # What came before a fresh start must go, and not merely age out.
        return len(done) == len(self.retrievals) or not is_fresh_start(wanted[0].path)


class SumCache:
    def __init__(self, folder: Path, settings: object) -> None:
        self._folder = folder
        self._settings = settings

    def best_for(self, wanted: Sequence[Retrieval]) -> Sum | None:
        """The entry that leaves the fewest files to read."""
        for path in self._entries(wanted):
            # Whatever damage makes the readers of zip, numpy or JSON raise, the files are there.
            with suppress(Exception), path.open("rb") as file, np.load(file) as stored:
                if float(path.stem.split("_")[1]) > wanted[-1].time_s:
                    continue
                head = json.loads(stored["head"].tobytes())
                retrievals = tuple(
                    Retrieval(time_s, named_s, wanted[0].path.parent / name, tuple(signature))
                    for time_s, named_s, name, signature in head["retrievals"]
                )
                if head["key"] == self._key(wanted) and Sum(retrievals).leads_to(wanted):
                    return _load(retrievals, head, stored)
        return None

    def save(self, total: Sum) -> None:
        # A file that was skipped may be readable next time, as after a fault of the disk.
        if not total.is_whole:
            return
        key, knowledge = self._key(total.retrievals), total.knowledge
        head = {
            "key": key,
            "retrievals": [
                (*each[:2], each.path.name, each.signature) for each in total.retrievals
            ],
            "retrieved_s": total.retrieved_s,
            "sha256": total.sha256,
            "rejected": [astuple(each) for each in total.rejected],
        }
        arrays = {
            "head": _packed(head),
            "designators": _packed(total.designators),
            "listed_s": knowledge.listed_s,
            **_arrays("sets", knowledge.sets),
            **_arrays("displaced", knowledge.displaced),
            **_arrays("twins", knowledge.twins),
        }
        path = self._folder / f"{key}_{total.retrievals[-1].time_s:015.3f}.npz"
        draft = path.with_suffix(f".{os.getpid()}.tmp")
        with suppress(OSError):
            self._folder.mkdir(parents=True, exist_ok=True)
            try:
                with draft.open("wb") as file:
                    np.savez(file, **arrays)
                draft.replace(path)
            finally:
                draft.unlink(missing_ok=True)
            self._prune(key)

    def _key(self, retrievals: Sequence[Retrieval]) -> str:
        text = repr((_VERSION, _code(), self._settings, retrievals[-1].path.parent.resolve()))
        return hashlib.sha256(text.encode()).hexdigest()[:24]

    def _entries(self, wanted: Sequence[Retrieval]) -> list[Path]:
        with suppress(OSError):
            return sorted(self._folder.glob(f"{self._key(wanted)}_*.npz"), reverse=True)
        return []

    def _prune(self, key: str) -> None:
        entries = [(path.stat(), path) for path in self._folder.glob(f"{'?' * len(key)}_*")]
        own = size = 0
        for status, path in sorted(entries, key=lambda entry: -entry[0].st_mtime_ns):
            own, size = own + path.name.startswith(key), size + status.st_size
            if size > _MOST_BYTES or (own > _MOST_ENTRIES and path.name.startswith(key)):
                path.unlink(missing_ok=True)


@cache
def _code() -> list[tuple[int, ...]]:
    """Another release may read the same files differently."""
    package = Path(__file__).parents[2]
    sources = (path for name in ("base", "catalog") for path in (package / name).rglob("*.py"))
    return [file_signature(path) for path in sorted(sources)]


def _packed(value: object) -> Any:
    return np.frombuffer(json.dumps(value).encode(), np.uint8)


def _arrays(prefix: str, sets: Elements) -> dict[str, Any]:
    # An object's sets stand together and share a name, so each run of names is stored once.
    starts = np.flatnonzero(np.append(True, sets.name[1:] != sets.name[:-1])[: len(sets)])
    return {
        f"{prefix}.names": _packed(sets.name[starts].tolist()),
        f"{prefix}.runs": np.diff(starts, append=len(sets)),
        **{f"{prefix}.{column}": getattr(sets, column) for column in _COLUMNS},
    }


def _load(retrievals: tuple[Retrieval, ...], head: dict[str, Any], stored: Any) -> Sum:
    def elements(prefix: str) -> Elements:
        names = np.array(
            list(map(sys.intern, json.loads(stored[f"{prefix}.names"].tobytes()))), dtype=object
        )
        columns = {column: stored[f"{prefix}.{column}"] for column in _COLUMNS}
        return Elements(name=np.repeat(names, stored[f"{prefix}.runs"]), **columns)

    return Sum(
        retrievals,
        Knowledge(elements("sets"), stored["listed_s"], elements("displaced"), elements("twins")),
        head["retrieved_s"],
        head["sha256"],
        tuple(Rejected(*each) for each in head["rejected"]),
        json.loads(stored["designators"].tobytes()),
    )
