"""The shares that hindsight found, with their intervals, as a JSON document."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from gated.base.times import format_time
from gated.orbits.keep_out import AXES
from gated.sky.arrays import Floats
from gated.study.hindsight.score import Hindsight, Score, Verdict

MISS_KEYS = (
    *("site", "target", "catalog_number", "name", "constellation"),
    *("enter", "leave", "exposed_s", "age_h"),
    *(f"{axis}_{name}_km" for name in ("error", "margin") for axis in AXES),
    "source",
)
_Z_95 = 1.96
# With fewer crossings than this, even no miss at all does not show a cover of 99%.
_FEW_CROSSINGS = 380


def share(clusters: Iterable[tuple[float, float]]) -> dict[str, float] | None:
    """The parts over the wholes with a 95% interval; None if the wholes are empty.

    Clusters are taken as independent, and what lies within one is not. The interval is Wilson's,
    for the number of independent trials that would scatter as much as the clusters do.
    """
    parts, wholes = np.array([pair for pair in clusters if pair[1] > 0], float).reshape(-1, 2).T
    count, whole = len(wholes), wholes.sum()
    if not count:
        return None
    value = min(parts.sum() / whole, 1.0)
    # The scatter of one cluster, or of all-or-nothing results, says nothing: assume the worst.
    trials = whole**2 / (wholes**2).sum()
    if count > 1 and 0 < value < 1:
        variance = ((parts - value * wholes) ** 2).sum() / whole**2 * count / (count - 1)
        trials = min(whole, value * (1 - value) / variance) if variance else whole
    pull = _Z_95**2 / trials
    middle = (value + pull / 2) / (1 + pull)
    half = math.sqrt(pull * value * (1 - value) + pull**2 / 4) / (1 + pull)
    bounds = {"share": value, "low": max(middle - half, 0), "high": min(middle + half, 1)}
    return {name: round(float(bound), 6) for name, bound in bounds.items()}


def report(result: Hindsight) -> dict[str, Any]:
    score, first = result.score, result.requests[0]
    summary = {
        "start": format_time(first.start_s),
        "end": format_time(first.end_s),
        "beams": [
            {"site": request.setup.site.label, "target": request.setup.target}
            for request in result.requests
        ],
        "refresh_s": first.refresh_s,
        **_point(score),
        "unchecked_crossings": sum(not each.is_independent for each in score.verdicts),
        "covered_with_unchecked": _covered(score.verdicts),
        "warnings": list(result.warnings),
    }
    if summary["crossings"] < _FEW_CROSSINGS:
        summary["warnings"].append(
            f"{summary['crossings']} crossings cannot show a cover of 99%: "
            "use a wider beam, more beams or a longer period"
        )
    return {
        "summary": summary,
        "constellations": _constellations(score),
        "misses": [_miss(each) for each in score.verdicts if each.exposed_s],
        "curve": [_point(each) for each in result.curve],
    }


def _point(score: Score) -> dict[str, Any]:
    policy = score.setting.policy
    diameter_km = policy.sphere_diameter_km
    return {
        "uncertainty": "calibrated" if diameter_km is None else f"{diameter_km:g}km",
        "protection": policy.protection if diameter_km is None else None,
        "history": score.setting.has_history,
        **_counts(score.verdicts),
        "open": share(score.open_and_in_view_s),
    }


def _counts(verdicts: Sequence[Verdict]) -> dict[str, Any]:
    checked = [each for each in verdicts if each.is_independent]
    return {
        "crossings": len(checked),
        "missed": sum(each.exposed_s > 0 for each in checked),
        "covered": _covered(checked),
    }


def _covered(verdicts: Sequence[Verdict]) -> dict[str, float] | None:
    by_satellite = defaultdict(list)
    for each in verdicts:
        by_satellite[each.crossing.catalog_number].append(not each.exposed_s)
    return share((sum(results), len(results)) for results in by_satellite.values())


def _constellations(score: Score) -> list[dict[str, Any]]:
    by_group: dict[str, list[Verdict]] = {name: [] for name in score.occupied_s}
    for each in score.verdicts:
        by_group.setdefault(each.group, []).append(each)
    in_view_s = sum(whole_s for _, whole_s in score.open_and_in_view_s)
    rows = [
        {
            "name": name,
            **_counts(verdicts),
            "occupied_share": round(score.occupied_s[name] / in_view_s, 6),
        }
        for name, verdicts in by_group.items()
    ]
    return sorted(rows, key=lambda row: (-row["crossings"], row["name"]))


def _miss(verdict: Verdict) -> dict[str, Any]:
    crossing = verdict.crossing
    return {
        "site": verdict.setup.site.label,
        "target": verdict.setup.target,
        "catalog_number": crossing.catalog_number,
        "name": crossing.name,
        "constellation": verdict.group,
        "enter": format_time(crossing.enter_s),
        "leave": format_time(crossing.leave_s),
        "exposed_s": round(verdict.exposed_s, 3),
        "age_h": None if verdict.age_s is None else round(verdict.age_s / 3600, 1),
        **_by_axis("error", verdict.offsets_km),
        **_by_axis("margin", verdict.sizes_km),
        "source": verdict.source,
    }


def _by_axis(name: str, lengths_km: Floats | None) -> dict[str, float | None]:
    values = [math.nan] * 3 if lengths_km is None else lengths_km.tolist()
    return {
        f"{axis}_{name}_km": round(value, 2) if math.isfinite(value) else None
        for axis, value in zip(AXES, values, strict=True)
    }
