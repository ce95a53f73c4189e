"""Optimal k-means in one dimension."""

import numpy as np

from keelwatch.methods.common.arrays import Floats, Ints


def optimal_centres(values: Floats, k: int) -> Floats:
    """The rising centres of the k clusters with the least squared error.

    Optimal clusters are runs of the sorted values, so dynamic programming finds them (Wang and
    Song, 2011), with no starting guess and no rule for ties between two centres. The values must
    hold at least k distinct ones. Time grows with the square of their number.
    """
    points, weights = np.unique(values, return_counts=True)
    # With c clusters over the first n points: the least error, and where the last cluster starts.
    errors = np.full((k + 1, len(points) + 1), np.inf)
    errors[0, 0] = 0
    starts = np.zeros(errors.shape, dtype=np.intp)
    for end in range(1, len(points) + 1):
        candidates = errors[:-1, :end] + _errors_of_tails(points[:end], weights[:end])
        errors[1:, end], starts[1:, end] = candidates.min(axis=1), candidates.argmin(axis=1)
    centres, end = np.empty(k), len(points)
    for cluster in range(k, 0, -1):
        start = starts[cluster, end]
        centres[cluster - 1] = np.average(points[start:end], weights=weights[start:end])
        end = start
    return centres


def _errors_of_tails(points: Floats, weights: Ints) -> Floats:
    """The squared error of one cluster from each point to the last.

    Distances are taken from the last point, so that large values do not cancel small ones.
    """
    distance, weight = points[-1] - points[::-1], weights[::-1]
    first, second = (weight * distance).cumsum(), (weight * distance**2).cumsum()
    return np.asarray(second - first**2 / weight.cumsum())[::-1]
