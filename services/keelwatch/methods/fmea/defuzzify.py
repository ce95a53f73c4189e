"""Defuzzification: turns the strengths of the risk terms into one number.

The combined set is m(y) = max over terms k of min(strength_k, membership_k(y)). Every method takes
strengths with a row for each term and a column for each case.
"""

import numpy as np

from keelwatch.methods.common.arrays import Bools, Floats
from keelwatch.methods.fmea.centroid import Centroid
from keelwatch.methods.fmea.strips import TIE, strips_of
from keelwatch.methods.fmea.trapezoids import memberships


class ExactAxis:
    """Defuzzifies by integration in closed form, for sets that overlap in any way."""

    def __init__(self, corners: Floats) -> None:
        self._corners = corners
        self._strips = strips_of(corners)
        self.centroid = Centroid(self._strips)

    def bisector(self, strengths: Floats) -> Floats:
        """The first point with half of the area to its left."""
        areas = np.array([strip.area(strengths) for strip in self._strips])
        running = np.cumsum(areas, axis=0)
        half = running[-1] / 2
        holder = np.argmax(running >= half * (1 - TIE), axis=0)
        points = np.empty(len(half))
        for index in np.unique(holder):
            strip, cases = self._strips[index], holder == index
            needed = (half - running[index] + areas[index])[cases]
            chosen, share = strengths[:, cases], np.zeros(len(needed))
            for step in 0.5 ** np.arange(1, 41):
                share += step * (strip.area(chosen, share + step) <= needed)
            points[cases] = strip.left + strip.width * share
        return points

    def smallest_of_maximum(self, strengths: Floats) -> Floats:
        highest, left, _ = self._plateaus(strengths)
        return np.asarray(np.where(highest, left, np.inf).min(axis=0))

    def largest_of_maximum(self, strengths: Floats) -> Floats:
        highest, _, right = self._plateaus(strengths)
        return np.asarray(np.where(highest, right, -np.inf).max(axis=0))

    def mean_of_maximum(self, strengths: Floats) -> Floats:
        """The middle of the plateaus by length, or the mean of the peaks if all are points."""
        highest, left, right = self._plateaus(strengths)
        peaks = (highest * left).sum(axis=0) / highest.sum(axis=0)
        order = np.argsort(left, axis=0)
        right = np.take_along_axis(np.where(highest, right, self._corners.min()), order, axis=0)
        left = np.take_along_axis(left, order, axis=0)
        left[1:] = np.maximum(left[1:], np.maximum.accumulate(right, axis=0)[:-1])
        lengths = np.maximum(right - left, 0)
        total = lengths.sum(axis=0)
        moment = (lengths * (left + right) / 2).sum(axis=0)
        return np.asarray(np.divide(moment, total, out=peaks, where=total > 0))

    def _plateaus(self, strengths: Floats) -> tuple[Bools, Floats, Floats]:
        """Which terms reach the maximum, and where each term's flat top starts and ends."""
        a, b, c, d = self._corners.T[:, :, None]
        height = strengths.max(axis=0)
        return strengths >= height * (1 - TIE), a + height * (b - a), d - height * (d - c)


class SampledAxis:
    """Defuzzifies on evenly spaced points, as fuzzy toolboxes and most papers do."""

    def __init__(
        self, corners: Floats, samples: int, ends: tuple[float, float] | None = None
    ) -> None:
        low, high = ends or (corners.min(), corners.max())
        self._points = np.linspace(low, high, samples, dtype=np.float64)
        self._memberships = memberships(corners, self._points)

    def centroid(self, strengths: Floats) -> Floats:
        combined = self._combined(strengths)
        return np.asarray((combined * self._points).sum(axis=1) / combined.sum(axis=1))

    def bisector(self, strengths: Floats) -> Floats:
        """The first sample at which the running sum reaches half of the total."""
        running = np.cumsum(self._combined(strengths), axis=1)
        return np.asarray(self._points[np.argmax(running >= running[:, -1:] / 2 - TIE, axis=1)])

    def smallest_of_maximum(self, strengths: Floats) -> Floats:
        return np.asarray(np.where(self._highest(strengths), self._points, np.inf).min(axis=1))

    def largest_of_maximum(self, strengths: Floats) -> Floats:
        return np.asarray(np.where(self._highest(strengths), self._points, -np.inf).max(axis=1))

    def mean_of_maximum(self, strengths: Floats) -> Floats:
        highest = self._highest(strengths)
        return np.asarray((highest * self._points).sum(axis=1) / highest.sum(axis=1))

    def _combined(self, strengths: Floats) -> Floats:
        combined = np.zeros((strengths.shape[1], len(self._points)))
        for strength, membership in zip(strengths, self._memberships, strict=True):
            np.maximum(combined, np.minimum(strength[:, None], membership), out=combined)
        return combined

    def _highest(self, strengths: Floats) -> Bools:
        combined = self._combined(strengths)
        return np.asarray(combined >= combined.max(axis=1, keepdims=True) * (1 - TIE))
