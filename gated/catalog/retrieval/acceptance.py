"""Whether a newly retrieved file is fit to follow the one before it."""

import numpy as np

from gated.base.errors import InputError
from gated.base.units import format_duration
from gated.catalog.elements import count_objects
from gated.catalog.read import CatalogFile, parse_elements, require_elements

_SMALLEST_SHARE = 0.5
_MOST_REJECTED_SHARE = 0.02
_FEW_RECORDS = 10
_SAME_AGE_S = 60.0


def parse_download(data: bytes) -> CatalogFile:
    """Raises `InputError` for a notice, a web page, or a body that ends inside a record."""
    name = "the download"
    file = require_elements(parse_elements(data, name), name)
    last_line = data.count(b"\n") + 1
    if file.format in ("csv", "tle") and file.rejected and file.rejected[-1].line == last_line:
        raise InputError(f"{name} is cut short in line {last_line}")
    return file


def describe(file: CatalogFile) -> str:
    text = f"{count_objects(file.elements.catalog_number):,} objects"
    if file.rejected:
        first = file.rejected[0]
        text += f", {len(file.rejected):,} records rejected (line {first.line}: {first.reason})"
    return text


def objection(new: CatalogFile, present: CatalogFile) -> str:
    """Why `new` is worse than `present`, or "" if it is not."""
    objects, present_objects = (
        count_objects(each.elements.catalog_number) for each in (new, present)
    )
    if objects < _SMALLEST_SHARE * present_objects:
        return f"has {objects:,} objects where the one before had {present_objects:,}"
    newly_rejected = len(new.rejected) - len(present.rejected)
    if newly_rejected > max(_FEW_RECORDS, _MOST_REJECTED_SHARE * len(new.elements)):
        return f"is damaged: {describe(new)}"
    # Object by object, so that neither a change of members nor a few wild epochs can decide it.
    ours, theirs = new.elements.newest_per_object(), present.elements.newest_per_object()
    _, our_rows, their_rows = np.intersect1d(
        ours.catalog_number, theirs.catalog_number, return_indices=True
    )
    gains_s = ours.epoch_s[our_rows] - theirs.epoch_s[their_rows]
    older = gains_s < -_SAME_AGE_S
    if older.sum() > max((gains_s > _SAME_AGE_S).sum(), len(gains_s) / 10):
        return f"is older than the one before, by {format_duration(-np.median(gains_s[older]))}"
    return ""
