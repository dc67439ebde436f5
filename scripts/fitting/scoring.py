"""Cover and closed time of samples, and the levels that give each protection."""

import numpy as np

from fitting.samples import CHECKS_DAYS, Samples
from gated.orbits.calibrated.company import Singles
from gated.orbits.calibrated.network import BEAM_KM, age_basis, floors_km, level_basis
from gated.sky.arrays import Floats

THIN_BEAM_KM = 0.001
# Angles from the orbit's plane at which beams meet satellites; a zenith beam has 0.
_SLANTS_RAD = np.radians([0.0, 12.0, -25.0, 42.0])


def by_level(samples: Samples, terms: Singles) -> Singles:
    """The terms at each check's age: shape (samples, checks, 4, levels)."""
    return np.einsum("bca,bxal->bcxl", age_basis(samples.age_days), terms, optimize=True)


def sizes_km(samples: Samples, at_age: Singles, level: Floats) -> Floats:
    basis = level_basis(np.broadcast_to(level, samples.age_days.shape))
    return np.exp(np.einsum("bcxl,bcl->bcx", at_age, basis)) + floors_km(samples.age_days)


def missed(offsets_km: Floats, sizes: Floats, beam_km: float = BEAM_KM) -> Floats:
    """The share of each check's crossings that are missed, with no guards and no luck."""
    along_km, radial_km, cross_km = np.moveaxis(offsets_km, -1, 0)
    beside = np.zeros(along_km.shape)
    for cosine, sine in zip(np.cos(_SLANTS_RAD), np.sin(_SLANTS_RAD), strict=True):
        half_width_km = np.hypot(sizes[..., 3] * cosine, sizes[..., 2] * sine)
        offset_km = np.abs(cross_km * cosine + radial_km * sine)
        beside += np.clip((offset_km - half_width_km) / beam_km, 0, 1) / len(_SLANTS_RAD)
    past_end_km = np.maximum(along_km - sizes[..., 0], -along_km - sizes[..., 1])
    return np.where(past_end_km > (sizes[..., 2] + sizes[..., 3]) / 2, 1.0, beside)


def weights(samples: Samples, within_days: float = np.inf) -> Floats:
    """How many crossings each check stands for, at a site that refreshes that often."""
    from_days, to_days = CHECKS_DAYS.T
    days = np.where(to_days <= within_days, to_days - from_days, 0)
    rate = (6900 / samples.radius_km) ** 2.5
    return samples.is_checked * days * (samples.stands_for * rate)[:, None]
