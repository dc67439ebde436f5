"""Array types, and vector helpers for arrays whose first axis is x, y, z."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def dot(first: Floats, second: Floats) -> Floats:
    product: Floats = first[0] * second[0] + first[1] * second[1] + first[2] * second[2]
    return product


def norm(vector: Floats) -> Floats:
    return np.sqrt(dot(vector, vector))


def unit(vector: Floats) -> Floats:
    return vector / norm(vector)


def cross(first: Floats, second: Floats) -> Floats:
    return np.array(
        [
            first[1] * second[2] - first[2] * second[1],
            first[2] * second[0] - first[0] * second[2],
            first[0] * second[1] - first[1] * second[0],
        ]
    )


def angle_rad(first: Floats, second: Floats) -> Floats:
    """The angle between vectors, accurate near 0 and 180 degrees too."""
    return np.arctan2(norm(cross(first, second)), dot(first, second))


def spread(counts: Ints) -> tuple[Ints, Ints]:
    """Repeats each index by its count. Returns the indices, and 0, 1, 2... within each run."""
    owners = np.repeat(np.arange(len(counts)), counts)
    return owners, np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners]


def wrapped(angle_rad: Floats) -> Floats:
    """To within half a turn of zero."""
    return angle_rad - 2 * np.pi * np.rint(angle_rad / (2 * np.pi))
