import subprocess
import sys
from pathlib import Path

import numpy as np

from gated.base.times import DAY_S, format_time
from gated.catalog.catalog import Catalog
from gated.catalog.elements import Elements
from gated.catalog.synthetic import synthetic_catalog
from gated.orbits.calibrated.learned import Learned
from gated.orbits.calibrated.sizing import BY_NETWORK, size_sets
from tests.support.orbits import NOON_S
from tests.support.successors import reissued, without_drag, write_archive

SCRIPT = Path(__file__).parents[2] / "scripts/fit_model.py"


def test_a_refit_learns_the_side_and_size_of_errors_and_ignores_later_files(tmp_path):
    random = np.random.default_rng(0)
    catalog = without_drag(synthetic_catalog(NOON_S, 500))
    days = [catalog.take(catalog.mean_motion_rev_day > 12)]
    count = len(days[0])
    for mean_km in (60, 60, 60, 60, 60, 60, -5000):
        days.append(reissued(days[-1], 1, random.normal(mean_km, 20, count)))
    newest_s = days[0].epoch_s.max()
    files = [(newest_s + day * DAY_S, elements) for day, elements in enumerate(days)]
    folder, output = write_archive(tmp_path / "archive", files), tmp_path / "weights.npz"
    archive = ["--archive", folder, format_time(newest_s + 6.5 * DAY_S), folder]
    command = [sys.executable, SCRIPT, *archive, "--steps", "150", "--output", output]
    subprocess.run(command, check=True, capture_output=True, env={"OPENBLAS_NUM_THREADS": "1"})

    known = Catalog(days[5], Elements.concatenate(days[:5]))
    sizing = size_sets(days[5], np.zeros(count, bool), known, 0.9, Learned.load(output))
    rows = np.flatnonzero(sizing.method == BY_NETWORK)
    ahead_km, behind_km = sizing.keep_out.arms_km(rows, np.full(len(rows), DAY_S))
    assert len(rows) > 0.9 * count
    assert np.median(behind_km) < np.median(ahead_km) / 2
    # So brief a fit is calibrated only roughly.
    assert 0.8 < (random.normal(60, 20, (50, len(rows))) < ahead_km).mean() < 0.99
