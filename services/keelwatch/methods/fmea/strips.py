"""The risk axis, cut into strips in which the combined set can be integrated in closed form."""

from dataclasses import dataclass
from itertools import combinations, pairwise

import numpy as np

from keelwatch.methods.common.arrays import Floats
from keelwatch.methods.fmea.trapezoids import memberships

TIE = 1e-12


@dataclass(frozen=True)
class Strip:
    """A stretch of the axis over which each set is one straight line and no two lines cross."""

    left: float
    width: float
    lines: list[tuple[int, float, float]]
    """The term, and its membership at the left and right ends; the highest line first."""

    def area(self, strengths: Floats, share: Floats | float = 1.0) -> Floats:
        """The area under the combined set m, over the first `share` of the strip.

        At any height, m is as wide as the highest line whose strength exceeds that height. So
        each line contributes the slice between the greatest strength before it and its own.
        """
        area = np.zeros(strengths.shape[1])
        floor = None
        for term, start, end in self.lines:
            cap = strengths[term] if floor is None else np.maximum(floor, strengths[term])
            area += _under_capped_line(start, end - start, cap, share)
            if floor is not None:
                area -= _under_capped_line(start, end - start, floor, share)
            floor = cap
        return self.width * area


def _under_capped_line(start: float, slope: float, cap: Floats, share: Floats | float) -> Floats:
    """The integral of min(cap, start + slope t) for t from 0 to `share`."""
    if abs(slope) < TIE:
        return np.minimum(cap, start) * share
    meet = np.clip((cap - start) / slope, 0, share)
    if slope > 0:
        return meet * (start + slope / 2 * meet) + cap * (share - meet)
    # Measured back from the right end, so that a tiny cap is not lost in a subtraction.
    end, run = start + slope * share, share - meet
    return run * (end - slope / 2 * run) + cap * meet


def strips_of(corners: Floats) -> list[Strip]:
    strips = []
    for left, right in pairwise(np.unique(corners).tolist()):
        lines = _lines(corners, left, right)
        cuts = {left, right}
        for (_, start, end), (_, other_start, other_end) in combinations(lines, 2):
            before, after = start - other_start, end - other_end
            if before * after < 0:
                cuts.add(left + (right - left) * before / (before - after))
        strips += [Strip(a, b - a, _lines(corners, a, b)) for a, b in pairwise(sorted(cuts))]
    return strips


def _lines(corners: Floats, left: float, right: float) -> list[tuple[int, float, float]]:
    heights = memberships(corners, np.array([left, right])).tolist()
    lines = [
        (term, start, end)
        for term, (start, end) in enumerate(heights)
        if corners[term, 0] <= left and right <= corners[term, 3]
    ]
    return sorted(lines, key=lambda line: line[1] + line[2], reverse=True)
