"""Refits the constants of the calibrated keep-out. docs/model.md explains the method.

Example:
    python scripts/fit_model.py archive-of-may archive-of-august \\
        --output gated/orbits/calibrated/constants.json
"""

import argparse
import json
import sys
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from model_samples import Samples, gather, of_regime

from gated.base.errors import InputError
from gated.base.times import format_time, parse_time
from gated.orbits.calibrated.model import AXES, SCALE_POWERS, Model, Term
from gated.orbits.calibrated.offsets import is_inside
from gated.orbits.calibrated.signals import HIGH, LOW, LOW_NO_HISTORY, REGIMES
from gated.orbits.keep_out import ALONG, CROSS, RADIAL
from gated.orbits.policy import DEFAULT_PROTECTION
from gated.sky.arrays import Bools, Floats

# The form of the model: for each regime and axis, pairs of a signal and a power of the age.
_LOW_ALONG = [("base", 0), ("base", 2), ("air", 1), ("root drag", 2), ("motion", 1.5)]
_LOW_ALONG += [("held drift", 1), ("held drag", 2)]
_LOW_RADIAL = [("base", 0), ("air", 0), ("root motion", 0)]
_LOW_CROSS = [("base", 0), ("air", 1)]
FORM = {
    "low": (_LOW_ALONG, _LOW_RADIAL, _LOW_CROSS),
    "low, no history": ([*_LOW_ALONG, ("alone", 1.5)], _LOW_RADIAL, _LOW_CROSS),
    "high": (
        [("base", 0), ("base", 2), ("motion", 1.5), ("eccentricity", 1)],
        [("base", 0)],
        [("base", 0)],
    ),
}
SIGNALS = sorted({signal for axes in FORM.values() for axis in axes for signal, _ in axis})
PROTECTIONS = (0.5, 0.9, 0.98, 0.99, 0.995, 0.999)
# Past the upper end, a scale would follow a handful of samples.
SCALE_RANGE = (0.01, 20.0)

# Floors that the fit may not go under. Successive sets share SGP4's own periodic error, so
# comparing them cannot show it; old sets must grow; and no kind may be given up as too dear.
LEAST = {("base", 0): 0.7, ("base", 2): 1.0, ("motion", 1.5): 0.5, ("eccentricity", 1): 100.0}
# The fit gives up one share of the objects to open this many shares of the time.
# Each rate is about where that regime stands at the default protection.
TIME_PER_COVER = np.array([8.0, 25.0, 8.0])
# Share of the time that a km² of swept keep-out closes, for a catalog of 16,000 low objects.
CLOSED_PER_KM2 = 3.8e-5
WIDE_BEAM_KM = 10.0
THIN_BEAM_KM = 0.001
GUARDS_KM = 5.6
# Angles from the orbit's plane at which beams meet satellites; a zenith beam has 0.
SLANTS_RAD = np.radians([[0.0], [12.0], [-25.0], [42.0]])


def term_values(samples: Samples, signal: str, power: float) -> Floats:
    return samples.signals[SIGNALS.index(signal)] * samples.age_days**power


def sizes_km(samples: Samples, terms: Sequence[Term]) -> Floats:
    sizes = np.zeros((3, len(samples.weight)))
    for term in terms:
        value = term.coefficient_km * term_values(samples, term.signal, term.power)
        sizes[AXES.index(term.axis)] += (samples.regime == REGIMES.index(term.regime)) * value
    return sizes


def sideways_km(offsets: Floats, sizes: Floats) -> tuple[Floats, Floats]:
    """The offset and the half-width of the volume, as a beam at each slant sees them."""
    cosine, sine = np.cos(SLANTS_RAD), np.sin(SLANTS_RAD)
    half_width_km = np.sqrt((sizes[CROSS] * cosine) ** 2 + (sizes[RADIAL] * sine) ** 2)
    return np.abs(offsets[CROSS] * cosine + offsets[RADIAL] * sine), half_width_km


def missed(samples: Samples, sizes: Floats, beam_km: float) -> Floats:
    """The share of each sample's crossings that are missed, with no guards and no luck."""
    offset_km, half_width_km = sideways_km(samples.offsets_km, sizes)
    beside = np.clip((offset_km - half_width_km) / beam_km, 0, 1).mean(axis=0)
    reach_km = sizes[ALONG] + (sizes[RADIAL] + sizes[CROSS]) / 2
    return np.where(np.abs(samples.offsets_km[ALONG]) > reach_km, 1.0, beside)


