"""A plan as a timeline and as a track on the sky."""

from collections.abc import Sequence
from datetime import UTC
from pathlib import Path
from typing import Any

import numpy as np

from gated.base.spans import Span, complement, intersect, total_s
from gated.base.times import DAY_S, format_time
from gated.base.units import format_duration
from gated.gate.plan import LOW_ELEVATION, SATELLITE, Plan
from gated.sky.arrays import Floats
from gated.sky.site import Site
from gated.sky.target import Target
from gated.study.plots.canvas import BLUE, GREEN, GREY, ORANGE, PALE, RED, drawing, literal

_STEP_S = 60.0
_FEWEST_POINTS, _MOST_POINTS = 1500, 20_000
_NAMED_CROSSINGS = 5
_FEW = 150
_MOST_MARKS = 3000
_TRACK_LABELS = 6


def plot_night(
    plan: Plan, site: Site, target: Target, min_elevation_deg: float, path: Path
) -> None:
    points = np.clip((plan.end_s - plan.start_s) / _STEP_S, _FEWEST_POINTS, _MOST_POINTS)
    times_s = np.linspace(plan.start_s, plan.end_s, int(points))
    azimuth_deg, elevation_deg = target.azel_deg(site, times_s)
    with drawing(path, 12, 6.4) as figure:
        left, right = figure.add_gridspec(1, 2, width_ratios=(2, 1))
        height, gate, windows = left.subgridspec(3, 1, height_ratios=(3, 2, 3)).subplots(
            sharex=True
        )
        upper, lower = right.subgridspec(2, 1, height_ratios=(3, 1))
        sky = figure.add_subplot(upper, projection="polar")
        figure.suptitle(_title(plan, site), x=0.01, ha="left", fontsize=11)
        _draw_elevation(height, times_s, elevation_deg, min_elevation_deg)
        _draw_gate(gate, plan)
        _draw_windows(windows, plan)
        for axes in (height, gate, windows):
            out_of_view = complement(plan.in_view, plan.start_s, plan.end_s)
            _bars(axes, out_of_view, (0, 1), PALE, transform=axes.get_xaxis_transform(), zorder=0)
        _draw_time_axis(windows, plan)
        _draw_sky(sky, azimuth_deg, elevation_deg, min_elevation_deg)
        _mark_track(sky, plan, site, target)
        _list_crossings(figure.add_subplot(lower), plan)


def _title(plan: Plan, site: Site) -> str:
    start = format_time(plan.start_s)[:16].replace("T", " ")
    verdict = "Never in view"
    if in_view_s := total_s(plan.in_view):
        verdict = (
            f"Open for {total_s(plan.open_spans()) / in_view_s:.1%} of the "
            f"{format_duration(in_view_s)} in view; {len(plan.crossings):,} crossings"
        )
    return (
        f"{literal(plan.target)} from {site.label}, "
        f"{format_duration(plan.end_s - plan.start_s)} from {start} UTC\n"
        f"{verdict}; {len(plan.unprotected):,} of {plan.objects:,} objects unprotected"
    )


def _bars(axes: Any, spans: Sequence[Span], rows: Span, colour: str, **style: Any) -> None:
    # matplotlib counts its dates in days from the POSIX epoch.
    days = [(start_s / DAY_S, (end_s - start_s) / DAY_S) for start_s, end_s in spans]
    axes.broken_barh(days, rows, color=colour, **{"linewidth": 0, **style})


def _draw_elevation(axes: Any, times_s: Floats, elevation_deg: Floats, least_deg: float) -> None:
    axes.plot(times_s / DAY_S, elevation_deg, color=BLUE)
    if least_deg:
        axes.axhline(least_deg, color=GREY, linestyle="--", linewidth=0.8)
    axes.set(ylim=(0, 92), yticks=(0, 30, 60, 90), ylabel="Elevation (degrees)")


def _draw_gate(axes: Any, plan: Plan) -> None:
    crossings = [(each.enter_s, each.leave_s) for each in plan.crossings]
    others = [
        (closure.start_s, closure.end_s)
        for closure in plan.closures
        if any(reason.code not in (SATELLITE, LOW_ELEVATION) for reason in closure.reasons)
    ]
    _bars(axes, plan.open_spans(), (1.6, 0.8), GREEN)
    # An outline keeps a closure of one second visible on the scale of a night.
    outline = 0.8 if len(crossings) < _FEW else 0.35
    _bars(axes, crossings, (0.6, 0.8), RED, linewidth=outline)
    _bars(axes, intersect(others, plan.in_view), (-0.4, 0.8), ORANGE, linewidth=0.5)
    axes.set_yticks((2, 1, 0), ("Open", "Crossings", "Other closures"))
    axes.set_ylim(-0.6, 2.6)
    axes.grid(False, axis="y")


