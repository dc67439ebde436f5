"""The status page's sky during a replay, from the catalog known at each instant."""

from functools import lru_cache
from pathlib import Path

from gated.catalog.archive.known import Archive
from gated.catalog.catalog import Catalog
from gated.daemon.reporting.web.sky import sky_view
from gated.daemon.reporting.web.views import SkyView
from gated.orbits.best_source import build_orbits
from gated.orbits.orbits import Orbits
from gated.rehearsal.playback import Sky
from gated.study.request import Request


def replay_sky(archive_path: Path, request: Request) -> Sky:
    archive = Archive(archive_path)

    @lru_cache(maxsize=1)
    def orbits_of(catalog: Catalog) -> Orbits:
        return build_orbits(request.complete(catalog), request.policy)

    def sky(time_s: float) -> SkyView | None:
        catalog = archive.known_at(time_s)
        return sky_view(orbits_of(catalog), request.setup, time_s) if catalog else None

    return sky
