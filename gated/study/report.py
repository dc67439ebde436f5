"""The JSON document of `predict` and `replay`."""

from typing import Any

from gated.base.spans import total_s
from gated.base.times import ceil_ms, floor_ms, format_time
from gated.gate.crossing import Crossing
from gated.gate.plan import Closure
from gated.study.replay import Outcome
from gated.study.request import Request
from gated.study.wording import format_uncertainty


def report(outcome: Outcome, request: Request) -> dict[str, Any]:
    plan = outcome.plan
    return {
        "summary": _summary(outcome, request),
        "crossings": [_crossing(crossing) for crossing in plan.crossings],
        "closures": [_closure(closure) for closure in plan.closures],
        "unprotected": [
            {"catalog_number": entry.catalog_number, "reason": entry.reason}
            for entry in plan.unprotected
        ],
    }


def _summary(outcome: Outcome, request: Request) -> dict[str, Any]:
    plan, diameter_km = outcome.plan, request.policy.sphere_diameter_km
    open_spans = plan.open_spans()
    open_s, in_view_s = total_s(open_spans), total_s(plan.in_view)
    return {
        "site": request.setup.site.label,
        "target": plan.target,
        "start": format_time(plan.start_s),
        "end": format_time(plan.end_s),
        "uncertainty": format_uncertainty(diameter_km),
        "protection": request.policy.protection if diameter_km is None else None,
        "objects": plan.objects,
        "unprotected": len(plan.unprotected),
        "crossings": len(plan.crossings),
        "closures": len(plan.closures),
        "in_view_s": round(in_view_s, 3),
        "open_s": round(open_s, 3),
        "closed_s": round(plan.end_s - plan.start_s - open_s, 3),
        "open_share": round(open_s / in_view_s, 6) if in_view_s else None,
        "longest_open_s": round(max((end - start for start, end in open_spans), default=0), 3),
        "warnings": list(outcome.warnings),
    }


def _crossing(crossing: Crossing) -> dict[str, Any]:
    return {
        **_satellite(crossing),
        "enter": format_time(crossing.enter_s),
        "leave": format_time(crossing.leave_s),
        "closest_km": round(crossing.closest_km, 4),
        "range_km": round(crossing.range_km, 1),
        "source": crossing.source,
        "peak_flux_w_m2": _four_digits(crossing.peak_flux_w_m2),
        "worst_flux_w_m2": _four_digits(crossing.worst_flux_w_m2),
    }


def _satellite(crossing: Crossing) -> dict[str, Any]:
    ahead_km, behind_km = crossing.margin.arms_km
    return {
        "catalog_number": crossing.catalog_number,
        "name": crossing.name,
        "along_km": round(crossing.margin.along_km, 3),
        "radial_km": round(crossing.margin.radial_km, 3),
        "cross_km": round(crossing.margin.cross_km, 3),
        "ahead_km": round(ahead_km, 3),
        "behind_km": round(behind_km, 3),
    }


def _closure(closure: Closure) -> dict[str, Any]:
    return {
        "start": format_time(floor_ms(closure.start_s) / 1000),
        "end": format_time(ceil_ms(closure.end_s) / 1000),
        "reasons": [reason.text for reason in closure.reasons],
        "reason_codes": list(dict.fromkeys(reason.code for reason in closure.reasons)),
        "satellites": [_satellite(crossing) for crossing in closure.crossings],
    }


def _four_digits(flux_w_m2: float | None) -> float | None:
    return None if flux_w_m2 is None else float(f"{flux_w_m2:.4g}")
