"""Brings the archive up to date from a source. It blocks, so run it off the event loop."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from gated.base.errors import InputError
from gated.base.times import DAY_S, format_time
from gated.catalog.archive.known import Archive
from gated.catalog.archive.names import stamp
from gated.catalog.archive.store import prepare, store, write_compressed
from gated.catalog.merge import AGE_OUT_S
from gated.catalog.read import read_elements
from gated.catalog.retrieval.acceptance import describe, objection, parse_download
from gated.catalog.retrieval.download import RefusedError, download
from gated.catalog.retrieval.ledger import Instant, Ledger
from gated.catalog.retrieval.local import refresh_local
from gated.catalog.retrieval.source import (
    Outcome,
    Refreshed,
    Source,
    archive_path,
    list_paths,
    refused_path,
    supplemental_folder,
    undated_list_path,
)
from gated.catalog.retrieval.space_track import CURRENT_ELEMENTS, require_package, session

CELESTRAK_GAP_S = 7200.0
SPACETRACK_GAP_S = 3600.0
_LONGEST_GAP_S = DAY_S
_RETRY_LOCAL_FAULT_S = 60.0
_INTERRUPTED = "the last download was interrupted"

Clock = Callable[[], Instant]


def refresh(
    source: Source, storage: Path, *, interval_s: float = 0.0, clock: Clock = Instant.now
) -> Refreshed:
    """Bad input and faults of the network or the disk are results, not exceptions.

    After a good download no other is tried for `interval_s`, nor within the provider's limit.
    """
    try:
        # Before any request, so that none is spent on a download that cannot be kept.
        prepare(archive_path(storage))
        for name in source.supplemental:
            _date_list(storage, name, clock().wall_s)
        results = [_refresh_catalog(source, storage, interval_s, clock)]
        # A provider that has just refused one request is not sent more.
        if source.kind != "celestrak" or not results[0].alarm:
            for name in dict.fromkeys(source.supplemental):
                results.append(_refresh_list(source, name, storage, interval_s, clock))
                if results[-1].outcome == "failed":
                    break
    except (InputError, OSError) as error:
        text = f"the catalog cannot be refreshed: {error}"
        return Refreshed("failed", text, clock().wall_s + _RETRY_LOCAL_FAULT_S, text)
    return _together(results)


def _date_list(storage: Path, name: str, now_s: float) -> None:
    """Takes the one download that release 0.1 kept into the archive, as of when it was written."""
    path = undated_list_path(storage, name)
    with suppress(FileNotFoundError):
        path.rename(path.with_name(f"{name}-{stamp(min(path.stat().st_mtime, now_s) // 1)}.gz"))


def _together(results: list[Refreshed]) -> Refreshed:
    catalog, *lists = results
    news = [result for result in lists if result.outcome in ("updated", "failed")]
    updated = catalog.outcome != "failed" and any(each.outcome == "updated" for each in news)
    return Refreshed(
        "updated" if updated else catalog.outcome,
        "; ".join(result.text for result in (catalog, *news)),
        catalog.next_try_s,
        "; ".join(result.alarm for result in results if result.alarm),
    )


def _refresh_catalog(source: Source, storage: Path, interval_s: float, clock: Clock) -> Refreshed:
    if source.is_local:
        return refresh_local(source, storage, clock().wall_s)
    if source.kind == "spacetrack":
        require_package()
        key, gap_s = f"{source.url} gp {source.username}", SPACETRACK_GAP_S
    else:
        key, gap_s = source.url, CELESTRAK_GAP_S
    if not Archive(archive_path(storage)).retrieval_times_s():
        interval_s = 0.0
    ledger = Ledger(storage / "requests", key, clock)
    update = partial(_update_catalog, source, storage, clock)
    return _within_limits(ledger, gap_s, interval_s, update, clock)


def _refresh_list(
    source: Source, name: str, storage: Path, interval_s: float, clock: Clock
) -> Refreshed:
    ledger = Ledger(storage / "requests", source.supplemental_url(name), clock)
    update = partial(_update_list, source, name, storage, clock)
    return _within_limits(ledger, CELESTRAK_GAP_S, interval_s, update, clock)


def _within_limits(
    ledger: Ledger,
    gap_s: float,
    interval_s: float,
    update: Callable[[], tuple[Outcome, str]],
    clock: Clock,
) -> Refreshed:
    def pause_s(failures: int) -> float:
        doubled_s = min(gap_s * 2.0 ** min(failures - 1, 10), _LONGEST_GAP_S)
        return doubled_s if failures else max(gap_s, interval_s)

    with ledger.entries() as entries:
        limits = [(1, pause_s(entries.failures))]
        if wait_s := entries.wait_s(limits):
            next_try_s = clock().wall_s + wait_s
            text = f"the next request is due at {format_time(next_try_s)}"
            return Refreshed("too_soon", text, next_try_s, entries.alarm)
        # Entered as a failure first, which is what it is if this process dies.
        entries.note_request(limits)
        earlier_failures = entries.failures
        entries.failures, entries.alarm = max(earlier_failures, 1), _INTERRUPTED
    try:
        outcome, text = update()
        failures = 0
    except (InputError, OSError) as error:
        outcome, text = "failed", str(error)
        # Only refusals lengthen the pause: after an outage the catalog is wanted at once.
        failures = earlier_failures + 1 if isinstance(error, RefusedError) else 1
    with ledger.entries() as entries:
        entries.failures, entries.alarm = failures, text if failures else ""
        next_try_s = clock().wall_s + entries.wait_s([(1, pause_s(entries.failures))])
    return Refreshed(outcome, text, next_try_s, entries.alarm)


def _update_catalog(source: Source, storage: Path, clock: Clock) -> tuple[Outcome, str]:
    if source.kind == "spacetrack":
        with session(source, storage / "requests", clock=clock) as query:
            data = query("gp", CURRENT_ELEMENTS)
    else:
        data = download(source.url, source.proxy, source.timeout_s)
    file = parse_download(data)
    folder, now_s = archive_path(storage), clock().wall_s
    refused_path(storage).unlink(missing_ok=True)
    if newest := Archive(folder).newest_file(now_s):
        retrieval, present = newest
        if present.sha256 == file.sha256:
            return "unchanged", "the download is the catalog already held"
        # Once the present catalog has aged out, any other is better than none.
        if now_s - retrieval.time_s < AGE_OUT_S and (reason := objection(file, present)):
            write_compressed(refused_path(storage), data)
            raise InputError(
                f"the download is refused: it {reason}; if that is meant, run "
                "`gated catalog afresh --config FILE`"
            )
    store(folder, data, file.format, now_s, source.keep_s)
    return "updated", f"downloaded {describe(file)}"


def _update_list(source: Source, name: str, storage: Path, clock: Clock) -> tuple[Outcome, str]:
    """A shorter or older list is taken too: the catalog stands behind each of its objects."""
    try:
        data = download(source.supplemental_url(name), source.proxy, source.timeout_s)
        file = parse_download(data)
    except InputError as error:
        raise type(error)(f"SupGP list {name}: {error}") from None
    with suppress(InputError):
        if any(
            read_elements(path).sha256 == file.sha256 for path in list_paths(storage, name)[-1:]
        ):
            return "unchanged", f"SupGP list {name} has not changed"
    store(supplemental_folder(storage), data, file.format, clock().wall_s, source.keep_s, name)
    return "updated", f"SupGP list {name}: {describe(file)}"
