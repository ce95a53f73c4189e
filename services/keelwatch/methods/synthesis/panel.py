"""What each expert believes of each event, and how condition and controls move it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from keelwatch.methods.common.arrays import GRADES, Bools, Floats, Ints
from keelwatch_contracts.grades import NORMAL
from keelwatch_contracts.methods.synthesis.scales import FACTORS, MOST_TERMS, Factor
from keelwatch_contracts.methods.synthesis.study import Control, SynthesisConsensus, SynthesisStudy

_SHIFTS = (*(GRADES - NORMAL), MOST_TERMS)  # for each whole grade, and then for an outage
_OUT = len(_SHIFTS) - 1


def shifted(shares: Floats, steps: float) -> Floats:
    """Move belief towards the worst term, stopping at the ends. A fraction splits it.

    Unassigned belief stays unassigned. It counts as poor, so an outage that assigned it to the
    highest likelihood could lower the score.
    """
    terms = np.arange(shares.shape[-1])
    targets = np.clip(terms + steps, 0, terms[-1])
    moves = np.maximum(1 - np.abs(targets[:, None] - terms), 0)
    return np.asarray(np.einsum("...i,ij->...j", shares, moves))


@dataclass(frozen=True)
class PanelBeliefs:
    """Opinions as arrays. An expert who did not judge an event has weight 0 there."""

    weights: Floats
    """Events by experts."""
    shares: dict[Factor, Floats]
    """Events by experts by terms."""
    table: Floats
    """The belief for each combination of terms; see `inference`."""

    @classmethod
    def of(cls, study: SynthesisStudy, consensus: SynthesisConsensus, table: Floats) -> Self:
        columns = {expert.id: column for column, expert in enumerate(study.experts)}
        weights = np.zeros((len(study.items), len(columns)))
        shares = {f: np.zeros((*weights.shape, len(study.terms(f)))) for f in FACTORS}
        for row, event in enumerate(study.items):
            for opinion in consensus.events[event.id]:
                weights[row, columns[opinion.expert]] = opinion.weight
                for factor in FACTORS:
                    shares[factor][row, columns[opinion.expert]] = opinion.shares[factor]
        return cls(weights, shares, table)

    def controlled(self, events: Ints, control: Control) -> Self:
        """The panel of these events alone, had every expert judged them with the control."""
        shares = {f: shifted(self.shares[f][events], -control.lowers(f)) for f in FACTORS}
        return type(self)(self.weights[events], shares, self.table)

    def beliefs(self, events: Ints, grades: Floats, out: Bools) -> Floats:
        """Each expert's belief, for a list of events that each have a grade or are out."""
        position = np.where(out, _OUT, grades - 1)
        step = position.astype(np.intp)
        low = self._by_shift[step, events]
        high = self._by_shift[np.minimum(step + 1, _OUT), events]
        return np.asarray(low + (high - low) * (position - step)[:, None, None])

    @cached_property
    def _by_shift(self) -> Floats:
        """Shifts by events by experts by safety terms. Beliefs are linear between the shifts.

        Each combination of terms counts with the product of their shares.
        """
        likelihood, consequence, severity = (self.shares[factor] for factor in FACTORS)
        by_likelihood = np.einsum("exp,exs,lpsn->exln", consequence, severity, self.table)
        moved = np.array([shifted(likelihood, steps) for steps in _SHIFTS])
        return np.asarray(np.einsum("gexl,exln->gexn", moved, by_likelihood))
