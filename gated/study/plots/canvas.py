"""What the figures share: the checks on their file, their style and their colours."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from gated.base.errors import InputError

# Okabe and Ito's colours, which stay apart for colour-blind readers.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY = COLOURS = (
    "#0072b2",
    "#e69f00",
    "#009e73",
    "#d55e00",
    "#cc79a7",
    "#56b4e9",
)
GREY, PALE = "#555555", "#e4e4e4"

_FORMATS = ("png", "svg", "pdf")
_STYLE = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": PALE,
    "legend.frameon": False,
    "svg.fonttype": "none",
}


def check_plot(path: Path) -> None:
    """Refuses, before any long work, a figure that could not be written."""
    if path.suffix.lower()[1:] not in _FORMATS:
        raise InputError(f"the plot {path} must end in .png, .svg or .pdf")
    if not path.parent.is_dir():
        raise InputError(f"the plot's folder {path.parent} does not exist")
    if find_spec("matplotlib") is None:
        raise InputError("plots need matplotlib: pip install 'gated[plot]'")


@contextmanager
def drawing(path: Path, width_in: float, height_in: float) -> Iterator[Any]:
    """Yields a matplotlib figure, and saves it if the block ends well."""
    check_plot(path)
    from matplotlib import style
    from matplotlib.figure import Figure

    # The defaults come first, so that no local setting sends a name through TeX.
    with style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure = Figure((width_in, height_in), dpi=110, layout="constrained")
        yield figure
        content = io.BytesIO()
        figure.savefig(content, format=path.suffix.lower()[1:])
    path.write_bytes(content.getvalue())


def literal(text: str, longest: int = 60) -> str:
    """Outside text as matplotlib must be given it, lest it be read as mathematics."""
    shown = "".join(character if character.isprintable() else "?" for character in text)
    shown = shown if len(shown) <= longest else shown[: longest - 3] + "..."
    return shown.replace("$", r"\$")
