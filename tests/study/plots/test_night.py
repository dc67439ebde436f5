import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib import rc_context
from matplotlib.colors import to_rgb
from matplotlib.image import imread

from gated.base.errors import InputError
from gated.planning.closures import make_plan
from gated.planning.setup import BeamSetup
from gated.search.beam import Beam
from gated.sky.directions import AzEl
from gated.study.plots.canvas import RED, check_plot
from gated.study.plots.night import plot_night
from tests.support.orbits import NOON_S, beam_through, one_set, orbits_of

SITE, TARGET = beam_through(one_set(), NOON_S)


def draw(path, elements, target=TARGET):
    setup = BeamSetup(SITE, target.label, Beam(10.0), min_elevation_deg=30)
    plan = make_plan(orbits_of(elements), setup, NOON_S - 3600, NOON_S + 7 * 3600)
    plot_night(plan, SITE, target, 30, path)


def texts(path):
    return "\n".join(ElementTree.parse(path).getroot().itertext())


def test_a_crossing_of_two_seconds_shows_in_eight_hours(tmp_path):
    draw(tmp_path / "night.png", one_set())
    pixels = imread(tmp_path / "night.png")[:, :, :3]
    timeline = pixels[:, : pixels.shape[1] // 2]
    assert (np.abs(timeline - to_rgb(RED)).max(axis=2) < 0.1).sum() > 20


def test_a_name_stays_text_whatever_the_local_settings(tmp_path):
    with rc_context({"text.usetex": True}):
        draw(tmp_path / "night.svg", one_set(name="$\\oops{$ <b>&\x1b \u5929"))
    assert "$\\oops{$ <b>&? \u5929" in texts(tmp_path / "night.svg")


def test_a_target_that_never_rises_is_drawn_and_says_so(tmp_path):
    draw(tmp_path / "night.svg", one_set(), AzEl(0, -20))
    assert "Never in view" in texts(tmp_path / "night.svg")
    assert "The gate never opens" in texts(tmp_path / "night.svg")


@pytest.mark.parametrize(
    ("name", "cause"), [("night.doc", r"must end in \.png"), ("no/night.png", "does not exist")]
)
def test_a_file_that_cannot_be_written_is_refused(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        check_plot(tmp_path / name)


def test_without_the_extras_the_commands_load_and_a_plot_names_its_extra():
    script = (
        "import sys; sys.modules.update(matplotlib=None, dask=None, distributed=None)\n"
        "import gated.cli.simulate, gated.cli.snapshot, gated.cli.windows\n"
        "from gated.cli.app import main; main(['estimate', '--catalog', 'x', '--plot', 'x.png'])"
    )
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert run.returncode == 2
    assert "pip install 'gated[plot]'" in run.stderr
