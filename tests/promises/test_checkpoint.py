import json

import pytest

from gated.catalog.synthetic import write_csv
from tests.support.missions import FLEET, WORDS, flags

FURTHER = {"divergence": "5urad", "exclude": "3,4", "extra_margin": "7=20km", "min_elevation": "10"}


@pytest.mark.parametrize("further", [{}, FURTHER], ids=["plain", "with options"])
def test_a_simulation_that_the_old_release_began_is_finished(old, cli, tmp_path, further):
    write_csv(FLEET, tmp_path / "fleet.csv")
    checkpoint = tmp_path / "checkpoint.jsonl"
    command = ["simulate", "--catalog", tmp_path / "fleet.csv", *flags(WORDS | further)]
    command += ["--checkpoint", checkpoint, "--workers", "1", "--format", "json"]
    (whole,) = json.loads(old.gated(*command).stdout)["results"]
    header, *jobs = checkpoint.read_text().splitlines(keepends=True)
    assert len(jobs) > 1
    checkpoint.write_text("".join([header, *jobs[:-1]]))

    outcome = cli(*command)
    assert f"resuming: {len(jobs) - 1} of {len(jobs)} jobs are done" in outcome.stderr
    (resumed,) = json.loads(outcome.stdout)["results"]
    assert resumed["intercepts"] == whole["intercepts"] > 0
    assert resumed["intercept_s"] == pytest.approx(whole["intercept_s"], rel=1e-3)
