"""The trade between cover and open time, for the calibrated model and the paper's sphere."""

from pathlib import Path
from typing import Any

from gated.study.plots.canvas import BLUE, GREY, ORANGE, drawing

_MISSED_TICKS = (0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1.0)
_SERIES = (
    ("calibrated, by protection", BLUE, "o"),
    ("calibrated with no history", ORANGE, "s"),
    ("sphere, by diameter", GREY, "^"),
)


def plot_curve(document: dict[str, Any], path: Path) -> None:
    """Draws the `curve` of a hindsight report, with the share missed on a logarithmic axis."""
    points = [point for point in document["curve"] if point["covered"] and point["open"]]
    with drawing(path, 7.5, 4.6) as figure:
        axes = figure.subplots()
        for index, (label, colour, marker) in enumerate(_SERIES):
            series = [point for point in points if _series(point) == index]
            series.sort(key=lambda point: point["open"]["share"])
            open_percent = [100 * point["open"]["share"] for point in series]
            missed, fewest, most = (
                [max(1 - point["covered"][key], _MISSED_TICKS[0]) for point in series]
                for key in ("share", "high", "low")
            )
            axes.plot(open_percent, missed, color=colour, marker=marker, markersize=4, label=label)
            axes.vlines(open_percent, fewest, most, color=colour, linewidth=0.8)
            for point, place in zip(series, zip(open_percent, missed, strict=True), strict=True):
                axes.annotate(
                    f"{point['protection'] or point['uncertainty']}",
                    place,
                    xytext=(4, 4) if index == 0 else (-4, -11),
                    textcoords="offset points",
                    horizontalalignment="left" if index == 0 else "right",
                    color=colour,
                )
        axes.set_yscale("log")
        axes.set_yticks(_MISSED_TICKS, [f"{100 * (1 - tick):g}" for tick in _MISSED_TICKS])
        axes.minorticks_off()
        axes.set_ylim(1, _MISSED_TICKS[0] * 0.8)
        axes.set_xlabel("Open, % of the time in view")
        axes.set_ylabel("Crossings covered, %, with 95% intervals")
        summary = document["summary"]
        axes.set_title(
            f"{summary['crossings']:,} crossings of {len(summary['beams'])} beam(s), "
            f"{summary['start'][:10]} to {summary['end'][:10]}"
        )
        axes.legend(loc="center left")


def _series(point: dict[str, Any]) -> int:
    return 2 if point["protection"] is None else 0 if point["history"] else 1
