"""The shipped model's cover by kind of object, which real crossings are too few to show.

Each set of a daily catalog is compared with the object's sets of the next day, at their epochs.

Example:
    python scripts/check_model.py state/archive 2026-12-01 2026-12-08
"""

import argparse
from collections import defaultdict
from pathlib import Path

import numpy as np
from fitting.scoring import THIN_BEAM_KM, missed

from gated.base.errors import InputError
from gated.base.times import DAY_S, parse_time
from gated.catalog.archive.known import Archive
from gated.catalog.catalog import Catalog
from gated.catalog.elements import Elements
from gated.orbits.calibrated.offsets import offsets_km
from gated.orbits.calibrated.scene import MOST_ECCENTRICITY
from gated.orbits.calibrated.sizing import size_sets
from gated.orbits.drift import SAME_SET_S
from gated.orbits.policy import DEFAULT_PROTECTION
from gated.sky.arrays import Bools, Floats, Ints

_OLD_S = 1.2 * DAY_S


def kinds(catalog: Catalog) -> dict[str, Bools]:
    sets = catalog.elements
    is_round, rev_day = sets.eccentricity < MOST_ECCENTRICITY, sets.mean_motion_rev_day
    is_alone = ~np.isin(sets.catalog_number, catalog.history.catalog_number)
    is_alone &= is_round & (rev_day > 11.25) & (is_alone.mean() < 0.5)
    is_old = sets.epoch_s < catalog.retrieved_s - _OLD_S
    return {
        "low orbits": is_round & (rev_day > 11.25),
        "medium orbits": is_round & (rev_day > 1.2) & (rev_day <= 11.25),
        "geosynchronous orbits": is_round & (rev_day <= 1.2),
        "eccentric orbits": ~is_round,
        "new launches": is_alone & ~is_old,
        "old sets without history": is_alone & is_old,
    }


def checks(catalog: Catalog, truth: Elements, end_s: float) -> tuple[Ints, Floats, Floats]:
    """Rows of the catalog, each with a later set's offset and the tube's extents at its epoch."""
    sets, from_s = catalog.elements, catalog.retrieved_s
    later = truth.take((truth.epoch_s > from_s) & (truth.epoch_s <= min(from_s + DAY_S, end_s)))
    rows = np.searchsorted(sets.catalog_number, later.catalog_number) % len(sets)
    age_s = later.epoch_s - sets.epoch_s[rows]
    chosen = (sets.catalog_number[rows] == later.catalog_number) & (age_s > SAME_SET_S)
    rows, later = rows[chosen], later.take(chosen)
    keep_out = size_sets(sets, np.zeros(len(sets), bool), catalog, DEFAULT_PROTECTION).keep_out
    offsets = np.nan_to_num(offsets_km(sets.take(rows), later, later.epoch_s), nan=1e5)
    return rows, offsets.T, keep_out.extents_km(rows, age_s[chosen]).T


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("periods", nargs="+", metavar="ARCHIVE START END")
    words = parser.parse_args().periods
    if len(words) % 3:
        parser.error("give each archive with a start and an end")
    found = defaultdict(list)
    try:
        for path, *period in zip(words[::3], words[1::3], words[2::3], strict=True):
            start_s, end_s = map(parse_time, period)
            truth = Archive(Path(path)).all_elements(start_s - DAY_S, end_s)
            daily = Archive(Path(path), DAY_S)
            for catalog in filter(None, map(daily.known_at, np.arange(start_s, end_s, DAY_S))):
                rows, offsets, extents = checks(catalog, truth, end_s)
                weight = 1 / np.bincount(rows)[rows]
                shares = [missed(offsets, extents), missed(offsets, extents, THIN_BEAM_KM)]
                for name, is_kind in kinds(catalog).items():
                    found[name].append(np.array([weight, *shares])[:, is_kind[rows]])
    except (InputError, OSError) as error:
        parser.error(str(error))
    print("| Kind | Object-days | Covered, 10 km beam | Thin beam |\n" + "|---" * 4 + "|")
    for name, parts in found.items():
        weight, *shares = np.hstack(parts)
        if weight.any():
            cells = (f"{100 * (1 - np.average(each, weights=weight)):.1f}" for each in shares)
            print(f"| {name} | {weight.sum():,.0f} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
