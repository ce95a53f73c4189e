"""The four safety terms in which every belief is held, and their utility.

A belief is an array whose last axis is poor, average, good and excellent. Its standing is the
belief in average or better, in good or better, and in excellent. Belief that is unassigned adds
nothing to a standing, so there it counts as poor.
"""

import numpy as np

from keelwatch.methods.common.arrays import Floats, total

TERMS = ("poor", "average", "good", "excellent")
MEMBERSHIP = np.array(
    [
        [0, 0, 0, 0, 0, 0.75, 1],
        [0, 0, 0, 0.5, 1, 0.25, 0],
        [0, 0.25, 1, 0.5, 0, 0, 0],
        [1, 0.75, 0, 0, 0, 0, 0],
    ]
)
POSITIONS = MEMBERSHIP @ np.arange(1, 8) / MEMBERSHIP.sum(axis=1)
AVERAGE_SCORE = 12 / 23

DECIMALS = 12
"""Figures that agree this far are equal."""


def standing_of(beliefs: Floats) -> Floats:
    """The belief in each term or a better one, from average up."""
    return np.minimum(np.cumsum(beliefs[..., :0:-1], axis=-1)[..., ::-1], 1)


def beliefs_of(standing: Floats) -> Floats:
    """The complete belief that has this standing."""
    return -np.diff(standing, prepend=1, append=0)


def score_of(standing: Floats) -> Floats:
    """1 - utility, where poor, average, good and excellent are worth 5, 11, 17 and 23 in 23."""
    return np.round((3 - total(standing)) * 6 / 23, DECIMALS)
