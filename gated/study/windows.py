"""The clear periods of one or more targets: the times at which the decision is ON."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from gated.base.errors import InputError
from gated.base.spans import merge, total_s
from gated.base.times import ceil_ms, floor_ms
from gated.gate.crossing import Unprotected
from gated.gate.plan import Plan
from gated.orbits.best_source import build_orbits
from gated.planning.resolve import check_target
from gated.search.crossings import join_unprotected
from gated.sky.formats.listed import Listed
from gated.sky.site import Site
from gated.sky.target import Target
from gated.study.replay import foresee
from gated.study.request import Request, catalog_at


@dataclass(frozen=True)
class Window:
    """Its ends are rounded inwards to the millisecond."""

    start_s: float
    end_s: float
    duration_s: float
    start_elevation_deg: float
    end_elevation_deg: float
    cut: bool
    """It touches an end of the period searched, so it may be longer."""


@dataclass(frozen=True)
class TargetWindows:
    target: str
    name: str
    """Its name in the list, or empty."""
    in_view_s: float
    open_s: float
    longest_s: float
    found: int
    """How many windows are long enough."""
    windows: list[Window]
    """The first that are long enough. If there are none or no length is set, the longest."""


@dataclass(frozen=True)
class Windows:
    targets: list[TargetWindows]
    objects: int
    unprotected: tuple[Unprotected, ...]
    warnings: list[str]


def find_windows(
    catalog_path: Path,
    request: Request,
    targets: Sequence[Listed],
    length_s: float | None,
    count: int,
    on_progress: Callable[[float], None] = lambda share: None,
) -> Windows:
    spellings = [entry.spelling_at(request.start_s) for entry in targets]
    for text in spellings:
        check_target(text)
    catalog, warnings = catalog_at(catalog_path, request.start_s)
    orbits = build_orbits(request.complete(catalog), request.policy)
    approval = request.clearinghouse_windows()
    results: list[TargetWindows] = []
    unprotected: tuple[Unprotected, ...] = ()
    for entry, text in zip(targets, spellings, strict=True):
        outcome = foresee(
            orbits,
            replace(request, setup=replace(request.setup, target=text)),
            approval,
            lambda share: on_progress((len(results) + share) / len(targets)),
        )
        plan = outcome.plan
        if len(plan.unprotected) >= plan.objects:
            cause = f": {plan.unprotected[0].reason}" if plan.unprotected else ""
            raise InputError(f"no object is protected, so no period can be called clear{cause}")
        chosen = _choose(plan, request.setup.site, outcome.target, length_s, count)
        results.append(replace(chosen, name=entry.name))
        unprotected = join_unprotected([*unprotected, *plan.unprotected])
        warnings += outcome.warnings
    return Windows(results, orbits.objects, unprotected, list(dict.fromkeys(warnings)))


def _choose(
    plan: Plan, site: Site, target: Target, length_s: float | None, count: int
) -> TargetWindows:
    clear = plan.open_spans()
    spans_ms = merge((ceil_ms(start_s), floor_ms(end_s)) for start_s, end_s in clear)
    by_length = sorted(spans_ms, key=lambda span: span[0] - span[1])
    enough = [span for span in spans_ms if (span[1] - span[0]) / 1000 >= (length_s or 0)]
    windows = []
    for start_ms, end_ms in (enough if length_s and enough else by_length)[:count]:
        start_s, end_s = start_ms / 1000, end_ms / 1000
        inside_s = np.array([start_s + 1e-4, end_s - 1e-4])
        first_deg, last_deg = target.azel_deg(site, inside_s)[1].tolist()
        cut = start_s <= plan.start_s + 1e-3 or end_s >= plan.end_s - 1e-3
        windows.append(Window(start_s, end_s, (end_ms - start_ms) / 1000, first_deg, last_deg, cut))
    longest_s = (by_length[0][1] - by_length[0][0]) / 1000 if by_length else 0.0
    return TargetWindows(
        target.label, "", total_s(plan.in_view), total_s(clear), longest_s, len(enough), windows
    )
