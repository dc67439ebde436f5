"""The demo's catalog and config."""

import json
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from gated.base.files import cache_folder
from gated.base.times import DAY_S
from gated.base.units import format_duration
from gated.catalog.read import load_catalog
from gated.catalog.synthetic import synthetic_catalog, write_csv

BEAM_ID = "main"
PREFIX = "gated-demo"
AIRCRAFT_FILE = "aircraft.json"
_OLDEST_S = 2 * DAY_S

_CONFIG = """\
[site]
latitude_deg = 20.710
longitude_deg = -156.253
height_m = 3052

[[beam]]
id = "{beam_id}"
target = "mount"
diameter = "1km"

[aircraft]
url = "{aircraft}"

[catalog]
{catalog}

[mqtt]
url = "mqtt://127.0.0.1:{port}"
prefix = "{prefix}"

[http]
listen = "127.0.0.1:0"

[storage]
directory = {storage}
"""


def set_stage(
    folder: Path, port: int, catalog: Path | None, live: bool, base_url: str | None
) -> tuple[Path, str]:
    """Returns the config's path, and what the catalog is in words."""
    if live:
        # CelesTrak allows one download in two hours, so this storage outlives the demo.
        storage, label = cache_folder() / "demo", "CelesTrak's active satellites"
        source = f"base_url = {_quoted(base_url)}" if base_url else ""
    else:
        storage, label = folder / "state", _write_catalog(folder / "catalog.csv", catalog)
        source = 'source = "file"\npath = "catalog.csv"'
    text = _CONFIG.format(
        beam_id=BEAM_ID,
        aircraft=AIRCRAFT_FILE,
        catalog=source,
        port=port,
        prefix=PREFIX,
        storage=_quoted(storage),
    )
    path = folder / "gated.toml"
    path.write_text(text, encoding="utf-8")
    return path, label


def _quoted(text: object) -> str:
    return json.dumps(str(text), ensure_ascii=False)


def _write_catalog(path: Path, given: Path | None) -> str:
    if given is None:
        elements = synthetic_catalog(time.time())
        label = f"SYNTHETIC, {len(elements):,} made-up objects"
    else:
        elements = load_catalog(given).elements
        label = f"{given}, {len(elements):,} objects"
        age_s = time.time() - float(np.median(elements.epoch_s))
        if abs(age_s) > _OLDEST_S:
            elements = replace(elements, epoch_s=elements.epoch_s + age_s - DAY_S / 2)
            label += (
                f"; its epochs, {format_duration(abs(age_s))} from today, are MOVED, "
                "so this is not the real sky"
            )
    write_csv(elements, path)
    return label
