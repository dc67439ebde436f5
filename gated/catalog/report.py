"""What `gated catalog check` says of a file."""

import time
from pathlib import Path
from typing import Any

import numpy as np

from gated.base.text import excerpt, read_bytes
from gated.base.times import DAY_S, format_time
from gated.catalog.merge import FURTHEST_AHEAD_S
from gated.catalog.read import as_catalog, parse_elements
from gated.catalog.satcat import read_inactive

_PERCENTILES = {"oldest": 0, "p05": 5, "median": 50, "p95": 95, "newest": 100}


def check_catalog(path: Path, satcat_path: Path | None = None) -> dict[str, Any]:
    """Raises `InputError` only if the file is no catalog at all."""
    data = read_bytes(path)
    file = parse_elements(data, str(path))
    catalog = as_catalog(file, path)
    epochs_s = catalog.elements.epoch_s
    report: dict[str, Any] = {
        "format": file.format,
        "objects": len(epochs_s),
        "element_sets": len(file.elements),
        "duplicates": len(file.elements) - len(file.elements.distinct()),
        "epochs": None,
        "warnings": [],
        "rejected": [
            {"line": each.line, "reason": each.reason, "catalog_number": each.catalog_number}
            for each in file.rejected
        ],
    }
    if not len(epochs_s):
        return report
    report["epochs"] = {
        name: format_time(float(np.percentile(epochs_s, percent)))
        for name, percent in _PERCENTILES.items()
    }
    if satcat_path is not None:
        inactive = read_inactive(satcat_path, catalog.median_epoch_s, catalog.elements)
        report["active_objects"] = len(set(catalog.elements.catalog_number.tolist()) - inactive)
    known_s = catalog.retrieved_s or time.time()
    if ahead := int((file.elements.epoch_s > known_s + FURTHEST_AHEAD_S).sum()):
        report["warnings"].append(
            f"sets dated over {FURTHEST_AHEAD_S / DAY_S:g} days after {format_time(known_s)}: "
            f"{ahead}; each is used only if its object has no other"
        )
    if len(epochs_s) >= 10 and not np.any(epochs_s % 1):
        report["warnings"].append(
            "every epoch is a whole second: if they were rounded, positions are up to 7 km off"
        )
    names = (name for name in file.elements.name if not name.isascii())
    if (name := next(names, None)) and b"\0" not in data and name.encode() not in data:
        report["warnings"].append(
            f"the file is not UTF-8, so names such as {excerpt(name)} may be misspelt"
        )
    return report
