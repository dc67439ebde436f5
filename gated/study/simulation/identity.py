"""What ties a checkpoint to its run. The spelling is part of the checkpoint's format."""

from collections.abc import Sequence
from dataclasses import MISSING, fields, is_dataclass
from typing import Any

import numpy as np

from gated.sky.table import DirectionTable
from gated.study.simulation.job import Job

_TALLIES_SINCE = "0.1.0"
"""The oldest release whose tallies may be added to this one's."""

# A setting that is not listed counts only where it differs from its default, so that a new one
# leaves older checkpoints valid.
_ALWAYS_SPELT = {
    "BeamSetup": "site target beam min_elevation_deg lead_s lag_s sun_avoidance_deg horizon_mask",
    "Beam": "diameter_km divergence_deg satellite_size_km pointing_error_deg point_ahead_deg "
    "cone_deg power_w wavelength_km profile flux_limit_w_m2",
    "Policy": "sphere_diameter_km protection include exclude extra_margin_km",
}


def identity(jobs: Sequence[Job]) -> bytes:
    """All that a scenario's jobs depend on besides the catalog, the content of files included."""
    first = jobs[0]
    policy = {
        name: sorted(value) if isinstance(value, frozenset) else value
        for name, value in _settings(first.policy).items()
    }
    rows = []
    if isinstance(table := first.target, DirectionTable):
        rows = np.array([table.times_s, table.azimuth_deg, table.elevation_deg]).tolist()
    spans = [(job.start_s, job.end_s) for job in jobs]
    return f"({_TALLIES_SINCE!r}, {_spelt(first.setup)}, {policy}, {rows}, {spans})".encode()


def _spelt(value: Any) -> str:
    if not is_dataclass(value):
        return repr(value)
    parts = (f"{name}={_spelt(part)}" for name, part in _settings(value).items())
    return f"{type(value).__name__}({', '.join(parts)})"


def _settings(value: Any) -> dict[str, Any]:
    always = _ALWAYS_SPELT.get(type(value).__name__, "").split()
    settings = {}
    for field in fields(value):
        default = field.default if field.default_factory is MISSING else field.default_factory()
        if field.name in always or getattr(value, field.name) != default:
            settings[field.name] = getattr(value, field.name)
    return settings
