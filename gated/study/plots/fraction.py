"""The intercept fraction of simulated missions against their beaming time."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from gated.base.times import DAY_S
from gated.study.plots.canvas import COLOURS, GREY, drawing, literal
from gated.study.simulation.batch import Result

_MOST_PANELS = 24
_TIME_TICKS_S = {
    "10 s": 10,
    "1 min": 60,
    "10 min": 600,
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
    shown = list(groups.items())[:_MOST_PANELS]
    sites = list(dict.fromkeys(result.scenario.request.setup.site.label for result in results))
    columns = min(len(shown), 2)
    rows = math.ceil(len(shown) / columns)
    with drawing(path, 3 + 4 * columns, 1.2 + 3 * rows) as figure:
        more = f" (the first {len(shown)} of {len(groups)})" if len(groups) > len(shown) else ""
        figure.suptitle(f"Intercept fraction so far{more}", x=0.01, ha="left", fontsize=11)
        legend: dict[str, Any] = {}
        for place, (heading, group) in enumerate(shown, 1):
            axes = figure.add_subplot(rows, columns, place)
            axes.set(title=literal(heading), xlabel="Time since the start")
            _draw_panel(axes, group, sites)
            lines, labels = axes.get_legend_handles_labels()
            legend.update(zip(labels, lines, strict=True))
        if legend:
            figure.legend(legend.values(), legend, loc="outside lower center", ncols=3 * columns)


def _draw_panel(axes: Any, results: Sequence[Result], sites: Sequence[str]) -> None:
    intercepted = [result for result in results if result.intercept_s]
    if not intercepted:
        axes.text(0.5, 0.5, "No intercepts", ha="center", transform=axes.transAxes)
        axes.set(xticks=(), yticks=())
        return
    for result in intercepted:
        site = result.scenario.request.setup.site.label
        # A fraction of zero has no place on a logarithmic scale.
        elapsed_s, beaming_s, intercept_s = np.array([row for row in result.course if row[2]]).T
        cycle, colour = divmod(sites.index(site), len(COLOURS))
        axes.plot(
            elapsed_s,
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
    first_s, last_s = axes.get_xlim()
    ticks = {name: tick_s for name, tick_s in _TIME_TICKS_S.items() if first_s <= tick_s <= last_s}
    if len(ticks) > 1:
        axes.set_xticks(list(ticks.values()), list(ticks))
        axes.set_xticks((), minor=True)
    else:
        axes.set_xlabel("Time since the start (s)")
