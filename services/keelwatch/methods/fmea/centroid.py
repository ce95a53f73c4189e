"""The exact centroid of the combined set, as sums of polynomials worked out beforehand.

The area under a line that is capped at some height is piecewise quadratic in that height, and its
moment piecewise cubic. Pieces that have the same cap and span the same heights add up to one.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import reduce

import numpy as np

from keelwatch.methods.common.arrays import Floats
from keelwatch.methods.fmea.strips import TIE, Strip


class Centroid:
    """Takes strengths with a row for each term and a column for each case."""

    def __init__(self, strips: Sequence[Strip]) -> None:
        sums: dict[tuple[frozenset[int], float, float], Floats] = defaultdict(lambda: np.zeros(5))
        for strip in strips:
            terms = [term for term, _, _ in strip.lines]
            for above, (_, start, end) in enumerate(strip.lines):
                # A line counts from the greatest strength before it up to its own; see `area`.
                for low, high, coefficients in _pieces(strip, start, end):
                    sums[frozenset(terms[: above + 1]), low, high] += coefficients
                    if above:
                        sums[frozenset(terms[:above]), low, high] -= coefficients
        self._pieces = [(*key, coefficients.tolist()) for key, coefficients in sums.items()]

    def __call__(self, strengths: Floats) -> Floats:
        area, moment = np.zeros((2, strengths.shape[1]))
        for terms, low, high, (a1, a2, m1, m2, m3) in self._pieces:
            cap = reduce(np.maximum, (strengths[term] for term in terms))
            u = (cap - low if low else cap).clip(0, high - low)
            area += u * (a1 + u * a2)
            moment += u * (m1 + u * (m2 + u * m3))
        return np.asarray(moment / area)


def _pieces(strip: Strip, start: float, end: float) -> Iterator[tuple[float, float, Floats]]:
    """The rectangle and the triangle under a line, each with the heights that it spans.

    Filled to a depth u, each has the area a1 u + a2 u² and the moment m1 u + m2 u² + m3 u³.
    """
    (low, high), width = sorted((start, end)), strip.width
    middle = strip.left + width / 2
    if low > 0:
        yield 0.0, low, width * np.array([1, 0, middle, 0, 0])
    if (rise := high - low) > TIE:
        run = width if end > start else -width  # from the foot of the line to its top
        foot = middle - run / 2
        terms = [1, -1 / (2 * rise), middle, -foot / (2 * rise), -run / (6 * rise**2)]
        yield low, high, width * np.array(terms)
