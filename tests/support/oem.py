"""An OEM of the path that an element set gives."""

import numpy as np

from gated.base.times import format_time
from tests.support.brute_force import satrec_of, states


def oem_text(elements, start_s, end_s, created_s=None, step_s=60.0):
    times_s = np.arange(round(start_s), end_s + step_s, step_s)
    vectors = np.hstack(states(satrec_of(elements, 0), times_s))
    times = [format_time(time_s)[:-1] for time_s in times_s]
    created = format_time(start_s if created_s is None else created_s)[:-1]
    rows = (
        " ".join([time, *map(repr, row)]) for time, row in zip(times, vectors.tolist(), strict=True)
    )
    return (
        f"CCSDS_OEM_VERS = 2.0\nCREATION_DATE = {created}\nORIGINATOR = TEST\nMETA_START\n"
        f"OBJECT_NAME = TABLE\nOBJECT_ID = {elements.catalog_number[0]}\nCENTER_NAME = EARTH\n"
        f"REF_FRAME = TEME\nTIME_SYSTEM = UTC\nSTART_TIME = {times[0]}\nSTOP_TIME = {times[-1]}\n"
        "META_STOP\n" + "\n".join(rows) + "\n"
    )
