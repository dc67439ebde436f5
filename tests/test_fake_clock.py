"""Process ids come round again, so a faked clock must neither mind leftovers nor leave any."""

import subprocess
import time
from pathlib import Path

import pytest

from tests.support.clocks import FakeClock, remove_clock_leftovers


def test_a_command_sees_the_faked_time_and_leaves_nothing(tmp_path):
    before_s = time.time()
    pid, seen_s = FakeClock(tmp_path, -1_000_000).run(["sh", "-c", "echo $$; date +%s"]).split()
    assert before_s - 1 <= int(seen_s) + 1_000_000 <= time.time()
    assert not list(Path("/dev/shm").glob(f"*faketime_s[eh]m_{pid}"))


@pytest.mark.parametrize("left", ["sem.faketime_sem_$$", "sem.faketime_sem_$$ faketime_shm_$$"])
def test_what_a_killed_process_with_the_same_id_left_does_no_harm(tmp_path, left):
    settings = [f"{name}={value}" for name, value in FakeClock(tmp_path, -1_000_000).env.items()]
    command = ["sh", "-c", f'touch {left}; exec env "$@" date +%s', "sh", *settings]
    with subprocess.Popen(command, cwd="/dev/shm", stdout=subprocess.PIPE) as process:
        seen_s = process.stdout.read()
    remove_clock_leftovers(process.pid)
    assert int(seen_s) + 1_000_000 <= time.time()
