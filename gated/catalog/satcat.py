"""Narrows a catalog to active payloads. Whatever SATCAT leaves in doubt counts as active."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from gated.base.errors import InputError
from gated.base.text import read_text
from gated.base.times import DAY_S, format_time
from gated.catalog.catalog import Catalog
from gated.catalog.elements import Elements
from gated.catalog.formats.delimited import find_header, split_rows
from gated.catalog.formats.values import parse_catalog_number

_NO_PAYLOAD = {"DEB", "DEBRIS", "R/B", "ROCKET BODY"}
_WORKING = {"+", "P", "B", "S", "X"}
_LAST_SET_AFTER_DECAY_S = 14 * DAY_S


def narrow_to_active(catalog: Catalog, satcat_path: Path | str) -> Catalog:
    inactive = read_inactive(satcat_path, catalog.median_epoch_s, catalog.elements)
    numbers = np.array(sorted(inactive), dtype=np.int64)

    def active(elements: Elements) -> Elements:
        return elements.take(~np.isin(elements.catalog_number, numbers))

    narrowed = replace(
        catalog,
        elements=active(catalog.elements),
        history=active(catalog.history),
        rejected=tuple(each for each in catalog.rejected if each.catalog_number not in inactive),
    )
    if not len(narrowed.elements):
        raise InputError(f"{satcat_path} leaves no object of the catalog to protect")
    return narrowed


def read_inactive(path: Path | str, time_s: float, sets: Elements | None = None) -> set[int]:
    """The objects that a SATCAT in CSV shows to be debris, rocket bodies, dead or decayed.

    A set among `sets` that is dated well after its object's decay refutes that.
    """
    text = read_text(path)
    found = find_header(text, "NORAD_CAT_ID")
    if found is None or not {"OBJECT_TYPE", "OPS_STATUS_CODE"} & set(found[2]):
        raise InputError(
            f"{path} is no SATCAT in CSV: it needs a header with NORAD_CAT_ID, and with "
            "OBJECT_TYPE or OPS_STATUS_CODE"
        )
    _, delimiter, header = found
    day = format_time(time_s)[:10]
    epochs_s = dict(zip(sets.catalog_number.tolist(), sets.epoch_s, strict=True)) if sets else {}
    verdicts: dict[int, bool] = {}
    for _, cells in split_rows(text, delimiter):
        if len(cells) < len(header) or any(cells[len(header) :]):
            continue
        row = {key: cell.strip(" '").upper() for key, cell in zip(header, cells, strict=False)}
        try:
            number = parse_catalog_number(row["NORAD_CAT_ID"])
        except InputError:
            continue
        verdicts[number] = verdicts.get(number, True) and _is_inactive(
            row, day, epochs_s.get(number)
        )
    return {number for number, inactive in verdicts.items() if inactive}


def _is_inactive(row: dict[str, str], day: str, epoch_s: float | None) -> bool:
    status = row.get("OPS_STATUS_CODE", "")
    if status in _WORKING:
        return False
    if status == "-" or row.get("OBJECT_TYPE") in _NO_PAYLOAD:
        return True
    # A list newer than the catalog also marks what came down after the catalog's time.
    decay = row.get("DECAY_DATE") or row.get("DECAY", "")
    if decay and epoch_s and decay[:10] < format_time(epoch_s - _LAST_SET_AFTER_DECAY_S)[:10]:
        return False
    return decay[4:5] == "-" and decay[:10] < day if decay else status == "D"
