"""When the Laser Clearinghouse lets a beam be on."""

import math
import re
from collections.abc import Iterable
from pathlib import Path

from gated.base.errors import InputError
from gated.base.files import files_among
from gated.base.spans import Span, complement, intersect, merge
from gated.base.text import excerpt
from gated.base.times import format_time
from gated.clearinghouse.matching import Match, find_matches, fixed_offset_deg
from gated.clearinghouse.pam import read_pam
from gated.clearinghouse.refusal import Refusal
from gated.clearinghouse.report import Report
from gated.sky.arrays import norm
from gated.sky.site import Site
from gated.sky.target import Target

DEFAULT_CONE_DEG = 120 / 3600
"""A half-angle. No report states one; this is the radius that Keck asks for."""
DEFAULT_BUFFER_S = 10.0
SAME_SITE_KM = 0.25
_SAME_TARGET_DEG = 0.0015
"""Just over what two roundings to a request's three decimals can differ by."""
_CLOCKS_DIFFER_S = 7200.0
_NOT_FOR_USE = re.compile(r"\bpractice\b|\bnot for (?:execution|operation)", re.IGNORECASE)


def read_reports(
    paths: Iterable[Path | str], site: Site, now_s: float = math.inf
) -> tuple[list[Report], list[Refusal]]:
    """The reports for `site` in files and folders, and the files that are refused."""
    reports, refusals = [], []
    for path in paths:
        try:
            files = files_among([path])
        except OSError as error:
            refusals.append(Refusal(f"{path}: {error.strerror}"))
            continue
        for file in files:
            try:
                report = read_pam(file)
            except InputError as error:
                refusals.append(Refusal.of(file, str(error)))
                continue
            if report.issued_s > min(report.period[1], now_s + _CLOCKS_DIFFER_S):
                # It would overrule every true update.
                dated = (
                    f"it is dated {format_time(report.issued_s)}, in the future or after its end"
                )
                refusals.append(Refusal(f"{file} is refused: {dated}"))
            elif reason := _unfit(report, site):
                refusals.append(Refusal.of(file, f"{file} is refused: {reason}"))
            else:
                reports.append(report)
    return reports, refusals


def _unfit(report: Report, site: Site) -> str:
    if _NOT_FOR_USE.search(report.comment):
        return f"its comment is {excerpt(report.comment, 80)}"
    for other in {approval.site for approval in report.approvals}:
        distance_km = float(norm(other.position_km - site.position_km)[0])
        if distance_km > SAME_SITE_KM:
            return f"it is for another site, {other.label}, which is {distance_km:.2f} km away"
    return ""


def open_spans(
    reports: Iterable[Report],
    site: Site,
    target: Target,
    start_s: float,
    end_s: float,
    cone_deg: float = DEFAULT_CONE_DEG,
    buffer_s: float = DEFAULT_BUFFER_S,
    stray_deg: float = 0.0,
) -> list[Span]:
    """When some target of a report is within `cone_deg` of the beam and none that counts is closed.

    Each window is shortened by `buffer_s` at both ends. `stray_deg` is how far the light may be
    from the target: it comes off the cone that permits, and not off the cone that forbids.
    """
    if not (0 <= cone_deg <= 90 and 0 <= buffer_s < math.inf):
        raise InputError("the Clearinghouse cone must be 0 to 90 degrees, and its buffer 0 or more")
    reports, period = list(reports), (start_s, end_s)
    spans = [period]
    for inset_deg in {0.0, stray_deg}:
        matches = _matches(reports, site, target, period, cone_deg, inset_deg)
        spans = intersect(spans, _open_by(matches, start_s, end_s, buffer_s))
    return spans


def doubted_spans(
    refusal: Refusal,
    reports: Iterable[Report],
    site: Site,
    target: Target,
    period: Span,
    cone_deg: float,
) -> list[Span]:
    """When a refused file may be newer than the reports in force, and so may shut their windows."""
    newer = [report for report in reports if report.issued_s > refusal.issued_s]
    overruled = [
        span for match in _matches(newer, site, target, period, cone_deg) for span in match.spans
    ]
    return intersect([refusal.period], complement(overruled, *period))


def _matches(
    reports: list[Report],
    site: Site,
    target: Target,
    period: Span,
    cone_deg: float,
    stray_deg: float = 0.0,
) -> list[Match]:
    return [
        match
        for report in reports
        if not _unfit(report, site)
        for match in find_matches(report, site, target, period, cone_deg, stray_deg)
    ]


def _open_by(matches: list[Match], start_s: float, end_s: float, buffer_s: float) -> list[Span]:
    closed = []
    for match in matches:
        windows = [(begin + buffer_s, end - buffer_s) for begin, end in match.approval.open]
        overruled = [span for other in matches if _overrules(other, match) for span in other.spans]
        closed += intersect(match.spans, complement([*windows, *overruled], start_s, end_s))
    matched = merge(span for match in matches for span in match.spans)
    return intersect(matched, complement(closed, start_s, end_s))


def _overrules(winner: Match, loser: Match) -> bool:
    """A newer report overrules for the same target, and a nearer target unless it is older.

    The relation has no cycles, so at each instant some match is left to decide.
    """
    if winner.report.issued_s > loser.report.issued_s:
        apart_deg = fixed_offset_deg(winner.approval.target, loser.approval.target)
        if winner.approval.target == loser.approval.target or (
            apart_deg is not None and apart_deg <= _SAME_TARGET_DEG
        ):
            return True
    if winner.offset_deg is None or loser.offset_deg is None:
        return False
    nearer = winner.offset_deg < loser.offset_deg - _SAME_TARGET_DEG
    return nearer and winner.report.issued_s >= loser.report.issued_s
