"""Kendall's coefficient of concordance."""

import numpy as np

from keelwatch.methods.common.arrays import Floats


def concordance(ratings: Floats) -> tuple[float | None, int, int]:
    """W where NaN is no answer, with the numbers of experts and of items that it rests on.

    It counts the experts who answered anything, and the items that all of them answered.
    """
    answered = ratings[~np.isnan(ratings).all(axis=1)]
    complete = answered[:, ~np.isnan(answered).any(axis=0)]
    experts, items = complete.shape
    return kendall_w(complete), experts, items


def kendall_w(ratings: Floats) -> float | None:
    """How alike the experts (rows) rank the items (columns), from 0 to 1, corrected for ties.

    With mid-ranks centred on zero, W is the squared length of their sum over what it would be if
    all agreed. That equals the usual 12 S / (m^2 (n^3 - n) - m T). Every expert counts equally.
    """
    experts, items = ratings.shape
    if experts < 2 or items < 2:
        return None
    centred = np.array([_mid_ranks(row) for row in ratings]) - (items + 1) / 2
    if not centred.any():
        return None
    return float(np.sum(centred.sum(axis=0) ** 2) / (experts * np.sum(centred**2)))


def _mid_ranks(values: Floats) -> Floats:
    ordered = np.sort(values)
    below = np.searchsorted(ordered, values, side="left")
    up_to = np.searchsorted(ordered, values, side="right")
    return (below + up_to + 1) / 2
