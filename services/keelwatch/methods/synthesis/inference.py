"""Two methods of inference, which turn an opinion into a belief about safety.

Each gives a table of the belief for every likelihood, consequence probability and severity term.
"""

from collections.abc import Sequence

import numpy as np

from keelwatch.methods.common.arrays import Floats
from keelwatch.methods.synthesis import safety
from keelwatch_contracts.methods.synthesis.scales import SynthesisTerm

Scale = Sequence[SynthesisTerm]


def belief_rules(likelihood: Scale, consequence: Scale, severity: Scale) -> Floats:
    """Share belief between the two safety terms on either side of the terms' mean position.

    A worse term moves the mean up, so it never gives a safer belief. A mean beyond poor or
    excellent is wholly that term.
    """
    positions = ([term.position for term in scale] for scale in (likelihood, consequence, severity))
    mean = np.mean(np.meshgrid(*positions, indexing="ij"), axis=0)
    poor, average, _, excellent = safety.POSITIONS
    distances = np.abs(np.clip(mean, excellent, poor)[..., None] - safety.POSITIONS)
    return np.asarray(np.maximum(1 - distances / (poor - average), 0))


def max_min_best_fit(likelihood: Scale, consequence: Scale, severity: Scale) -> Floats:
    """Compose S = C o (P x L), and believe each safety term by its inverse distance from S.

    Severity C and consequence probability P act only through their overlap, which caps the
    likelihood L. A safety term that equals S takes all the belief.
    """
    often, probable, severe = (
        np.array([term.membership for term in scale])
        for scale in (likelihood, consequence, severity)
    )
    overlap = np.minimum(probable[:, None], severe).max(axis=-1)
    composed = np.minimum(often[:, None, None, :], overlap[..., None])
    distances = np.linalg.norm(composed[..., None, :] - safety.MEMBERSHIP, axis=-1)
    nearest = distances.min(axis=-1, keepdims=True)
    closeness = np.divide(nearest, distances, out=np.ones_like(distances), where=distances > 0)
    return np.asarray(closeness / closeness.sum(axis=-1, keepdims=True))
