"""Flags, config keys, public names and the commands' output, against release 0.1.0."""

import csv
import json
from pathlib import Path

import pytest

from gated.base.times import DAY_S, format_time
from gated.catalog.synthetic import synthetic_catalog, write_csv
from tests.promises.shapes import shape
from tests.support.orbits import NOON_S
from tests.support.pam import pam_text
from tests.support.releases import PRESENT
from tests.support.successors import reissued, without_drag, write_archive

# One process runs them all, since most of a command's time goes into its imports.
RUN_EACH = """
import contextlib, io, json, sys
from gated.cli.app import main
outcomes = []
for arguments in json.load(sys.stdin):
    with contextlib.redirect_stdout(io.StringIO()) as output:
        try:
            main(arguments)
        except SystemExit as stop:
            outcomes.append((stop.code or 0, output.getvalue()))
print(json.dumps(outcomes))
"""
AIM = "--site haleakala --target azel:0,90"
BEAM = f"{AIM} --start {format_time(NOON_S + 3600)} --duration 9h --beam-diameter 200km"
COMMANDS = {
    "predict": f"predict --catalog catalog.csv {BEAM} --pam pam.txt",
    "replay": f"replay --archive archive {BEAM}",
    "windows": f"windows --catalog catalog.csv {BEAM}",
    "hindsight": f"hindsight --archive archive {BEAM} --uncertainty 6km",
    "simulate": f"simulate --catalog catalog.csv {BEAM} --workers 1",
    "snapshot": f"snapshot --catalog catalog.csv {AIM} --time {format_time(NOON_S)}",
    "estimate": "estimate --catalog catalog.csv",
    "catalog check": "catalog check damaged.csv",
    "pam show": "pam show pam.txt",
}


def test_all_that_was_offered_still_is_and_nothing_more_is_demanded(old, new):
    before, now = (
        json.loads(release.python(Path(__file__).with_name("surface.py")).stdout)
        for release in (old, new)
    )
    assert {
        "gated ctl --cert-file takes a value",
        "gated pam show --format takes json",
        "config.beam.lease defaults to '2s'",
        "gated.interlock.Source(prefix) is at place 2",
        "gated.protocol.Command.decode",
        "gated.api.predict(min_elevation)",
    } <= set(before["offers"])
    assert sorted(set(before["offers"]) - set(now["offers"])) == []
    added = [demand for demand in now["demands"] if demand not in before["demands"]]
    assert [(subject, what) for subject, what in added if subject in before["offers"]] == []


@pytest.fixture(scope="module")
def outcomes(old, tmp_path_factory):
    """By command and format: the exit status and the output, then and now."""
    folder = tmp_path_factory.mktemp("inputs")
    catalog = without_drag(synthetic_catalog(NOON_S, 300))
    catalog = catalog.take(catalog.mean_motion_rev_day > 11)
    write_csv(catalog, folder / "catalog.csv")
    (folder / "damaged.csv").write_text((folder / "catalog.csv").read_text() + "no,record\n")
    (folder / "archive").mkdir()
    files = [
        (NOON_S + days * DAY_S, reissued(catalog, days, ahead_km))
        for days, ahead_km in ((0, 0), (0.25, 0), (0.5, 150))
    ]
    write_archive(folder / "archive", files)
    windows = [("azel:0,90", [(NOON_S, NOON_S + 8 * 3600)])]
    (folder / "pam.txt").write_text(pam_text(NOON_S, NOON_S + DAY_S, windows))

    cases = [(name, form) for name in COMMANDS for form in ("json", "csv")]
    asked = json.dumps([[*COMMANDS[name].split(), "--format", form] for name, form in cases])
    answers = (
        json.loads(release.python("-c", RUN_EACH, input=asked, cwd=folder).stdout)
        for release in (old, PRESENT)
    )
    return dict(zip(cases, zip(*answers, strict=True), strict=True))


@pytest.mark.parametrize("name", COMMANDS)
def test_json_keeps_its_keys_and_their_kinds(outcomes, name):
    (old_status, before), (status, now) = outcomes[name, "json"]
    assert status == old_status == (1 if name == "catalog check" else 0)
    assert sorted(shape(json.loads(before)) - shape(json.loads(now))) == []


@pytest.mark.parametrize("name", COMMANDS)
def test_csv_keeps_its_columns_in_their_places(outcomes, name):
    before, now = (next(csv.reader(text.splitlines())) for _, text in outcomes[name, "csv"])
    assert now[: len(before)] == before
