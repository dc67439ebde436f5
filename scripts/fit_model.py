"""Fits the networks of the calibrated keep-out again. docs/model.md explains the method.

Example:
    python scripts/fit_model.py --archive state/archive 2026-12-01 state/supplemental
"""

import argparse
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
from fitting.levels import find_levels, unseen_terms
from fitting.samples import FEEDS, Samples, gather
from fitting.scoring import THIN_BEAM_KM, by_level, missed, sizes_km, weights
from fitting.training import Recipe, closed, train

from gated.base.errors import InputError
from gated.base.times import parse_time
from gated.orbits.calibrated import learned
from gated.orbits.calibrated.company import Singles
from gated.orbits.calibrated.learned import Learned
from gated.orbits.policy import DEFAULT_PROTECTION


def collect(archives: list[list[str]]) -> tuple[Samples, Samples]:
    """The samples of public sets and of supplemental ones."""
    random, batches = np.random.default_rng(0), []
    for path, until, *supplemental in archives:
        print(f"reading {path}", file=sys.stderr)
        folder = Path(supplemental[0]) if supplemental else None
        batches += gather(Path(path), folder, parse_time(until), random)
    public, operators = ([each for kind, each in batches if kind == wanted] for wanted in (0, 1))
    if not operators:
        raise InputError("one archive must come with a folder of supplemental sets")
    return Samples.join(public), Samples.join(operators)


def fit(public: Samples, supplemental: Samples, recipe: Recipe) -> Learned:
    print("fitting", file=sys.stderr)
    brief = replace(recipe, steps=recipe.steps // 2)
    unseen = [
        (public, unseen_terms(public, recipe)),
        (supplemental, unseen_terms(supplemental, brief)),
    ]
    model = Learned(train(public, recipe, 0), train(supplemental, brief, 0), find_levels(*unseen))
    print(f"On days left out of the fit, at protection {DEFAULT_PROTECTION}, in percent\n")
    print("| Sets | Feed | 10 km beam | Thin beam | Closed |\n" + "|---" * 5 + "|")
    print_checks(model, *unseen[0], "public")
    print_checks(model, *unseen[1], "supplemental")
    return model


def print_checks(model: Learned, samples: Samples, terms: Singles, name: str) -> None:
    situation = np.select(
        [np.full(len(samples), name == "supplemental"), ~samples.has_past, samples.is_alone],
        [learned.SUPPLEMENTAL, learned.FIRST_START, learned.NEWCOMER],
        learned.WITH_HISTORY,
    )
    ages_days = samples.age_days - samples.lag_days[:, None]
    level = model.levels_at(situation, DEFAULT_PROTECTION, ages_days.T, samples.lag_days).T
    sizes = sizes_km(samples, by_level(samples, terms), level)
    shares = (
        1 - missed(samples.offsets_km, sizes),
        1 - missed(samples.offsets_km, sizes, THIN_BEAM_KM),
        closed(sizes, samples.radius_km[:, None]),
    )
    for index, feed in enumerate(FEEDS):
        weight = weights(samples, 1 if index else 0.25) * (samples.feed == index)[:, None]
        if weight.any():
            cells = " | ".join(f"{100 * np.average(each, weights=weight):.2f}" for each in shares)
            print(f"| {name} | {feed} | {cells} |")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument(
        "--archive",
        action="append",
        nargs="+",
        required=True,
        metavar="WORD",
        help="a folder of dated catalogs, the time from which nothing in it is used, and perhaps "
        "a folder of supplemental sets of the same days; repeatable",
    )
    parser.add_argument("--output", type=Path, default=learned.WEIGHTS_PATH)
    parser.add_argument("--steps", type=int, default=Recipe.steps, help="of gradient descent")
    arguments = parser.parse_args()
    if any(len(words) not in (2, 3) for words in arguments.archive):
        parser.error("--archive takes a folder, a time, and perhaps a second folder")
    try:
        fit(*collect(arguments.archive), Recipe(steps=arguments.steps)).save(arguments.output)
    except (InputError, OSError) as error:
        parser.error(str(error))


if __name__ == "__main__":
    main()
