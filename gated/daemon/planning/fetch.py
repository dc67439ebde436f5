"""The functions that run in the fetcher's process, which ends after each refresh."""

from collections.abc import Sequence

from gated.catalog.archive import Archive
from gated.catalog.refresh import refresh
from gated.catalog.source import Refreshed, archive_path
from gated.daemon.planning.jobs import CatalogFiles
from gated.predict.policy import Policy


def fetch(files: CatalogFiles, interval_s: float) -> Refreshed:
    return refresh(files.source, files.storage, interval_s=interval_s)


def shares_outside(files: CatalogFiles, policies: Sequence[Policy]) -> list[float | None]:
    """For each policy, how the newest catalog bears out the volumes drawn from the one before."""
    archive = Archive(archive_path(files.storage))
    catalogs = [archive.known_at(time_s) for time_s in archive.retrieval_times_s()[-2:]]
    previous, current = [None, None, *catalogs][-2:]
    if previous is None or current is None or previous is current:
        return [None] * len(policies)
    from gated.study.hindsight_drift import share_outside

    return [share_outside(previous, current, policy) for policy in policies]
