import os

import pytest

from gated.base.files import files_among, filled_subfolders, write_atomically


def test_a_write_that_fails_leaves_the_old_content_and_no_draft(tmp_path, monkeypatch):
    def full_disk(descriptor):
        raise OSError("No space left on device")

    path = tmp_path / "state"
    write_atomically(path, b"old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match="No space"):
        write_atomically(path, b"new")
    assert [(each, each.read_bytes()) for each in tmp_path.iterdir()] == [(path, b"old")]


def test_hidden_and_unfinished_files_of_a_folder_are_passed_over(tmp_path):
    for name in ("b.txt", "a.txt", ".a.txt", "c.part", "a.txt~", "Thumbs.db"):
        (tmp_path / name).touch()
    (tmp_path / "old").mkdir()
    assert [path.name for path in files_among([tmp_path])] == ["a.txt", "b.txt"]


def test_a_subfolder_counts_if_it_may_hold_a_file_that_would(tmp_path):
    for name in ("full/a", "deep/a/b", "finder/.DS_Store", "x.part/a", ".old/a", "lost+found/a"):
        (tmp_path / name).parent.mkdir(parents=True)
        (tmp_path / name).touch()
    (tmp_path / "empty").mkdir()
    for name in ("loop", "loop.tmp"):
        (tmp_path / name).symlink_to(name)
    assert [each.name for each in filled_subfolders(tmp_path)] == ["deep", "full", "loop"]