def closed(samples: Samples, sizes: Floats, half_width_km: Floats) -> Floats:
    """The share of the time that a wide beam would be closed if all objects were like this one."""
    length_km = 2 * sizes[ALONG] + WIDE_BEAM_KM + GUARDS_KM
    width_km = 2 * half_width_km.mean(axis=0) + WIDE_BEAM_KM
    return CLOSED_PER_KM2 * length_km * width_km * (6900 / samples.radius_km) ** 2


def loss(samples: Samples, sizes: Floats) -> float:
    """Misses of a thin and a wide beam, with soft edges against overfitting, plus closed time."""
    offset_km, half_width_km = sideways_km(samples.offsets_km, sizes)
    length_ratio = np.abs(samples.offsets_km[ALONG]) / sizes[ALONG]
    width_ratio = (offset_km / half_width_km) ** 2
    thin = 1 / (1 + width_ratio * width_ratio * width_ratio)
    # A cross-track size of tens of km would hide the radial size from all four slants.
    spare = np.where(samples.regime == HIGH, samples.offsets_km[RADIAL] / sizes[RADIAL], 0) ** 2
    thin /= 1 + spare * spare * spare
    wide = 1 - np.clip((offset_km - half_width_km) / WIDE_BEAM_KM, 0, 1)
    covered = (thin + wide).mean(axis=0) / 2 / (1 + length_ratio**5)
    # An old catalog must keep its protection and pay for it in time, so its time counts for less.
    staleness = (np.maximum(samples.since_retrieval_days + 0.6, 0.35) / 1.1) ** 2
    cost = closed(samples, sizes, half_width_km) / staleness / TIME_PER_COVER[samples.regime]
    return float(np.average(cost - covered, weights=samples.weight))


def fit_terms(samples: Samples, regime: str) -> list[Term]:
    """A pattern search: each coefficient is scaled up or down for as long as that pays."""
    form = [(axis, *pair) for axis, pairs in enumerate(FORM[regime]) for pair in pairs]
    axes = np.array([axis for axis, _, _ in form])
    values = np.array([term_values(samples, signal, power) for _, signal, power in form])
    least = np.array([LEAST.get(term[1:], 0.01) for term in form])
    starts_km = np.array([40.0, 1.0, 1.0])[axes] * (10 if regime == "high" else 1)
    means = values.mean(axis=1)
    coefficients = np.maximum(starts_km / np.where(means > 0, means, 1), least)

    def score(trial: Floats) -> float:
        return loss(samples, ((axes == np.arange(3)[:, None]) * trial) @ values)

    best = score(coefficients)
    for step in (2.0, 1.4, 1.2, 1.1, 1.05):
        before = np.inf
        while best < before - 1e-6:
            before = best
            for index, factor in ((i, f) for i in range(len(form)) for f in (step, 1 / step)):
                trial = coefficients.copy()
                trial[index] = max(trial[index] * factor, least[index])
                if (result := score(trial)) < best:
                    best, coefficients = result, trial
    return [
        Term(regime, AXES[axis], signal, power, float(f"{coefficient:.2g}"))
        for (axis, signal, power), coefficient in zip(form, coefficients, strict=True)
    ]


def fit(samples: Samples) -> Model:
    terms, scales = [], {}
    for regime in REGIMES:
        print(f"fitting: {regime}", file=sys.stderr)
        own = of_regime(samples, regime)
        if not len(own.first_day().weight):
            raise InputError(f"the archives hold no successive sets for the regime {regime!r}")
        terms += fit_terms(own, regime)
        own = own.first_day()
        sizes = sizes_km(own, terms)
        scales[regime] = [least_scale(own, sizes, 1 - protection) for protection in PROTECTIONS]
    return Model(terms, PROTECTIONS, scales)


def least_scale(samples: Samples, sizes: Floats, allowed_share: float) -> float:
    low, high = SCALE_RANGE
    for _ in range(14):
        middle = (low * high) ** 0.5
        shares = missed(samples, sizes * middle ** SCALE_POWERS[:, None], WIDE_BEAM_KM)
        is_enough = np.average(shares, weights=samples.weight) <= allowed_share
        low, high = (low, middle) if is_enough else (middle, high)
    return float(f"{high:.3g}")


