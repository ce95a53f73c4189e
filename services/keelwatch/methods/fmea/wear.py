"""How condition changes a failure mode's occurrence. A worse grade never lowers its RPN."""

import numpy as np

from keelwatch.methods.common.arrays import Bools, Floats, Ints, hazard_multiplier
from keelwatch.methods.fmea.mamdani import Mamdani
from keelwatch_contracts.grades import NORMAL
from keelwatch_contracts.methods.fmea.rule_base import HIGHEST, LOWEST
from keelwatch_contracts.methods.fmea.study import Defuzzifier, FmeaStudy

_RATINGS = np.arange(LOWEST, HIGHEST + 1)
_STEPS = 100  # to a grade, and again from the grade critical to an outage
_GRID = 1 + np.arange(6 * _STEPS + 1) / _STEPS
_AT_NORMAL = 3 * _STEPS


def worn_occurrence(
    occurrence: Floats, grades: Floats, study: FmeaStudy, factors: Floats | float = 1.0
) -> Floats:
    """Multiply the frequency behind each rating, and read the rating back off the scale."""
    log_frequency = -np.log(study.occurrence_one_in)
    shift = np.log(hazard_multiplier(grades, study.multipliers) * factors)
    moved = np.interp(occurrence, _RATINGS, log_frequency) + shift
    return np.where(shift == 0, occurrence, np.interp(moved, log_frequency, _RATINGS))


class WearCurves:
    """The fuzzy RPN of each failure mode as a function of its grade.

    Mamdani inference dips between whole ratings, so a worse grade could lower it. Each curve is
    therefore the running maximum upward from the baseline and the running minimum downward, taken
    at every hundredth of a grade and joined by straight lines. A curve is worked out when its
    failure mode first leaves the baseline.
    """

    def __init__(
        self, study: FmeaStudy, system: Mamdani, ratings: Floats, defuzzifier: Defuzzifier
    ) -> None:
        self._study, self._system, self._defuzzifier = study, system, defuzzifier
        self._ratings = (
            ratings if study.round_means is None else np.round(ratings, study.round_means)
        )
        self.baseline = self._infer(self._ratings)
        self._curves = np.zeros((len(ratings), len(_GRID) + 1))  # the last column is an outage
        self._known = np.zeros(len(ratings), dtype=bool)
        self._by_occurrence: dict[int, tuple[Floats, Floats]] = {}

    def scores(self, grades: Floats, out: Bools, factors: Floats | None = None) -> Floats:
        """The fuzzy RPNs, with a row for each asset and a column for each failure mode."""
        scores = np.tile(self.baseline, (len(grades), 1))
        rows, items = np.nonzero(out | (grades != NORMAL))
        self._work_out(np.unique(items[~self._known[items]]))
        position = np.where(out[rows, items], len(_GRID), (grades[rows, items] - 1) * _STEPS)
        step = np.minimum(position.astype(np.intp), len(_GRID) - 1)
        low, high = self._curves[items, step], self._curves[items, step + 1]
        scores[rows, items] = np.round(low + (high - low) * (position - step), 9)
        if factors is not None:
            scaled = (factors != 1) & ~out
            for item in np.flatnonzero(scaled.any(axis=0)).tolist():
                own = scaled[:, item], item
                worn = worn_occurrence(
                    self._ratings[item, :1], grades[own], self._study, factors[own]
                )
                scores[own] = np.round(np.interp(worn, *self._whole_curve(item)), 9)
        return scores

    def _whole_curve(self, item: int) -> tuple[Floats, Floats]:
        """The same curve by occurrence, over the whole scale: a factor can pass every grade."""
        if item not in self._by_occurrence:
            chosen = np.array([item])
            upper = self._occurrences(chosen)
            occurrences = np.hstack([np.linspace([LOWEST], upper[:, 0], _STEPS, axis=1), upper])
            raw, normal = self._raw(chosen, occurrences)[0], _STEPS + _AT_NORMAL
            better = np.minimum.accumulate(raw[normal::-1])[:0:-1]
            curve = np.concatenate([better, np.maximum.accumulate(raw[normal:])])
            self._by_occurrence[item] = occurrences[0], curve
        return self._by_occurrence[item]

    def _occurrences(self, items: Ints) -> Floats:
        """At each step of the grades, and onward to the highest rating."""
        graded = worn_occurrence(self._ratings[items, :1], _GRID, self._study)
        return np.hstack([graded, np.linspace(graded[:, -1], HIGHEST, _STEPS, axis=1)])

    def _raw(self, items: Ints, occurrences: Floats) -> Floats:
        ratings = np.repeat(self._ratings[items, None, :], occurrences.shape[1], axis=1)
        ratings[:, :, 0] = occurrences
        return self._infer(ratings.reshape(-1, 3)).reshape(len(items), -1)

    def _work_out(self, items: Ints) -> None:
        for start in range(0, len(items), 256):
            chosen = items[start : start + 256]
            raw = self._raw(chosen, self._occurrences(chosen))
            better = np.minimum.accumulate(raw[:, _AT_NORMAL::-1], axis=1)[:, :0:-1]
            worse = np.maximum.accumulate(raw[:, _AT_NORMAL:], axis=1)
            self._curves[chosen] = np.hstack([better, worse[:, :-_STEPS], worse[:, -1:]])
            self._known[chosen] = True

    def _infer(self, ratings: Floats) -> Floats:
        # Rounding turns 5.000000000000001 into the 5 that it is.
        return np.round(self._system.infer(ratings, self._defuzzifier), 9)
