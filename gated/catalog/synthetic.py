"""A made-up catalog with the real one's mix of orbits, and its CSV, for demos and tests."""

import csv
import io
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gated.base.files import write_atomically
from gated.base.times import DAY_S
from gated.catalog.elements import Elements

FIRST_NUMBER = 200_000
"""Beyond the real catalog, and within what Alpha-5 can write."""
_EARTH_RADIUS_KM = 6378.135
_EARTH_GM_KM3_S2 = 398600.8


@dataclass(frozen=True)
class _Family:
    """Pairs are the bounds of a uniform draw."""

    name: str
    share: float
    height_km: tuple[float, float]
    inclination_deg: tuple[float, float]
    bstar: tuple[float, float] = (0.0, 0.0)
    eccentricity: tuple[float, float] = (0.00005, 0.0003)
    arg_perigee_deg: tuple[float, float] = (0.0, 360.0)
    planes: int = 0
    """How many evenly spaced planes it flies in, or 0 for any."""


_FAMILIES = (
    _Family("SHELL-53", 0.30, (465, 485), (53.15, 53.17), (-1e-4, 4e-4), planes=72),
    _Family("SHELL-43", 0.21, (480, 490), (42.99, 43.01), (-1e-4, 4e-4), planes=56),
    _Family("SHELL-70", 0.05, (570, 574), (69.99, 70.01), (0, 2e-4), planes=36),
    _Family("SHELL-97", 0.07, (465, 560), (97.3, 97.6), (0, 3e-4), planes=12),
    _Family("SHELL-LOW", 0.04, (355, 365), (53.15, 53.17), (1e-4, 4e-4), planes=28),
    _Family("SHELL-88", 0.05, (1180, 1220), (87.88, 87.92), (-2e-4, 2e-4), planes=12),
    _Family("SSO", 0.14, (480, 800), (97.3, 98.6), (2e-5, 5e-4), (0.0002, 0.002)),
    _Family("LEO", 0.088, (500, 1500), (30, 90), (1e-5, 3e-4), (0.0002, 0.005)),
    _Family("MEO", 0.012, (19_100, 23_230), (54, 65), eccentricity=(0.0002, 0.015)),
    _Family("GEO", 0.028, (35_784, 35_789), (0.01, 0.08)),
    _Family("GEO-INCLINED", 0.009, (35_780, 35_792), (1, 14)),
    _Family("MOLNIYA", 0.003, (20_170, 20_190), (62.8, 63.8), (0, 0), (0.68, 0.72), (265, 285)),
)


def synthetic_catalog(epoch_s: float, objects: int = 16_000, seed: int = 0) -> Elements:
    """The same arguments give the same catalog. Epochs fall in the day before `epoch_s`."""
    random = np.random.default_rng(seed)
    shares = np.array([family.share for family in _FAMILIES])
    drawn = random.choice(len(_FAMILIES), objects, p=shares / shares.sum())
    families = [_FAMILIES[index] for index in drawn]

    def uniform(field: str) -> np.ndarray:
        bounds = np.array([getattr(family, field) for family in _FAMILIES], dtype=float)[drawn]
        return np.asarray(random.uniform(bounds[:, 0], bounds[:, 1]))

    axis_km = _EARTH_RADIUS_KM + uniform("height_km")
    planes = np.array([family.planes or 3_600_000 for family in families], dtype=np.int64)
    bstar = uniform("bstar")
    # Drag raises the mean motion in proportion to the density of the air.
    mean_motion_dot = 0.3 * bstar * np.exp((_EARTH_RADIUS_KM + 480 - axis_km) / 70)
    names = [f"SYNTHETIC {family.name} {row + 1}" for row, family in enumerate(families)]
    return Elements(
        catalog_number=FIRST_NUMBER + np.arange(objects, dtype=np.int64),
        name=np.array(names, dtype=object),
        epoch_s=np.round(epoch_s - random.uniform(0.05, 0.8, objects) * DAY_S, 3),
        mean_motion_rev_day=np.round(np.sqrt(_EARTH_GM_KM3_S2 / axis_km**3) * DAY_S / 2 / np.pi, 8),
        eccentricity=np.round(uniform("eccentricity"), 7),
        inclination_deg=np.round(uniform("inclination_deg"), 4),
        raan_deg=np.round(random.integers(planes) * 360 / planes, 4),
        arg_perigee_deg=np.round(uniform("arg_perigee_deg"), 4),
        mean_anomaly_deg=np.round(random.uniform(0, 360, objects), 4),
        bstar=np.round(bstar, 8),
        mean_motion_dot=np.round(mean_motion_dot, 8),
    )


def format_csv(elements: Elements) -> str:
    """Numbers keep every digit, and epochs their microseconds."""
    epochs = np.round(elements.epoch_s * 1e6).astype(np.int64).astype("datetime64[us]")
    columns = {
        "OBJECT_NAME": elements.name,
        "OBJECT_ID": np.full(len(elements), ""),
        "EPOCH": np.datetime_as_string(epochs),
        "MEAN_MOTION": elements.mean_motion_rev_day,
        "ECCENTRICITY": elements.eccentricity,
        "INCLINATION": elements.inclination_deg,
        "RA_OF_ASC_NODE": elements.raan_deg,
        "ARG_OF_PERICENTER": elements.arg_perigee_deg,
        "MEAN_ANOMALY": elements.mean_anomaly_deg,
        "EPHEMERIS_TYPE": np.full(len(elements), 0),
        "CLASSIFICATION_TYPE": np.full(len(elements), "U"),
        "NORAD_CAT_ID": elements.catalog_number,
        "ELEMENT_SET_NO": np.full(len(elements), 999),
        "REV_AT_EPOCH": np.full(len(elements), 0),
        "BSTAR": elements.bstar,
        "MEAN_MOTION_DOT": elements.mean_motion_dot,
        "MEAN_MOTION_DDOT": np.full(len(elements), 0),
    }
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows(zip(*(column.tolist() for column in columns.values()), strict=True))
    return text.getvalue()


def write_csv(elements: Elements, path: Path | str) -> None:
    write_atomically(Path(path), format_csv(elements).encode())
