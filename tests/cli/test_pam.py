import json

from tests.support.catalogs import EPOCH_S
from tests.support.pam import pam_text

TARGETS = [("radec:13.077,-26.572", [(EPOCH_S, EPOCH_S + 60)]), ("azel:0.0,90.0", [])]
TEXT = pam_text(EPOCH_S, EPOCH_S + 600, TARGETS, comment="\x1b[2J")


def test_show_lists_each_target_with_its_open_windows(cli, tmp_path):
    (tmp_path / "pam").write_text(TEXT)
    targets = json.loads(cli("pam", "show", tmp_path / "pam", "--format", "json").stdout)["targets"]
    window = {"start": "2026-03-10T00:00:00.000Z", "end": "2026-03-10T00:01:00.000Z"}
    assert [(each["target"], each["open"]) for each in targets] == [
        ("radec:13.077,-26.572", [window]),
        ("azel:0,90", []),
    ]
    table = cli("pam", "show", tmp_path / "pam").stdout
    assert "azel:0,90" in table
    assert "\x1b" not in table


def test_a_truncated_report_exits_2_with_its_cause(cli, tmp_path):
    (tmp_path / "pam").write_text(TEXT[:-400])
    outcome = cli("pam", "show", tmp_path / "pam")
    assert (outcome.code, outcome.stdout) == (2, "")
    assert "truncated" in outcome.stderr
