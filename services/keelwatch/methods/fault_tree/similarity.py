"""Similarity aggregation of interval-valued triangular fuzzy numbers.

A number is its five corners (a, b, c, e, h): the inner triangle (a, b, c) and the outer (e, b, h).
The formulas are those of Khungla, Singh and Kumar, arXiv:2411.15249.
"""

from typing import NamedTuple

import numpy as np

from keelwatch.methods.common.arrays import Floats

_INNER, _OUTER = [0, 1, 2], [3, 1, 4]


class Aggregation(NamedTuple):
    """Every step from the experts' numbers to the panel's."""

    similarity: Floats
    average_agreement: Floats
    relative_agreement: Floats
    coefficients: Floats
    corners: Floats


def similarities(numbers: Floats) -> Floats:
    """For each pair of rows, the geometric mean of how alike their two triangles are."""
    gaps = np.abs(numbers[:, None] - numbers[None, :])
    inner, outer = (1 - gaps[..., triangle].mean(axis=2) for triangle in (_INNER, _OUTER))
    return np.asarray(np.sqrt(inner * outer))


def aggregate(numbers: Floats, weights: Floats, relaxation: float) -> Aggregation:
    """Average the rows, each by its weight and by its agreement with the others."""
    count = len(numbers)
    similarity = similarities(numbers)
    average = (similarity.sum(axis=1) - 1) / (count - 1) if count > 1 else np.ones(1)
    relative = average / average.sum() if average.any() else np.full(count, 1 / count)
    coefficients = relaxation * weights + (1 - relaxation) * relative
    mean = (coefficients[:, None] * numbers).sum(axis=0)
    # Rounding must not move a unanimous corner: the conversions are steep at 1.
    corners = np.clip(mean, numbers.min(axis=0), numbers.max(axis=0))
    return Aggregation(similarity, average, relative, coefficients, corners)


def defuzzify(a: float, b: float, c: float, e: float, h: float) -> float:
    """The possibility of a number, from 0 to 1."""
    return (4 * b + a + c + e + h) / 8
