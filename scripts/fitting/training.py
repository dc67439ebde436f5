"""Fits a network by gradient descent on misses plus the price of closed time."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from fitting.samples import Samples
from gated.orbits.calibrated.company import Singles
from gated.orbits.calibrated.network import (
    AGES_DAYS,
    CLOSED_PER_KM2,
    LEVELS,
    LOG_SIZE_RANGE,
    SEEN,
    TERMS,
    Network,
    age_basis,
    floors_km,
    level_basis,
    price_per_km2,
    swept_km,
)
from gated.sky.arrays import Floats

# The share of crossings lost to an object that is outside radially, or across, and only so.
_LOST = np.array([0.4, 0.7], np.float32)
_CHECK_WEIGHTS = np.array([1.3, 1.3, 1.3, 0.6, 0.3], np.float32)
_BATCH = 512


@dataclass(frozen=True)
class Recipe:
    widths: tuple[int, ...] = (96, 64)
    steps: int = 16_000
    rate: float = 3e-3
    decay: float = 0.05
    blur: tuple[float, float] = (0.5, 0.08)
    """Of a tube's edge, in the logarithm of its size, at first and at last."""
    noise: float = 0.05
    """Added to the standardised features."""


def closed(sizes_km: Floats, radius_km: Floats) -> Floats:
    """The share of the time that a wide beam would be closed if all objects were like this one."""
    length_km, width_km = swept_km(np.moveaxis(sizes_km, -1, 0))
    return CLOSED_PER_KM2 * length_km * width_km * (6900 / radius_km) ** 2


def train(samples: Samples, recipe: Recipe, seed: int) -> Network:
    random = np.random.default_rng(seed)
    features = samples.features
    mean, spread = features.mean(axis=0, dtype=float), features.std(axis=0, dtype=float)
    mean, spread = mean.astype(np.float32), np.maximum(spread, 0.05).astype(np.float32)
    widths = (features.shape[1], *recipe.widths, 4 * TERMS)
    weights = [
        random.normal(0, np.sqrt(2 / inputs), (inputs, outputs)).astype(np.float32)
        for inputs, outputs in pairwise(widths)
    ]
    weights[-1] *= 0.01
    biases = [np.zeros(width, np.float32) for width in widths[1:-1]] + [_first_guess()]
    parameters = [*weights, *biases]
    means, squares = ([np.zeros_like(each) for each in parameters] for _ in range(2))
    noise = recipe.noise * random.standard_normal((8 * _BATCH, widths[0]), np.float32)

    for step in range(recipe.steps):
        done = step / recipe.steps
        batch = samples.take(random.integers(len(samples), size=_BATCH))
        first = random.integers(7 * _BATCH)
        layers = [(batch.features - mean) / spread + noise[first : first + _BATCH]]
        for each, bias in zip(weights[:-1], biases, strict=False):
            layers.append(np.maximum(layers[-1] @ each + bias, 0))
        terms = layers[-1] @ weights[-1] + biases[-1]
        blur = recipe.blur[0] * (recipe.blur[1] / recipe.blur[0]) ** min(1.5 * done, 1)
        slope = _slopes(batch, terms.reshape(_BATCH, 4, TERMS), blur, random).reshape(_BATCH, -1)
        by_weights, by_biases = [], []
        for each, layer in zip(weights[::-1], layers[::-1], strict=True):
            by_weights.insert(0, layer.T @ slope)
            by_biases.insert(0, slope.sum(axis=0))
            if layer is not layers[0]:
                slope = (slope @ each.T) * (layer > 0)

        # Adam, with a short warm-up and a cosine decay.
        rate = float(recipe.rate * min(done / 0.03, 1) * (1 + np.cos(np.pi * done)) / 2)
        gradients = [*by_weights, *by_biases]
        for parameter, gradient, average, square in zip(
            parameters, gradients, means, squares, strict=True
        ):
            average += 0.1 * (gradient - average)
            square += max(0.005, 1 / (step + 1)) * (gradient * gradient - square)
            parameter -= rate * average / (np.sqrt(square) + 1e-6)
            # Dead units would otherwise decay into subnormal numbers, which are very slow.
            average += 1e-20
            square += 1e-20
        for each in weights:
            each *= 1 - rate * recipe.decay
    return Network(mean, spread, features.min(axis=0), features.max(axis=0), weights, biases)


def _first_guess() -> Singles:
    terms = np.zeros((4, len(AGES_DAYS), len(LEVELS)), np.float32)
    terms[:, 0, 0] = np.log([80, 80, 1, 0.5])
    terms[:, 1:, 0] = np.array([1.8, 1.8, 0.8, 0.5])[:, None]
    terms[:, 0, 1:] = np.array([0.35, 0.35, 0.25, 0.2])[:, None]
    return terms.ravel()


def _slopes(batch: Samples, terms: Singles, blur: float, random: np.random.Generator) -> Singles:
    """The loss's gradient by the terms. Each check is made at a level of its own."""
    shape = batch.age_days.shape
    level = np.where(
        random.random(shape) < 0.6,
        np.clip(random.normal(2.7, 1.0, shape), *LEVELS[[0, -1]]),
        random.uniform(*LEVELS[[0, -1]], shape),
    ).astype(np.float32)
    basis = np.einsum("bca,bcl->bcal", age_basis(batch.age_days), level_basis(level))
    basis = basis.reshape(*shape, TERMS)
    learned_km = np.exp(np.clip(basis @ terms.transpose(0, 2, 1), *LOG_SIZE_RANGE))
    sizes_km = learned_km + floors_km(batch.age_days).astype(np.float32)

    along_km = batch.offsets_km[..., :1]
    errors_km = np.concatenate([along_km, -along_km, np.abs(batch.offsets_km[..., 1:])], axis=-1)
    ratio = np.clip(errors_km / sizes_km, 1e-3, 1e3)
    inside = 1 / (1 + np.exp(np.clip(np.log(ratio) / np.float32(blur), -25, 25)))
    lost = np.concatenate([[1, 1], _LOST], dtype=np.float32)
    kept = 1 - lost * (1 - inside)
    covered = kept[..., :1] * kept[..., 1:2] * kept[..., 2:3] * kept[..., 3:]
    by_miss = -covered / (kept + 1e-12) * lost * inside * (1 - inside) / np.float32(blur) / sizes_km

    length_km, width_km = swept_km(np.moveaxis(sizes_km, -1, 0))
    by_area = width_km[..., None] + length_km[..., None] * np.append(np.zeros(2, "f"), 2 * SEEN)
    catalog_age_days = batch.age_days - batch.lag_days[:, None]
    price = price_per_km2(level, catalog_age_days, batch.radius_km[:, None]).astype(np.float32)
    # Misses are rarer at a high level, and the weight makes up for that.
    weight = batch.is_checked * _CHECK_WEIGHTS * batch.stands_for[:, None] * np.exp(0.45 * level)
    slopes = (by_miss + price[..., None] * by_area) * learned_km
    slopes = np.minimum(slopes, 3) * weight[..., None].astype(np.float32)
    return slopes.transpose(0, 2, 1) @ basis
