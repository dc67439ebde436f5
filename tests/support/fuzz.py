"""Seeded damage to a file of each orbit format, and what must hold of the result."""

import random
import re
import warnings
from functools import cache, partial

import numpy as np

from gated.base.errors import InputError
from gated.catalog.ephemerides import read_ephemerides
from gated.catalog.read import read_elements
from gated.orbits.tabulated import Tabulated
from tests.support import catalogs, ephemerides

_WRITERS = {
    **{
        f"catalog {kind}": partial(write, catalogs.sample(3))
        for kind, write in catalogs.WRITERS.items()
    },
    **{f"ephemeris {kind}": write for kind, write in ephemerides.WRITERS.items()},
}
KINDS = list(_WRITERS)
_NUMBER = re.compile(r"\d+(?:\.\d+)?")
_NUMBERS = [
    "0",
    "-1",
    "60",
    "1e308",
    "1e-308",
    "1e999",
    "nan",
    "9" * 30,
    "9" * 5000,
    "\u0663",
    "\u00b2",
    "",
]
_MARKS = [*'\0\n\r\t "\\,;.:-+=#*09eE[]{}<>&/', "\\ud800", "\ufeff"]


@cache
def _original(kind):
    return _WRITERS[kind]()


def _damaged(text, chance):
    lines = text.splitlines(keepends=True) or [""]
    row, other = chance.randrange(len(lines)), chance.randrange(len(lines))
    at = chance.randrange(len(text) + 1)
    number = chance.choice(list(_NUMBER.finditer(text[:20_000])) or [re.match("", text)])
    before, after = text[: number.start()], text[number.end() :]
    edits = [
        lambda: text[:at],
        lambda: text[:at] + text[chance.randrange(len(text) + 1) :],
        lambda: text[:at] + chance.choice(_MARKS) + text[at + chance.randrange(2) :],
        lambda: text[:at] + chance.choice(_MARKS) * 30_000 + text[at:],
        lambda: before + chance.choice(_NUMBERS) + after,
        lambda: before + re.sub(chance.choice("0123456789"), "7", number[0], count=1) + after,
        lambda: "".join(lines[:row] + lines[row + 1 :]),
        lambda: "".join([*lines[:row], lines[other], *lines[row:]]),
        lambda: "".join([*lines[:row], lines[row][:200] * 300, *lines[row:]]),
        lambda: text + _original(chance.choice(KINDS)),
    ]
    return chance.choice(edits)()


def try_damaged(kind, seed, folder):
    """Whether the file is accepted. Anything but a sound result or `InputError` is raised."""
    chance, text = random.Random(f"{kind} {seed}"), _original(kind)
    for _ in range(chance.choice([1, 1, 2, 4])):
        text = _damaged(text, chance)
    path = folder / ephemerides.MEME_NAME
    path.write_bytes(text.encode())
    try:
        with warnings.catch_warnings(action="error", category=RuntimeWarning):
            (_check_catalog if kind.startswith("catalog") else _check_ephemeris)(path)
    except InputError as error:
        assert path.name in str(error)
        assert len(str(error)) < 1000
        return False
    return True


def _check_catalog(path):
    sets = read_elements(path).elements
    assert np.isfinite([sets.epoch_s, sets.mean_motion_rev_day, sets.inclination_deg]).all()


def _check_ephemeris(path):
    for ephemeris in read_ephemerides(path, 1.0):
        assert np.all(np.diff(ephemeris.times_s) > 0)
        table = Tabulated(ephemeris)
        positions_km = table.positions_km(0.0, np.linspace(*table.span, 9))
        assert np.isfinite([*positions_km.flat, table.radius_km, table.gravities]).all()
        # No check can show that every row is moved alike, as by another epoch in the header.
        if np.isin(ephemeris.times_s - ephemerides.START_S, ephemerides.OFFSETS_S).mean() > 0.5:
            offsets_s = np.arange(5.0, 660, 10)
            times_s = ephemerides.START_S + offsets_s
            covered_s = offsets_s[(times_s > table.span[0]) & (times_s < table.span[1])]
            if len(covered_s):
                assert ephemerides.error_km(ephemeris, covered_s) < table.radius_km
