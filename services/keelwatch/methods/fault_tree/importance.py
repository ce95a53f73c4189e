"""Birnbaum, Fussell-Vesely, and risk achievement and reduction worth, for one asset."""

from typing import NamedTuple

import numpy as np

from keelwatch.methods.common.arrays import Floats, Ints
from keelwatch.methods.fault_tree.diagram import Diagram

TIE = 1e-9
"""Figures that differ by less than this part of themselves are equal."""

_TRUSTED_REMAINDER = 1e-3
_ROUNDING = 1e-13
_AT_ONCE = 64


class Importance(NamedTuple):
    """An entry for each variable."""

    birnbaum: Floats
    fussell_vesely: Floats
    achievement_worth: Floats
    reduction_worth: Floats
    if_certain: Floats
    """The top probability if the variable's were 1."""


def fussell_vesely(probabilities: Floats, birnbaum: Floats, top: Floats) -> Floats:
    """(P - P0) / P, where P0 is the top probability without the event. P - P0 is exactly q B."""
    share = np.divide(probabilities * birnbaum, top, out=np.zeros_like(birnbaum), where=top > 0)
    return np.minimum(share, 1) + 0.0


def importance(diagram: Diagram, probabilities: Floats, top: float, birnbaum: Floats) -> Importance:
    """Every measure. A ratio over zero is infinite, and zero over zero is 1."""
    if_certain = _with_each_at(1, diagram, probabilities, top, birnbaum)
    if_impossible = _with_each_at(0, diagram, probabilities, top, birnbaum)
    with np.errstate(all="ignore"):
        return Importance(
            birnbaum,
            fussell_vesely(probabilities, birnbaum, np.array(top)),
            np.where(if_certain == top, 1, if_certain / top),
            np.where(if_impossible == top, 1, top / if_impossible),
            if_certain,
        )


def tolerant_ranks(scores: Floats) -> Ints:
    """Rank from the highest down. Scores equal but for rounding share the best rank."""
    return np.searchsorted(np.sort(-scores), -(scores + TIE * np.abs(scores))) + 1


def _with_each_at(
    value: float, diagram: Diagram, probabilities: Floats, top: float, birnbaum: Floats
) -> Floats:
    """The top is linear in each probability. Where that would cancel, the diagram is evaluated."""
    tops = top + (value - probabilities) * birnbaum
    tops[(tops > top) & (tops > 1 - _ROUNDING)] = 1
    doubtful = np.flatnonzero(tops < top * _TRUSTED_REMAINDER)
    for start in range(0, len(doubtful), _AT_ONCE):
        columns = doubtful[start : start + _AT_ONCE]
        changed = np.tile(probabilities, (len(columns), 1))
        changed[np.arange(len(columns)), columns] = value
        tops[columns] = diagram.top_probabilities(changed)
    return tops
