import math

import pytest

from gated.clearinghouse.misplaced import misplaced_reports
from tests.support.pam import pam_text

NOW_S = 1.8e9


def report(start_s, issued_s=NOW_S - 9000):
    span = start_s, start_s + 3600
    return pam_text(*span, [("azel:0,90", [span])], issued_s=issued_s)


@pytest.fixture
def below(tmp_path):
    (tmp_path / "tonight.txt").write_text(report(NOW_S))
    (folder := tmp_path / "a/b").mkdir(parents=True)
    return folder


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_report_that_is_not_over_is_refused_with_its_dates(tmp_path, below, encoding):
    (below / "update").write_text(report(NOW_S - 60, NOW_S - 500), encoding, newline="\r\n")
    (found,) = misplaced_reports(tmp_path, NOW_S)
    assert (found.issued_s, found.period) == (NOW_S - 500, (NOW_S - 60, NOW_S + 3540))
    assert str(below / "update") in found.text


@pytest.mark.parametrize(
    "text",
    [report(NOW_S).partition("Mission Name")[0], report(NOW_S - 7200) + report(NOW_S)],
    ids=["cut in its header", "joined to one that is over"],
)
def test_a_damaged_report_may_be_the_newest(tmp_path, below, text):
    (below / "update").write_text(text)
    assert [each.issued_s for each in misplaced_reports(tmp_path, NOW_S)] == [math.inf]


def test_old_reports_copies_requests_and_hidden_folders_are_no_doubt(tmp_path, below):
    (below / "over").write_text(report(NOW_S - 3600))
    (below / "copy").write_text(report(NOW_S))
    (below / "request").write_text(report(NOW_S).replace("Report Date", "Message Date"))
    (below / "archive.zip").write_bytes(b"PK\x03\x04")
    (tmp_path / ".trash").mkdir()
    (tmp_path / ".trash/update").write_text(report(NOW_S, NOW_S))
    assert misplaced_reports(tmp_path, NOW_S) == []


def test_a_linked_folder_is_searched_once(tmp_path, below, tmp_path_factory):
    elsewhere = tmp_path_factory.mktemp("inbox")
    (elsewhere / "update").write_text(report(NOW_S, NOW_S))
    for name, place in (("inbox", elsewhere), ("again", elsewhere), ("up", tmp_path)):
        (below / name).symlink_to(place)
    assert [each.issued_s for each in misplaced_reports(tmp_path, NOW_S)] == [NOW_S]
