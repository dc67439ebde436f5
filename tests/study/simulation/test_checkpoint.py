from contextlib import closing

import pytest

from gated.base.errors import InputError
from gated.study.simulation.checkpoint import Checkpoint
from gated.study.simulation.job import Tally

VERSION_1 = (
    b'{"format":"gated-simulate-checkpoint","version":1,"inputs":"abc"}\n'
    b'{"job":3,"above_horizon_s":60.0,"above_30deg_s":30.5,"crossings":2,"crossing_sum_s":4.25,'
    b'"inside_at_start":[7],"inside_at_end":[],"lost":[9,11],'
    b'"course":[[10.0,10.0,1.5],[60.0,60.0,4.0]],"crc32":3025516065}\n'
)
TALLY = Tally(60.0, 30.5, 2, 4.25, [7], [], [9, 11], [[10.0, 10.0, 1.5], [60.0, 60.0, 4.0]])


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.jsonl"


def held(path):
    with closing(Checkpoint(path, "abc")) as checkpoint:
        return dict(checkpoint.tallies())


def test_a_version_1_file_opens(path):
    path.write_bytes(VERSION_1)
    assert held(path) == {3: TALLY}


def test_a_file_cut_at_any_byte_goes_on(path, monkeypatch):
    monkeypatch.setattr("os.fsync", lambda handle: None)
    for length in range(len(VERSION_1)):
        path.write_bytes(VERSION_1[:length])
        with closing(Checkpoint(path, "abc")) as checkpoint:
            checkpoint.add(4, TALLY)
        only_the_line_end_is_lost = length == len(VERSION_1) - 1
        assert held(path) == dict.fromkeys([3, 4] if only_the_line_end_is_lost else [4], TALLY)


@pytest.mark.parametrize("damage", [b'"crossings":3', b"\0" * 13, b"\xff\n[1]\n7\n"])
def test_a_damaged_line_costs_its_job_alone(path, damage):
    path.write_bytes(VERSION_1.replace(b'"crossings":2', damage))
    with closing(Checkpoint(path, "abc")) as checkpoint:
        checkpoint.add(4, TALLY)
    assert held(path) == {4: TALLY}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (VERSION_1.replace(b'"version":1', b'"version":2'), "has version 2"),
        (VERSION_1.replace(b'"abc"', b'"abd"'), "another catalog, other settings"),
        (b"OBJECT_NAME,EPOCH\nISS,2026-08-18\n", "is no checkpoint"),
        (b"\xff\xfe\x00", "is no checkpoint"),
        (b"[]", "is no checkpoint"),
    ],
)
def test_any_other_file_is_refused_and_left_as_it_is(path, content, cause):
    path.write_bytes(content)
    with pytest.raises(InputError, match=cause):
        Checkpoint(path, "abc")
    assert path.read_bytes() == content


def test_two_runs_cannot_share_one(path):
    with closing(Checkpoint(path, "abc")), pytest.raises(InputError, match="another run"):
        Checkpoint(path, "abc")
    assert held(path) == {}