def _draw_windows(axes: Any, plan: Plan) -> None:
    starts_s, ends_s = np.reshape(plan.open_spans(), (-1, 2)).T
    lengths_s = ends_s - starts_s
    axes.set_ylabel("Clear window (s)")
    if not len(lengths_s):
        axes.text(0.5, 0.5, "The gate never opens", ha="center", transform=axes.transAxes)
        axes.set_yticks(())
        return
    edges = np.column_stack([starts_s, ends_s]).ravel() / DAY_S
    levels_s = np.column_stack([lengths_s, np.zeros(len(lengths_s))]).ravel()[:-1]
    axes.stairs(levels_s, edges, fill=True, color=GREEN)
    if len(lengths_s) < _FEW:
        # Two windows with a short closure between them must not look like one.
        axes.vlines(starts_s / DAY_S, 0, lengths_s, color="white", linewidth=0.7)
    longest = lengths_s.argmax()
    is_early = starts_s[longest] < (plan.start_s + plan.end_s) / 2
    axes.annotate(
        f"longest: {lengths_s[longest]:,.0f} s from {_clock(starts_s[longest], plan)}",
        ((starts_s if is_early else ends_s)[longest] / DAY_S, lengths_s[longest]),
        xytext=(2 if is_early else -2, 3),
        textcoords="offset points",
        ha="left" if is_early else "right",
    )
    axes.set_ylim(0, 1.18 * lengths_s[longest])


def _draw_time_axis(axes: Any, plan: Plan) -> None:
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

    locator = AutoDateLocator(UTC, minticks=4, maxticks=10)  # type: ignore[no-untyped-call]
    formatter = ConciseDateFormatter(locator, UTC, show_offset=False)  # type: ignore[no-untyped-call]
    axes.xaxis.set(major_locator=locator, major_formatter=formatter)
    axes.set(xlim=(plan.start_s / DAY_S, plan.end_s / DAY_S), xlabel="UTC (grey: out of view)")


def _draw_sky(axes: Any, azimuth_deg: Floats, elevation_deg: Floats, least_deg: float) -> None:
    axes.set_theta_zero_location("N")
    axes.set_theta_direction(-1)
    axes.set_thetagrids((0, 90, 180, 270), ("N", "E", "S", "W"))
    axes.set_rgrids((30, 60), ("60°", "30°"), angle=20, color=GREY)
    all_round = np.linspace(0, 2 * np.pi, 181)
    axes.fill_between(all_round, 90 - least_deg, 90, color=PALE, linewidth=0, zorder=0)
    zenith_deg = np.where(elevation_deg >= 0, 90 - elevation_deg, np.nan)
    axes.plot(np.radians(azimuth_deg), zenith_deg, color=BLUE, linewidth=1, label="beam")
    axes.set_ylim(0, 90)


def _mark_track(axes: Any, plan: Plan, site: Site, target: Target) -> None:
    def places(times_s: Floats) -> tuple[Floats, Floats]:
        azimuth_deg, elevation_deg = target.azel_deg(site, times_s)
        return np.radians(azimuth_deg), 90 - elevation_deg

    if plan.crossings:
        marked = plan.crossings[:: 1 + len(plan.crossings) // _MOST_MARKS]
        middles_s = np.array([(each.enter_s + each.leave_s) / 2 for each in marked])
        size = 4 if len(marked) < _FEW else 1.5
        axes.plot(*places(middles_s), "o", color=RED, markersize=size, label="crossing")
    if plan.in_view:
        # One pass is labelled, since the next would be written over it.
        first_s, last_s = max(plan.in_view, key=lambda span: span[1] - span[0])
        times_s = np.linspace(first_s, min(last_s, first_s + DAY_S), 2 * _TRACK_LABELS + 1)[1::2]
        taken: list[complex] = []
        for time_s, angle_rad, zenith_deg in zip(times_s, *places(times_s), strict=True):
            spot = zenith_deg * np.exp(1j * angle_rad)
            if all(abs(spot - other) > 24 for other in taken):
                taken.append(spot)
                axes.plot(angle_rad, zenith_deg, "o", color=BLUE, markersize=4)
                axes.annotate(
                    format_time(time_s)[11:16],
                    (angle_rad, zenith_deg),
                    xytext=(0, 9),
                    textcoords="offset points",
                    ha="center",
                )
    axes.legend(loc="upper right", bbox_to_anchor=(1.1, 1.1))


def _list_crossings(axes: Any, plan: Plan) -> None:
    axes.set_axis_off()
    longest = sorted(plan.crossings, key=lambda each: each.enter_s - each.leave_s)
    lines = [
        f"{_clock(each.enter_s, plan)} {format_duration(each.leave_s - each.enter_s):>9}  "
        + literal(each.name or str(each.catalog_number), 22)
        for each in longest[:_NAMED_CROSSINGS]
    ]
    if lines:
        axes.set_title("Longest crossings")
        axes.text(0, 1, "\n".join(lines), va="top", family="monospace", linespacing=1.4)


def _clock(time_s: float, plan: Plan) -> str:
    text = format_time(time_s)
    return text[11:19] if plan.end_s - plan.start_s <= DAY_S else text[5:19].replace("T", " ")
