"""The clock, the table of UT1 and the storage."""

import os
import shutil
import time
from collections.abc import Iterator
from pathlib import Path

from gated.base.errors import InputError
from gated.base.times import DAY_S
from gated.commissioning.doctor.finding import Finding, failed_if
from gated.config.build import Config
from gated.daemon.inputs.clock import read_kernel
from gated.daemon.inputs.orders import OrdersLost, load_orders
from gated.daemon.reporting.record import store
from gated.gate.inputs import Inputs
from gated.gate.rules import clock
from gated.sky.rotation import ut1_warning

NOTICE_S = 30 * DAY_S
"""How long before it runs out the doctor warns of something."""
_LEAST_FREE_BYTES, _AMPLE_FREE_BYTES = 50e6, 1e9


def check_clock(config: Config) -> Finding:
    tightest = min((beam.limits for beam in config.beams), key=lambda limits: limits.clock_guard_s)
    verdict = clock.check(None, Inputs(tightest, clock=read_kernel()), time.time())
    if verdict.level == "ok":
        return Finding("clock", "ok", verdict.text)
    remedy = "run chrony with `rtcsync`, and see that `chronyc tracking` names a source"
    return Finding("clock", failed_if(verdict.level == "closed"), verdict.text, remedy)


def check_ut1(config: Config) -> Finding:
    planned_s = time.time() + config.settings.planning.horizon_s
    if warning := ut1_warning(planned_s + NOTICE_S):
        remedy = "pip install --upgrade astropy-iers-data, then restart the daemon"
        verdict = failed_if(ut1_warning(planned_s) is not None)
        return Finding("ut1", verdict, warning.partition(":")[0], remedy)
    return Finding("ut1", "ok", f"the table covers the next {NOTICE_S / DAY_S:g} days and more")


def check_storage(config: Config) -> list[Finding]:
    folder = config.settings.storage.directory
    present = next(path for path in (folder, *folder.parents) if os.path.lexists(path))
    if not present.is_dir() or not os.access(present, os.R_OK | os.W_OK | os.X_OK):
        remedy = "give it to the daemon's user, and run the doctor as that user or as root"
        return [Finding("storage", "failed", f"{present} is no folder that can be written", remedy)]
    free_bytes = shutil.disk_usage(present).free
    found = f"{folder} has {free_bytes / 1e9:,.2f} GB free"
    faults = [Finding("storage", "failed", *fault) for fault in _faults(folder)]
    if free_bytes < _AMPLE_FREE_BYTES:
        verdict = failed_if(free_bytes < _LEAST_FREE_BYTES)
        remedy = "make room, or shorten storage.archive_retention"
        faults.append(Finding("storage", verdict, found, remedy))
    return faults or [Finding("storage", "ok", found)]


def _faults(folder: Path) -> Iterator[tuple[str, str]]:
    if not folder.is_dir():
        return
    # As after one run by hand as root. Root itself could write them all, so it must look.
    owner = folder.stat().st_uid
    own = [folder / name for name in ("archive", "requests", "state.json", store.FILE_NAME)]
    if owner != 0 and (foreign := [p for p in own if p.exists() and p.stat().st_uid != owner]):
        yield (
            f"{foreign[0]} belongs to another user than its folder",
            f"chown -R --reference={folder} {folder}",
        )
    try:
        load_orders(folder)
    except OrdersLost:
        yield (
            "the operators' orders are damaged or gone, so the daemon starts with a hold",
            "start it, check the target, and run `gated ctl release`",
        )
    except InputError as error:
        yield str(error), "install the release that wrote it"
    try:
        if (folder / store.FILE_NAME).exists():
            store.beams(folder / store.FILE_NAME)
    except InputError as error:
        yield str(error), "restore it from a backup, or move it away"
