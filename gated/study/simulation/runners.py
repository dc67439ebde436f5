"""Where jobs run: in this process, on this machine's cores, or on a Dask cluster."""

import multiprocessing
import os
import pickle
import re
import signal
import threading
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from itertools import islice
from typing import Any

from gated.base.errors import InputError
from gated.catalog.catalog import Catalog
from gated.study.simulation.job import Job, Tally, run_job

Finished = Generator[tuple[int, Tally], None, None]
"""Each job's number and tally, in any order."""
Runner = Callable[[Catalog, Mapping[int, Job]], Finished]

_ADDRESS = re.compile(r"(?:(?:tcp|tls|wss?)://)?(?:[\w.-]+|\[[\w:.%]+\]):(?P<port>[0-9]{1,5})")
_CONNECT_TIMEOUT_S = 10
_MOST_CLUSTER_JOBS = 2000


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def run_locally(catalog: Catalog, jobs: Mapping[int, Job], workers: int) -> Finished:
    workers = min(workers, len(jobs))
    if workers <= 1:
        for number, job in jobs.items():
            yield number, run_job(catalog, job)
        return
    waiting = iter(jobs.items())
    running: dict[Future[Tally], int] = {}
    # A fork would inherit the checkpoint's lock and the progress bar's thread.
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _start_worker)
    try:
        while True:
            for number, job in islice(waiting, 2 * workers - len(running)):
                running[pool.submit(run_job, catalog, job)] = number
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                yield running.pop(future), future.result()
    except BrokenProcessPool:
        raise InputError(
            "a worker process died, perhaps for lack of memory: try fewer --workers"
        ) from None
    finally:
        pool.shutdown(cancel_futures=True)


def _start_worker() -> None:
    """Ctrl-C is for the parent to handle, and a parent that is killed takes its workers along."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def run_on_cluster(
    catalog: Catalog, jobs: Mapping[int, Job], address: str, note: Callable[[str], None]
) -> Finished:
    # Dask takes half a minute and a traceback to give up on an address that it cannot read.
    parts = _ADDRESS.fullmatch(address)
    if not (parts and 0 < int(parts["port"]) < 65536):
        raise InputError(f"the scheduler {address!r} is not an address such as tcp://HOST:8786")
    if not jobs:
        return
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install 'gated[cluster]'") from None
    dask: Any = distributed
    try:
        client = dask.Client(address, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
    with client:
        if not client.nthreads():
            note(f"waiting for a worker to join {address}")
        # A task, unlike scattered data, is made again when the worker that held it is lost.
        shared = client.submit(pickle.loads, pickle.dumps(catalog))
        waiting = iter(jobs.items())
        running: dict[Any, int] = {}
        finishing = dask.as_completed(loop=client.loop)
        try:
            while True:
                for number, job in islice(waiting, _MOST_CLUSTER_JOBS - len(running)):
                    future = client.submit(_run_pickled, shared, pickle.dumps(job), pure=False)
                    running[future] = number
                    finishing.add(future)
                if not running:
                    return
                future = next(finishing)
                yield running.pop(future), future.result()
        except InputError:
            raise
        except CancelledError:
            raise InputError(f"the scheduler at {address} was lost, or cancelled the run") from None
        except Exception as error:
            raise InputError(
                f"the cluster at {address} failed a job (its scheduler and workers all need "
                f"this release of gated): {type(error).__name__}: {error}"
            ) from None


def _run_pickled(catalog: Catalog, job: bytes) -> Tally:
    """Dask would take a dataclass apart and rebuild it; bytes arrive as they were sent."""
    return run_job(catalog, pickle.loads(job))
