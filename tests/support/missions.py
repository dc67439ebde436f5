"""A small catalog and missions over it that take several jobs each."""

from dataclasses import asdict
from functools import partial

from gated.catalog.catalog import Catalog
from gated.catalog.elements import Elements
from gated.study.simulation.batch import Batch
from gated.study.simulation.runners import run_locally
from gated.study.simulation.scenario import single_scenario
from tests.support.orbits import one_set

FLEET = Elements.concatenate(
    [
        one_set(number, perigee_km=500.0 + 9 * number, raan_deg=37.0 * number % 360)
        for number in range(1, 31)
    ]
)
WORDS = {
    "site": "haleakala",
    "target": "azel:180,40",
    "start": "2026-08-18T12:00Z",
    "duration": "70d",
    "beam_diameter": "100km",
}
IN_PROCESS = partial(run_locally, workers=1)


def batch_of(elements=FLEET, sha256="fleet", **changes):
    return Batch(Catalog(elements, sha256=sha256), [single_scenario({**WORDS, **changes})])


def figures(results):
    """Everything but the scenario, which holds the words as they were given."""
    return [{**asdict(result), "scenario": None} for result in results]


def flags(words):
    return [part for name, word in words.items() for part in (f"--{name.replace('_', '-')}", word)]
