"""Later element sets of made-up objects, with known errors, and archives of them."""

from dataclasses import replace

import numpy as np

from gated.base.times import DAY_S, format_time
from gated.catalog.elements import Elements
from gated.catalog.synthetic import write_csv
from gated.orbits.propagate import Propagator


def without_drag(elements):
    none = np.zeros(len(elements))
    return replace(elements, bstar=none, mean_motion_dot=none)


def reissued(elements, days, ahead_km=0.0):
    """The same near-Earth, drag-free orbits at a later epoch, moved along their tracks."""
    records = Propagator(elements).records(np.arange(len(elements)))
    anomaly, perigee, node, radius = (
        np.array(
            [
                (each.mdot, each.argpdot, each.nodedot, each.a * each.radiusearthkm)
                for each in records
            ]
        )
        .reshape(-1, 4)
        .T
    )
    minutes = days * 1440
    ahead_rad = anomaly * minutes + ahead_km / radius
    return replace(
        elements,
        epoch_s=elements.epoch_s + days * DAY_S,
        mean_anomaly_deg=(elements.mean_anomaly_deg + np.degrees(ahead_rad)) % 360,
        arg_perigee_deg=(elements.arg_perigee_deg + np.degrees(perigee * minutes)) % 360,
        raan_deg=(elements.raan_deg + np.degrees(node * minutes)) % 360,
    )


def past(elements, days, ahead_km=lambda day: 0.0):
    """A history of the same orbits, so many days before."""
    return Elements.concatenate([reissued(elements, -day, ahead_km(day)) for day in days])


def write_archive(folder, retrievals):
    """From pairs of a time of retrieval and the elements."""
    folder.mkdir(exist_ok=True)
    for time_s, elements in retrievals:
        stamp = format_time(time_s)[:16].replace(":", "")
        write_csv(elements, folder / f"made-up-{stamp}Z.csv")
    return folder
