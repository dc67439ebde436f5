"""The targets of a request, which must be fixed on the sky or over the site."""

from pathlib import Path

from gated.base.errors import InputError
from gated.sky.directions import AzEl, RaDec, parse_target
from gated.sky.formats.listed import Listed
from gated.sky.formats.target_list import read_target_list
from gated.sky.frames import separation_deg
from gated.sky.sheets.cells import naming

_RESOLUTION_DEG = 0.001


def read_fixed_targets(path: Path | str, time_s: float) -> list[tuple[str, RaDec | AzEl]]:
    """The name and the place of each, for a mission at `time_s`."""
    entries = read_target_list(path)
    with naming(f"{path} is no usable target list"):
        return [(entry.name, _fixed(entry, time_s)) for entry in entries]


def _fixed(entry: Listed, time_s: float) -> RaDec | AzEl:
    spelling = entry.spelling_at(time_s)
    target = parse_target(spelling) if spelling.startswith(("radec:", "azel:")) else None
    if isinstance(target, AzEl):
        if target.elevation_deg < 0:
            raise InputError(f"line {entry.line}: {spelling} is below the horizon")
        return target
    listed = parse_target(entry.spelling) if target else None
    if not (isinstance(target, RaDec) and isinstance(listed, RaDec)):
        raise InputError(f"line {entry.line}: {spelling} moves, and a request names fixed targets")
    # A slow star keeps its listed numbers, by which people and telescopes find it in the report.
    moved_deg = separation_deg(target.ra_deg, target.dec_deg, listed.ra_deg, listed.dec_deg)
    return target if moved_deg >= _RESOLUTION_DEG else listed
