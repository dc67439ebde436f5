"""Element sets written in each format, by code that shares nothing with the readers."""

import csv
import io
import json
from dataclasses import fields, replace
from xml.sax.saxutils import escape

import numpy as np
from sgp4 import exporter, omm
from sgp4.api import Satrec

from gated.base.times import parse_time
from gated.catalog.synthetic import format_csv, synthetic_catalog

EPOCH_S = parse_time("2026-03-10T00:00:00Z")


def sample(objects=5, epoch_s=EPOCH_S):
    return synthetic_catalog(epoch_s, objects)


def later(elements, shift_s):
    return replace(elements, epoch_s=elements.epoch_s + shift_s)


def omm_records(elements):
    return list(csv.DictReader(io.StringIO(format_csv(elements))))


def as_tle(elements, name_prefix=""):
    """With `name_prefix` None there are no name lines."""
    lines = []
    for record in omm_records(elements):
        satellite = Satrec()
        omm.initialize(satellite, {**record, "OBJECT_ID": "2026-001A"})
        if name_prefix is not None:
            lines.append(name_prefix + record["OBJECT_NAME"])
        lines += exporter.export_tle(satellite)
    return "\n".join(lines) + "\n"


def as_json(elements):
    """As CelesTrak writes it, with bare numbers."""
    texts = ("OBJECT_NAME", "OBJECT_ID", "EPOCH", "CLASSIFICATION_TYPE")
    records = [
        {key: value if key in texts else json.loads(value) for key, value in record.items()}
        for record in omm_records(elements)
    ]
    return json.dumps(records, indent=1)


def as_spacetrack_json(elements):
    return json.dumps([{**record, "DECAY_DATE": None} for record in omm_records(elements)])


def as_kvn(elements):
    units = {"MEAN_MOTION": " [rev/day]", "INCLINATION": " [deg]", "BSTAR": " [1/ER]"}
    return "".join(
        "CCSDS_OMM_VERS = 2.0\nCOMMENT made up\nREF_FRAME = TEME\n"
        + "".join(f"{key:<20}= {value}{units.get(key, '')}\n" for key, value in record.items())
        for record in omm_records(elements)
    )


def as_xml(elements):
    messages = (
        '<omm id="CCSDS_OMM_VERS" version="2.0"><header/><body><segment><data>'
        + "".join(f"<{key}>{escape(value)}</{key}>" for key, value in record.items())
        + "</data></segment></body></omm>\n"
        for record in omm_records(elements)
    )
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<ndm>\n{"".join(messages)}</ndm>\n'


WRITERS = {
    "tle": as_tle,
    "csv": format_csv,
    "json": as_json,
    "spacetrack": as_spacetrack_json,
    "kvn": as_kvn,
    "xml": as_xml,
}


def assert_same_sets(found, expected):
    """Equal to the precision of a TLE."""
    assert found.name.tolist() == expected.name.tolist()
    assert found.catalog_number.tolist() == expected.catalog_number.tolist()
    np.testing.assert_allclose(found.epoch_s, expected.epoch_s, rtol=0, atol=1e-3)
    for field in fields(expected)[3:]:
        np.testing.assert_allclose(
            getattr(found, field.name), getattr(expected, field.name), rtol=1e-12, atol=1e-12
        )
