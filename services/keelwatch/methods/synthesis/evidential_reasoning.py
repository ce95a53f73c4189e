"""The evidential reasoning rule of Yang and Xu (2002), in closed form."""

from functools import reduce

import numpy as np

from keelwatch.methods.common.arrays import Floats, total


def unassigned(beliefs: Floats) -> Floats:
    """What beliefs, along the last axis, lack of 1."""
    return np.maximum(1 - total(beliefs), 0)


def combine(beliefs: Floats, weights: Floats) -> Floats:
    """Combine sources of evidence: (..., sources, terms) gives (..., terms).

    `weights` is (..., sources) on any scale; a source of weight 0 has no effect. Beliefs that add
    up to less than 1 leave the rest unassigned, in the sources and in the result. Sources that
    agree reinforce each other, so two equal beliefs do not combine to that same belief.
    """
    weights = weights / total(weights)[..., None]
    masses = weights[..., None] * beliefs
    leftovers = 1 - total(masses)
    leftover = leftovers.prod(axis=-1)
    due_to_weights = (1 - weights).prod(axis=-1)
    supports = np.moveaxis(masses + leftovers[..., None], -2, 0)
    assigned = reduce(np.multiply, supports) - leftover[..., None]
    return np.asarray(assigned / (total(assigned) + leftover - due_to_weights)[..., None])
