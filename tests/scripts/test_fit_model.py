import json
import subprocess
import sys
from pathlib import Path

import numpy as np

from gated.base.times import DAY_S, format_time
from gated.catalog.elements import Elements
from gated.catalog.synthetic import synthetic_catalog
from gated.orbits.calibrated.model import Model, Term, fitted_model
from gated.orbits.calibrated.signals import LOW, read_signals
from gated.orbits.keep_out import ALONG
from tests.support.orbits import NOON_S
from tests.support.successors import reissued, without_drag, write_archive

SCRIPT = Path(__file__).parents[2] / "scripts/fit_model.py"


def test_a_refit_holds_the_asked_share_of_new_errors_and_ignores_later_files(tmp_path):
    random = np.random.default_rng(0)
    days = [without_drag(synthetic_catalog(NOON_S, 600))]
    for error_km in (20, 20, 20, 20, 5000):
        days.append(reissued(days[-1], 1, random.normal(0, error_km, 600)))
    files = [(NOON_S + day * DAY_S, elements) for day, elements in enumerate(days)]
    folder, output = write_archive(tmp_path / "archive", files), tmp_path / "constants.json"
    until = format_time(NOON_S + 4.5 * DAY_S)
    command = [sys.executable, SCRIPT, folder, "--until", until, "--output", output]
    subprocess.run(command, check=True, capture_output=True)

    constants = json.loads(output.read_text())
    terms = [Term(*term) for term in constants["terms"]]
    assert [term[:4] for term in terms] == [term[:4] for term in fitted_model().terms]
    signals = read_signals(days[4], Elements.concatenate(days[:4]))
    rows = np.flatnonzero(signals.regime == LOW)
    keep_out = Model(terms, constants["protections"], constants["scales"]).keep_out(signals, 0.9)
    along_km = keep_out.sizes_km(rows, np.full(len(rows), DAY_S))[ALONG]
    inside = np.abs(random.normal(0, 20, (50, len(rows)))) < along_km
    assert 0.85 < inside.mean() < 0.93
