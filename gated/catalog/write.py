"""Element sets as OMM CSV, in CelesTrak's columns."""

import csv
import io
from pathlib import Path

import numpy as np

from gated.base.files import write_atomically
from gated.catalog.elements import Elements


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