def percentages(model: Model, samples: Samples, regime: str) -> str:
    """Table cells: cover for a wide and a thin beam, the share inside, and the time closed."""
    if not len(samples.weight):
        return "| | |"
    factors = model.scale(regime, DEFAULT_PROTECTION) ** SCALE_POWERS[:, None]
    sizes = sizes_km(samples, model.terms) * factors
    shares = (
        1 - missed(samples, sizes, WIDE_BEAM_KM),
        1 - missed(samples, sizes, THIN_BEAM_KM),
        is_inside(samples.offsets_km, sizes),
        closed(samples, sizes, sideways_km(samples.offsets_km, sizes)[1]),
    )
    return " | ".join(f"{100 * np.average(each, weights=samples.weight):.2f}" for each in shares)


def high_kinds(samples: Samples) -> dict[str, Bools]:
    is_eccentric = samples.signals[SIGNALS.index("eccentricity")] > 0.1
    is_medium = samples.radius_km < 38_000
    return {
        "geosynchronous": ~is_eccentric & ~is_medium,
        "medium": ~is_eccentric & is_medium,
        "eccentric": is_eccentric,
    }


def print_checks(model: Model, samples: Samples, title: str) -> None:
    print(f"\n{title}, at protection {DEFAULT_PROTECTION}, in percent\n")
    print("| Regime | Samples | Wide beam | Thin beam | Inside | Closed |\n" + "|---" * 6 + "|")
    for regime in REGIMES:
        own = of_regime(samples, regime)
        parts = {"first day": own.first_day()}
        for day in (2, 3):
            parts[f"day {day}"] = own.take(np.ceil(own.since_retrieval_days) == day)
        if regime == REGIMES[LOW_NO_HISTORY]:
            # Objects that lack a history though the archive has one.
            has_past = np.isin(samples.retrieved_s, samples.retrieved_s[samples.regime == LOW])
            lacking = samples.take(
                (samples.regime == LOW_NO_HISTORY) & ~samples.is_blind & has_past
            )
            is_fresh = lacking.age_days - lacking.since_retrieval_days < 1.2
            parts["new launches"] = lacking.take(is_fresh).first_day()
            parts["long unseen"] = lacking.take(~is_fresh).first_day()
        for time_s in np.unique(own.retrieved_s) if regime == "low" else ():
            parts[f"after {format_time(time_s)}"] = own.take(own.retrieved_s == time_s).first_day()
        for name, is_kind in high_kinds(own).items() if regime == "high" else ():
            parts[name] = own.take(is_kind).first_day()
        for name, part in parts.items():
            print(f"| {regime} | {name} | {percentages(model, part, regime)} |")


def write_constants(model: Model, path: Path) -> None:
    """One term a line, so that a refit gives a readable diff."""
    terms = ",\n    ".join(json.dumps(term) for term in model.terms)
    scales = ",\n    ".join(f'"{name}": {json.dumps(row)}' for name, row in model.scales.items())
    path.write_text(
        f'{{\n  "terms": [\n    {terms}\n  ],\n  "protections": {json.dumps(model.protections)},\n'
        f'  "scales": {{\n    {scales}\n  }}\n}}\n',
        encoding="utf-8",
    )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("archives", nargs="+", type=Path, help="folders of dated catalogs")
    parser.add_argument("--until", default="now", help="leave out the files retrieved later")
    parser.add_argument("--output", type=Path, required=True, help="where to write the constants")
    parser.add_argument(
        "--validate", action="store_true", help="also score each archive with a fit to the others"
    )
    arguments = parser.parse_args()
    if arguments.validate and len(arguments.archives) < 2:
        parser.error("--validate needs two or more archives")
    try:
        samples = gather(arguments.archives, parse_time(arguments.until), SIGNALS)
        model = fit(samples)
        write_constants(model, arguments.output)
        print_checks(model, samples, "The fit")
        for index, path in enumerate(arguments.archives if arguments.validate else ()):
            is_left_out = samples.archive == index
            others = fit(samples.take(~is_left_out))
            print_checks(others, samples.take(is_left_out), f"{path.name}, left out of the fit")
    except (InputError, OSError) as error:
        parser.error(str(error))


if __name__ == "__main__":
    main()
