"""Damaged files of each orbit format, under a cap on time and on memory.

    python -m benchmarks.fuzz [FILES_OF_EACH_FORMAT [FIRST_SEED]]

Exits 1 on a traceback, a hang, or an accepted ephemeris whose radius does not hold the object.
"""

import resource
import signal
import sys
import tempfile
from pathlib import Path

from tests.support.fuzz import KINDS, try_damaged

CPU_S_OF_A_FILE = 2.0
MEMORY_BYTES = 2 * 2**30


def give_up(*_: object) -> None:
    raise RuntimeError(f"over {CPU_S_OF_A_FILE:g} s of CPU")


def main(count: int = 1000, first_seed: int = 0) -> None:
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES))
    signal.signal(signal.SIGPROF, give_up)
    faults = 0
    with tempfile.TemporaryDirectory() as folder:
        for kind in KINDS:
            accepted = 0
            for seed in range(first_seed, first_seed + count):
                signal.setitimer(signal.ITIMER_PROF, CPU_S_OF_A_FILE)
                try:
                    accepted += try_damaged(kind, seed, Path(folder))
                except Exception as error:
                    faults += 1
                    print(f"{kind}, seed {seed}: {error!r:.200}")
            print(f"{kind}: {accepted} of {count} accepted", flush=True)
    signal.setitimer(signal.ITIMER_PROF, 0)
    sys.exit(faults > 0)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
