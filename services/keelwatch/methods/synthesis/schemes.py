"""Two ways to carry beliefs across the experts and up the hierarchy."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from keelwatch.methods.common.arrays import Floats, total
from keelwatch.methods.synthesis.evidential_reasoning import combine
from keelwatch.methods.synthesis.safety import standing_of
from keelwatch_contracts.methods.synthesis.hierarchy import GateType


class Scheme(NamedTuple):
    """How values are combined. A node's value is a short vector, which the scheme defines."""

    pool: Callable[[Floats, Floats], Floats]
    """An event's value, from its experts' beliefs and weights."""
    join: Callable[[GateType, Floats, Floats], Floats]
    """A gate's value, from its type and its inputs' values and weights."""
    standing: Callable[[Floats], Floats]
    """The standing of a value; see `safety`."""


def _mean_standing(beliefs: Floats, weights: Floats) -> Floats:
    return standing_of(total(weights[..., None] * beliefs, axis=-2))


def _worst_or_best(gate: GateType, standings: Floats, weights: Floats) -> Floats:
    """The worst of independent inputs reaches a term if all do, and the best unless none does."""
    if gate == "or":
        return np.asarray(standings.prod(axis=-2))
    return np.asarray(1 - (1 - standings).prod(axis=-2))


MONOTONE = Scheme(_mean_standing, _worst_or_best, lambda standing: standing)
"""Its values are standings. No step turns a lower standing into a higher one."""

EVIDENTIAL = Scheme(combine, lambda _, beliefs, weights: combine(beliefs, weights), standing_of)
"""Its values are beliefs. The rule averages, so the type of a gate has no effect."""
