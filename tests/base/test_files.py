import os

import pytest

from gated.base.files import files_among, write_atomically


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
