"""A study's rates, risks and urgencies under many conditions at once."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from keelwatch.domain.urgency import MOST_URGENT
from keelwatch.errors import InputError
from keelwatch.methods.common.arrays import GRADES, Bools, Fitting, Floats, Ints, ItemColumns, total
from keelwatch.methods.common.urgency import grade_floor, relative_rise, urgency_of
from keelwatch.methods.propulsion import forecast
from keelwatch.methods.propulsion.calibration import Calibration, Posterior
from keelwatch.methods.propulsion.cuts import Cuts
from keelwatch.methods.propulsion.neural_estimate import FEWEST_SAMPLES, NeuralEstimate
from keelwatch_contracts.condition import Condition
from keelwatch_contracts.grades import NORMAL
from keelwatch_contracts.levels import Limits
from keelwatch_contracts.methods.propulsion.questionnaire import PropulsionConsensus
from keelwatch_contracts.methods.propulsion.study import PropulsionStudy

_RISES = Limits(watch=1.2, warning=1.5, critical=3)


class PlantOutlook(NamedTuple):
    """A row for each asset. Tables have a column for each device or each cut."""

    grades: Floats
    out: Bools
    """Also true for a device that is not fitted."""
    spares: Ints
    cut_rates: Floats
    """Infinite for a lost cut."""
    cut_urgency: Floats
    lost: Bools
    """Whether any cut is lost. Then `annual` means nothing."""
    annual: Floats
    """The losses a year that drive the forecast, before calibration."""
    posterior: Posterior
    score: Floats
    urgency: Floats
    fitting: Fitting | None
    baseline_rates: Floats
    """Of each cut in the asset's own configuration. One row may stand for all, as in `baseline`."""
    baseline: Floats

    @property
    def factors(self) -> Floats | float:
        return self.fitting.factors if self.fitting else 1.0


class Forecaster:
    """The arithmetic of one revision of a study."""

    def __init__(self, study: PropulsionStudy, consensus: PropulsionConsensus) -> None:
        self.study, self.consensus = study, consensus
        self.planned_at_sea = study.planned_at_sea or consensus.at_sea
        self.limits = study.limits or _RISES
        self.cuts = Cuts(study, consensus.ranges)
        self.network = NeuralEstimate.train(study, consensus, self.cuts)
        if study.variant == "paper" and self.network is None:
            raise InputError(
                f"study {study.id}: the paper's variant trains a network, which needs at least "
                f"{FEWEST_SAMPLES} samples; add experts' annual failures or recorded years"
            )
        if not self.cuts.baseline.all():
            raise InputError(f"study {study.id}: the panel's annual failures are too small to use")
        self._columns = ItemColumns(study.items)
        annual = self._annual(self.cuts.baseline[None])
        self._calibration = Calibration(study, float(self.count(annual, months=12)[0]))
        no_record = self._calibration.weigh([None])
        self._baseline = self.risk(annual, no_record, study.horizon_months[0])[0]

    def evaluate(self, conditions: Sequence[Condition]) -> PlantOutlook:
        grades, out = self._columns.spread(conditions)
        baseline_rates, baseline = self.cuts.baseline[None], self._baseline
        if fitting := self._columns.fitting(conditions):
            out |= fitting.not_fitted
            baseline_rates, baseline = self._sound(fitting)
        rates = self.cuts.rates(grades, out, fitting.factors if fitting else 1.0)
        spares = self.cuts.spares(out)
        lost_cuts = np.isinf(rates)
        lost = np.asarray(lost_cuts.any(axis=1))
        annual = self._annual(np.where(lost_cuts, 0, rates))
        posterior = self._calibration.weigh([condition.record for condition in conditions])
        score = np.where(lost, 1, self.risk(annual, posterior, self.study.horizon_months[0])[0])

        if self.limits.basis == "relative":
            proven, reference = posterior.proven_factor()[:, None], self.cuts.baseline
            rises = rates / reference * proven
            if fitting:
                configured = relative_rise(rates * proven, baseline_rates, reference)
                rises = np.where(baseline_rates == reference, rises, configured)
            by_cut, overall = urgency_of(rises, self.limits, calm=1), np.zeros(len(score))
        else:
            by_cut = np.where(lost_cuts, MOST_URGENT, 0)
            overall = urgency_of(score, self.limits, calm=baseline)
        floors = _floors(grades, out, spares)
        if fitting:
            floors[fitting.not_fitted] = 0
        by_cut = np.maximum(by_cut, self.cuts.highest(floors))
        urgency = np.maximum(overall, by_cut.max(axis=1))
        figures = rates, by_cut, lost, annual, posterior, score, urgency
        return PlantOutlook(grades, out, spares, *figures, fitting, baseline_rates, baseline)

    def count(self, annual: Floats, months: float) -> Floats:
        """The losses to expect over some months of the planned operation."""
        return forecast.expected_count(
            annual, observed=self.consensus.at_sea, planned=self.planned_at_sea, years=months / 12
        )

    def risk(self, annual: Floats, posterior: Posterior, months: float) -> tuple[Floats, Bools]:
        """The casualty risk, and whether the asset's record is in it."""
        count, chance = self.count(annual, months), self.consensus.casualty_chance
        if self.study.variant == "paper":
            printed = forecast.printed_risk(count, chance, self.study.most_losses)
            return printed, np.zeros(len(count), dtype=bool)
        plain = forecast.casualty_risk(count, chance)
        own = forecast.calibrated_risk(count, chance, shape=posterior.shape, rate=posterior.rate)
        calibrated = posterior.recorded
        if self.study.calibration == "upward":
            calibrated = (posterior.losses > posterior.expected) & (own > plain)
        return np.where(calibrated, own, plain), calibrated

    def device_scores(self, outlook: PlantOutlook) -> Floats:
        """The uncalibrated casualty risk from each device's cut alone: 1 if that is lost."""
        counts = self.count(outlook.cut_rates, self.study.horizon_months[0])
        risks = forecast.casualty_risk(counts, self.consensus.casualty_chance)
        return risks[:, self.cuts.of_device]

    def _sound(self, fitting: Fitting) -> tuple[Floats, Floats]:
        """The cuts' rates and the score, with every fitted device normal and with no record."""
        normal = np.full_like(fitting.factors, NORMAL)
        rates = self.cuts.rates(normal, fitting.not_fitted, fitting.factors)
        lost, no_record = np.isinf(rates), self._calibration.weigh([None] * len(rates))
        annual = self._annual(np.where(lost, 0, rates))
        risk = self.risk(annual, no_record, self.study.horizon_months[0])[0]
        return rates, np.where(lost.any(axis=1), 1, risk)

    def _annual(self, cut_rates: Floats) -> Floats:
        if self.study.variant == "paper" and self.network:
            return self.network.annual(cut_rates)
        return total(cut_rates)


def _floors(grades: Floats, out: Bools, spares: Ints) -> Floats:
    """The least urgency that each device allows its set.

    A range is linear, so no grade more than doubles a rate, and in a large set one device barely
    moves it. A device with no spare takes the floor of a severe item. One with a spare reaches
    watch when it is critical or out.
    """
    alone = spares == 0
    with_spare = np.where(out, 1, np.interp(grades, [NORMAL, GRADES[-1]], [0, 1]))
    return np.where(alone, grade_floor(grades, out, alone), with_spare)
