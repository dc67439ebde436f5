"""The intercept fraction of simulated missions against their beaming time."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from gated.base.times import DAY_S
from gated.study.plots.canvas import COLOURS, GREY, drawing, literal
from gated.study.simulation.batch import Result

_COLUMNS, _MOST_PANELS = 3, 24
_TIME_TICKS_S = {
    "10 s": 10,
    "5 min": 300,
    "1 h": 3600,
    "1 d": DAY_S,
    "10 d": 10 * DAY_S,
    "100 d": 100 * DAY_S,
    "3 y": 1095 * DAY_S,
    "30 y": 10950 * DAY_S,
}


def plot_fraction(results: Sequence[Result], path: Path) -> None:
    """A panel for each set of scenarios that differ in their site alone."""
    groups: dict[str, list[Result]] = {}
    for result in results:
        scenario = result.scenario
        heading = ", ".join([scenario.request.setup.target, *scenario.settings])
        groups.setdefault(heading, []).append(result)
    drawable = [entry for entry in groups.items() if any(each.intercept_s for each in entry[1])]
    shown = drawable[:_MOST_PANELS]
    title = "Intercept fraction against beaming time"
    if len(drawable) > len(shown):
        title += f"; the first {len(shown)} of {len(drawable)} panels"
    if empty := [heading for heading in groups if heading not in dict(drawable)]:
        title += f"\nNo intercepts: {literal('; '.join(empty), 70)}"
    sites = list(dict.fromkeys(result.scenario.request.setup.site.label for result in results))
    columns, rows = min(len(shown), _COLUMNS), math.ceil(len(shown) / _COLUMNS)
    with drawing(path, max(7, 4 * columns), 1.2 + 3.2 * rows) as figure:
        figure.suptitle(title, x=0.01, ha="left", fontsize=11)
        legend: dict[str, Any] = {}
        for place, (heading, group) in enumerate(shown, 1):
            axes = figure.add_subplot(rows, columns, place)
            axes.set(title=literal(heading), xlabel="Beaming time")
            _draw_panel(axes, group, sites)
            lines, labels = axes.get_legend_handles_labels()
            legend.update(zip(labels, lines, strict=True))
        if legend:
            figure.legend(legend.values(), legend, loc="outside lower center", ncols=2 + columns)


def _draw_panel(axes: Any, results: Sequence[Result], sites: Sequence[str]) -> None:
    for result in filter(lambda each: each.intercept_s, results):
        site = result.scenario.request.setup.site.label
        # A fraction of zero has no place on a logarithmic scale.
        _, beaming_s, intercept_s = np.array([row for row in result.course if row[2]]).T
        cycle, colour = divmod(sites.index(site), len(COLOURS))
        axes.plot(
            beaming_s,
            intercept_s / beaming_s,
            color=COLOURS[colour],
            linestyle=("-", ":", "-.")[cycle % 3],
            marker="o",
            markersize=3,
            markevery=[-1],
            label=site,
        )
    if analytic := results[0].analytic_fraction:
        label = "analytic worst case, at the zenith"
        axes.axhline(analytic, color=GREY, linestyle="--", linewidth=1, label=label)
    axes.set(xscale="log", yscale="log")
    axes.grid(True, which="minor", axis="y", linewidth=0.4)
    first_s, last_s = axes.get_xlim()
    ticks = {name: tick_s for name, tick_s in _TIME_TICKS_S.items() if first_s <= tick_s <= last_s}
    if len(ticks) > 1:
        axes.set_xticks(list(ticks.values()), list(ticks))
        axes.set_xticks((), minor=True)
    else:
        axes.set_xlabel("Beaming time (s)")
