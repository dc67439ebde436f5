"""Where a point that moves on a line is near a segment, in closed form. Points are complex."""

import numpy as np
from numpy.typing import NDArray

from gated.sky.arrays import Floats

Points = NDArray[np.complex128]
_TINY = 1e-12


def near_origin(start: Points, move: Points, radius: Floats) -> tuple[Floats, Floats]:
    """The interval of x in which |start + x move| < radius; (inf, -inf) if there is none."""
    move = np.where(np.abs(move) < _TINY, _TINY, move)
    centre = -start / move
    half_squared = (radius / np.abs(move)) ** 2 - centre.imag**2
    half = np.where((half_squared > 0) & (radius > 0), np.sqrt(np.abs(half_squared)), -np.inf)
    return centre.real - half, centre.real + half


def near_segment(
    start: Points, move: Points, half: Points, radius: Floats
) -> tuple[Floats, Floats]:
    """The same, for the distance from the segment between -half and half."""
    length = np.abs(half)
    heading = np.where(length < _TINY, 1, half.conj() / np.maximum(length, _TINY))
    start, move = start * heading, move * heading
    beside = _within(start.imag, move.imag, radius)
    abreast = _within(start.real, move.real, length)
    first, last = np.maximum(beside[0], abreast[0]), np.minimum(beside[1], abreast[1])
    misses = (first >= last) | (radius <= 0)
    first, last = np.where(misses, np.inf, first), np.where(misses, -np.inf, last)
    for end in (-length, length):
        cap_first, cap_last = near_origin(start + end, move, radius)
        first, last = np.minimum(first, cap_first), np.maximum(last, cap_last)
    return first, last


def _within(start: Floats, move: Floats, limit: Floats) -> tuple[Floats, Floats]:
    move = np.where(np.abs(move) < _TINY, _TINY, move)
    centre, half = -start / move, limit / np.abs(move)
    return centre - half, centre + half
