"""Mamdani inference over many ratings at once: min for AND and implication, max to combine."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from keelwatch.methods.common.arrays import Floats
from keelwatch.methods.fmea.defuzzify import ExactAxis, SampledAxis
from keelwatch.methods.fmea.trapezoids import memberships
from keelwatch_contracts.methods.fmea.rule_base import ANY, FACTORS, FuzzySet, Rule, terms_of
from keelwatch_contracts.methods.fmea.study import Defuzzifier

_CHUNK = 8192  # keeps the working arrays in the processor's cache
_EVERY_RATING = (-1e9, -1e9, 1e9, 1e9)  # the set behind the term `any`


class Mamdani:
    """A rule base with no gaps, as arrays."""

    def __init__(
        self,
        sets: Sequence[FuzzySet],
        rules: Sequence[Rule],
        *,
        samples: int | None = None,
        risk_range: tuple[float, float] | None = None,
    ) -> None:
        self._inputs = [np.vstack([_corners(factor, sets), _EVERY_RATING]) for factor in FACTORS]
        outputs = _corners("risk", sets)
        self._axis = SampledAxis(outputs, samples, risk_range) if samples else ExactAxis(outputs)
        self.width = float(np.ptp(risk_range or outputs))
        terms = [[*terms_of(factor, sets), ANY] for factor in FACTORS]
        risks = terms_of("risk", sets)
        self._risks = len(risks)
        self._rules: dict[tuple[int, int, float], list[tuple[int, int]]] = {}
        """The occurrence and severity terms of the rules that share risk, detection and weight."""
        for rule in rules:
            i, j, k = (t.index(getattr(rule, f)) for f, t in zip(FACTORS, terms, strict=True))
            self._rules.setdefault((risks.index(rule.risk), k, rule.weight), []).append((i, j))

    def infer(self, ratings: Floats, defuzzifier: Defuzzifier = "centroid") -> Floats:
        """The fuzzy RPN of each row of occurrence, severity and detection."""
        risks = np.empty(len(ratings))
        for start in range(0, len(ratings), _CHUNK):
            rows = slice(start, start + _CHUNK)
            risks[rows] = getattr(self._axis, defuzzifier)(self._strengths(ratings[rows]))
        return risks

    def _strengths(self, ratings: Floats) -> Floats:
        """How strongly each risk term (row) is concluded for each rating (column)."""
        columns = np.ascontiguousarray(ratings.T)
        o, s, d = (memberships(c, x) for c, x in zip(self._inputs, columns, strict=True))
        both = {(i, j): np.minimum(o[i], s[j]) for i, j in set().union(*self._rules.values())}
        strengths = np.zeros((self._risks, len(ratings)))
        for (risk, k, weight), pairs in self._rules.items():
            fired = np.minimum(reduce(np.maximum, (both[pair] for pair in pairs)), d[k])
            np.maximum(
                strengths[risk], fired if weight == 1 else weight * fired, out=strengths[risk]
            )
        return strengths


def _corners(variable: str, sets: Sequence[FuzzySet]) -> Floats:
    return np.array([(s.a, s.b, s.c, s.d) for s in sets if s.variable == variable], dtype=float)
