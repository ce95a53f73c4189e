"""The analytic hierarchy process (Saaty): shares from comparisons in pairs."""

import numpy as np

from keelwatch.methods.common.arrays import Floats

# Saaty's mean consistency index of random matrices of order 3 to 15. The last serves beyond that.
_RANDOM_INDEX = (0.58, 0.90, 1.12, 1.24, 1.32, 1.41, 1.45, 1.49, 1.51, 1.48, 1.56, 1.57, 1.59)
_SETTLED = 1e-14
_MOST_STEPS = 2000  # with comparisons up to 9, each step leaves at most 80/82 of the error


def comparisons_of(ranks: Floats) -> Floats:
    """Compare ranks on a five-term scale: a gap of g terms is a preference of 2g + 1.

    A rank of NaN, for no answer, leaves its row and column NaN.
    """
    gaps = ranks[:, None] - ranks[None, :]
    return np.asarray((2 * np.abs(gaps) + 1) ** np.sign(gaps))


def pool(matrices: Floats, weights: Floats) -> Floats:
    """The weighted geometric mean of each comparison, over the experts who made it."""
    present = weights[:, None, None] * ~np.isnan(matrices)
    return np.asarray(np.exp(np.nansum(present * np.log(matrices), axis=0) / present.sum(axis=0)))


def geometric_shares(matrix: Floats) -> Floats:
    """The geometric means of the rows, scaled to sum to 1."""
    means = np.exp(np.log(matrix).mean(axis=1))
    return np.asarray(means / means.sum())


def eigenvector_shares(matrix: Floats) -> Floats:
    """The principal eigenvector, scaled to sum to 1.

    The power method converges for every positive matrix. LAPACK's time would grow with the cube
    of the order, and it would keep a thread spinning on every core.
    """
    shares = geometric_shares(matrix)
    for _ in range(_MOST_STEPS):
        before, product = shares, (matrix * shares).sum(axis=1)
        shares = product / product.sum()
        if np.abs(shares / before - 1).max() < _SETTLED:
            break
    return shares


def principal_eigenvalue(matrix: Floats) -> float:
    """It equals the matrix's order when the comparisons are consistent, and is larger if not."""
    return float((matrix * eigenvector_shares(matrix)).sum())


def consistency_ratio(matrix: Floats) -> float:
    """The consistency index (eigenvalue - n) / (n - 1), over that of random comparisons."""
    order = len(matrix)
    if order < 3:
        return 0.0
    index = (principal_eigenvalue(matrix) - order) / (order - 1)
    return max(0.0, round(index / _RANDOM_INDEX[min(order, 15) - 3], 12))
