import asyncio
import os
import signal
import time

import pytest

from gated.base.units import parse_length_km
from gated.daemon.planning.worker import Worker, WorkerError, WorkerLost

PATIENCE = {"timeout_s": 60}


@pytest.fixture
async def worker():
    worker = Worker("helper")
    yield worker
    await worker.close()


async def test_errors_come_back_in_words_and_the_process_lives_on(worker):
    pid = await worker.call(os.getpid, **PATIENCE)
    with pytest.raises(WorkerError, match="is not a length") as refused:
        await worker.call(parse_length_km, "far", **PATIENCE)
    with pytest.raises(WorkerError, match="ZeroDivisionError") as broken:
        await worker.call(divmod, 1, 0, **PATIENCE)
    assert refused.value.details is None
    assert "Traceback" in broken.value.details
    await worker.call(print, "stray output does not break the channel", **PATIENCE)
    assert await worker.call(os.getpid, **PATIENCE) == pid != os.getpid()


async def test_a_worker_that_hangs_or_dies_is_replaced(worker):
    first = await worker.call(os.getpid, **PATIENCE)
    with pytest.raises(WorkerLost, match="took over"):
        await worker.call(time.sleep, 600, timeout_s=0.1)
    second = await worker.call(os.getpid, **PATIENCE)
    with pytest.raises(WorkerLost, match="died"):
        await worker.call(os.kill, second, signal.SIGKILL, **PATIENCE)
    assert len({first, second, await worker.call(os.getpid, **PATIENCE)}) == 3


async def test_the_answer_to_a_cancelled_call_is_not_given_to_the_next(worker):
    await worker.call(os.getpid, **PATIENCE)
    with pytest.raises(TimeoutError):
        await asyncio.wait_for(worker.call(time.sleep, 0.5, **PATIENCE), 0.1)
    assert await worker.call(abs, -7, **PATIENCE) == 7
