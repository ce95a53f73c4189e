"""Trapezoidal fuzzy sets, each a row of corners a, b, c, d."""

import numpy as np

from keelwatch.methods.common.arrays import Floats


def memberships(corners: Floats, points: Floats) -> Floats:
    """The membership of each point (column) in each set (row). A vertical side belongs to it."""
    rows = np.empty((len(corners), len(points)))
    for row, (a, b, c, d) in zip(rows, corners, strict=True):
        rising = (points - a) / (b - a) if b > a else points >= a
        falling = (d - points) / (d - c) if d > c else points <= d
        row[:] = np.minimum(rising, falling)
    return np.clip(rows, 0, 1, out=rows)
