"""What `simulate` says: its cautions, and a record for each result."""

from collections.abc import Sequence
from typing import Any

from gated.base.times import format_time
from gated.catalog.catalog import Catalog
from gated.study.simulation.batch import Result
from gated.study.simulation.scenario import Scenario
from gated.study.wording import distance_from_epoch, format_uncertainty


def cautions(catalog: Catalog, scenarios: Sequence[Scenario]) -> list[str]:
    """These are known before the run."""
    requests = [scenario.request for scenario in scenarios]
    found = []
    ends_s = [time_s for each in requests for time_s in (each.start_s, each.end_s)]
    if distance := distance_from_epoch(catalog, *ends_s):
        found.append(f"the run reaches {distance}: its results are statistics, not predictions")
    if any(
        each.policy.sphere_diameter_km is None
        and distance_from_epoch(catalog, each.start_s, each.end_s)
        for each in requests
    ):
        found.append(
            "calibrated volumes grow with the age of the elements, so this run overstates what a "
            "gate with fresh catalogs would lose, and may be slow: `gated replay` measures that"
        )
    return found


def record(result: Result, catalog: Catalog) -> dict[str, Any]:
    request = result.scenario.request
    return {
        "site": request.setup.site.label,
        "target": result.target,
        "start": format_time(request.start_s),
        "end": format_time(request.end_s),
        "beam_diameter_km": request.setup.beam.diameter_km,
        "uncertainty": format_uncertainty(request.policy.sphere_diameter_km),
        "min_elevation_deg": request.setup.min_elevation_deg,
        "settings": ", ".join(result.scenario.settings),
        "above_horizon_s": round(result.above_horizon_s, 3),
        "above_30deg_s": round(result.above_30deg_s, 3),
        "beaming_s": round(result.beaming_s, 3),
        "intercepts": result.intercepts,
        "intercept_s": round(result.intercept_s, 3),
        "intercept_sum_s": round(result.intercept_sum_s, 3),
        "intercept_fraction": result.intercept_fraction,
        "analytic_fraction": result.analytic_fraction,
        "objects": result.objects,
        "unusable": result.unusable,
        "decayed": result.decayed,
        "statistical": distance_from_epoch(catalog, request.start_s, request.end_s) is not None,
    }
