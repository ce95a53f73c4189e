"""Bayesian (Gamma-Poisson) calibration of a ship's rate of losses by its own record."""

from collections.abc import Sequence
from datetime import timedelta
from typing import NamedTuple

import numpy as np

from keelwatch.domain.record_summary import summary_of
from keelwatch.methods.common.arrays import Bools, Floats
from keelwatch_contracts.condition import OperatingRecord
from keelwatch_contracts.methods.propulsion.study import PropulsionStudy

_YEAR = timedelta(days=365)
_DOUBT = 0.1


class Posterior(NamedTuple):
    """For each asset, its record and the Gamma distribution of the factor on its rates."""

    recorded: Bools
    assumed: Bools
    """Whether a spare's time out of service, and so the count of losses, rests on a guess."""
    years: Floats
    losses: Floats
    expected: Floats
    shape: Floats
    rate: Floats

    def proven_factor(self) -> Floats:
        """The factor that is exceeded with 90% probability, or 1 if that is more.

        Levels follow this and not the mean, which plain bad luck often lifts past a limit.
        """
        factor = np.ones(len(self.losses))
        if (high := self.losses > self.expected).any():
            factor[high] = np.maximum(_quantile(self.shape[high], self.rate[high], _DOUBT), 1)
        return factor

    def factor_range(self) -> Floats:
        """A row for each asset: the factors that are exceeded with 90% and with 10% probability."""
        return np.column_stack([_quantile(self.shape, self.rate, p) for p in (_DOUBT, 1 - _DOUBT)])


def _quantile(shape: Floats, rate: Floats, probability: float) -> Floats:
    from scipy.special import gammaincinv

    return np.asarray(gammaincinv(shape, probability) / rate)


class Calibration:
    """Weighs records against a study's baseline, `annual` losses in a calendar year."""

    def __init__(self, study: PropulsionStudy, annual: float) -> None:
        self._used, self._prior, self._annual = study.uses_record, study.prior_losses, annual
        self._id, self._query = study.id, study.record_query

    def weigh(self, records: Sequence[OperatingRecord | None]) -> Posterior:
        """The prior Gamma(a, a) becomes Gamma(a + k, a + E) after k losses for E expected."""
        used = [record if self._used else None for record in records]
        recorded = np.array([record is not None for record in used], dtype=bool)
        years = np.array([(each.end - each.start) / _YEAR if each else 0.0 for each in used])
        losses, assumed = np.zeros(len(used)), np.zeros(len(used), dtype=bool)
        for row, record in enumerate(used):
            if record:
                summary = summary_of(record, self._id, self._query)
                losses[row], assumed[row] = summary.losses, summary.losses_assumed
        expected = years * self._annual
        prior = self._prior
        return Posterior(
            recorded, assumed, years, losses, expected, prior + losses, prior + expected
        )
