"""The paper's estimate of a plant's annual losses from the rates of its cuts."""

from typing import Self

import numpy as np

from keelwatch.methods.common.arrays import Bools, Floats, Ints, total
from keelwatch.methods.propulsion.cuts import Cuts
from keelwatch.methods.propulsion.grnn import Grnn
from keelwatch_contracts.grades import NORMAL
from keelwatch_contracts.methods.propulsion.questionnaire import SYSTEM, PropulsionConsensus
from keelwatch_contracts.methods.propulsion.study import PropulsionStudy

FEWEST_SAMPLES = 3
_SAMPLES_PER_INPUT = 5


class NeuralEstimate:
    """One network for the plant or, when samples are few, the sum of one for each subsystem."""

    def __init__(self, cuts: Cuts, rates: Floats, losses: Floats) -> None:
        """Both tables have a row for each sample and a column for each cut."""
        self.samples, inputs = rates.shape
        self.split = self.samples < _SAMPLES_PER_INPUT * inputs and len(cuts.of_subsystem) > 1
        self._columns: dict[str, Ints] = (
            cuts.of_subsystem if self.split else {SYSTEM: np.arange(inputs)}
        )
        self.networks = {
            part: Grnn(rates[:, columns], total(losses[:, columns]))
            for part, columns in self._columns.items()
        }

    @classmethod
    def train(
        cls, study: PropulsionStudy, consensus: PropulsionConsensus, cuts: Cuts
    ) -> Self | None:
        """Take a sample from each expert and each recorded year. None if they are too few."""
        answers = consensus.rates_by_expert.values()
        rates = [[own[cut.id] for cut in study.sets] for own in answers]
        losses = rates.copy()
        if study.years:
            grades = [
                [year.grades.get(d.id, year.grades.get(d.set, NORMAL)) for d in study.items]
                for year in study.years
            ]
            rates += cuts.rates(np.array(grades), False).tolist()
            losses += [
                [year.losses.count(cut.id) * consensus.at_sea / year.at_sea for cut in study.sets]
                for year in study.years
            ]
        if len(rates) < FEWEST_SAMPLES:
            return None
        return cls(cuts, np.array(rates), np.array(losses))

    def annual(self, rates: Floats) -> Floats:
        """The losses a year for each row of cut rates, which must be finite."""
        parts = [net.predict(rates[:, self._columns[part]]) for part, net in self.networks.items()]
        return total(np.column_stack(parts))

    def out_of_range(self, rates: Floats) -> Bools:
        """Whether each row has a cut whose rate is beyond all that the network learnt from."""
        parts = (net.out_of_range(rates[:, self._columns[p]]) for p, net in self.networks.items())
        return np.asarray(np.any(list(parts), axis=0))
