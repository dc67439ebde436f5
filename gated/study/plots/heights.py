"""The histogram of a catalog's heights, and the analytic model against height."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from gated.base.times import format_time
from gated.sky.arrays import Floats
from gated.study.analytic import Model, speed_km_s
from gated.study.plots.canvas import BLUE, COLOURS, drawing
from gated.study.wording import format_length

_LOWEST_KM, _HIGHEST_KM = 100.0, 50_000.0
_BINS = 80
# The true crossing time is drawn for these apertures too, with the paper's light and satellite.
_APERTURES_KM = (1.0, 0.1, 0.01, 0.001)
_WAVELENGTH_KM = 1064e-12
_SATELLITE_KM = 1e-3


def plot_heights(model: Model, heights_km: Floats, time_s: float, path: Path) -> None:
    grid_km = np.geomspace(_LOWEST_KM, _HIGHEST_KM, 300)
    with drawing(path, 10, 8.5) as figure:
        panels = figure.subplot_mosaic(
            [["count", "count"], ["probability", "rate"], ["speed", "time"]]
        )
        figure.suptitle(
            f"{len(heights_km):,} objects at {format_time(time_s)[:16].replace('T', ' ')} UTC; "
            f"a {format_length(model.diameter_km)} beam at the zenith and "
            f"a {format_length(model.uncertainty_km)} sphere",
            x=0.01,
            ha="left",
            fontsize=11,
        )
        _draw_histogram(panels["count"], heights_km)
        for name, title, values in (
            ("probability", "Chance that one satellite is in the beam", model.probability(grid_km)),
            ("rate", "Intercepts of one satellite per second", model.rate_per_s(grid_km)),
            ("speed", "Orbital speed (km/s)", speed_km_s(grid_km)),
        ):
            panels[name].plot(grid_km, values, color=BLUE)
            panels[name].set(title=title, yscale="linear" if name == "speed" else "log")
        panels["speed"].set_ylim(bottom=0)
        _draw_times(panels["time"], model, grid_km)
        for axes in panels.values():
            axes.set(xscale="log", xlim=(_LOWEST_KM, _HIGHEST_KM), xlabel="Height (km)")
            axes.xaxis.set_major_formatter("{x:,.0f}")


def _draw_histogram(axes: Any, heights_km: Floats) -> None:
    counts, edges_km = np.histogram(heights_km, np.geomspace(_LOWEST_KM, _HIGHEST_KM, _BINS + 1))
    axes.stairs(counts, edges_km, fill=True, color=BLUE)
    outside = len(heights_km) - counts.sum()
    axes.set_ylim(0.7, 2 * max(counts.max(), 5))
    axes.set(
        title="Objects per bin" + (f" ({outside:,} lie off this scale)" if outside else ""),
        yscale="log",
    )


def _draw_times(axes: Any, model: Model, grid_km: Floats) -> None:
    axes.plot(grid_km, model.duration_s(grid_km), color="black", label="with sphere")
    others = [
        Model(each_km, 0.0, 0.0, _WAVELENGTH_KM, model.satellite_size_km or _SATELLITE_KM)
        for each_km in _APERTURES_KM
        if each_km != model.diameter_km
    ]
    for colour, each in zip(COLOURS, [replace(model, uncertainty_km=0.0), *others], strict=False):
        label = f"true, {format_length(each.diameter_km)}"
        axes.plot(grid_km, each.duration_s(grid_km), color=colour, label=label)
    axes.set(title="Longest crossing (s), by beam diameter", yscale="log")
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))
