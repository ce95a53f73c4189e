"""The propulsion model: the casualty risk and its causes under an asset's condition."""

from collections.abc import Collection, Sequence
from itertools import cycle

import numpy as np

from keelwatch.domain.wording import LOST_CUT
from keelwatch.methods.common.arrays import GRADES, fitted_columns, shared_ranks, total
from keelwatch.methods.common.drivers import drivers_of
from keelwatch.methods.common.model import Evaluation, Findings, item_fields
from keelwatch.methods.common.urgency import baseline_ratios
from keelwatch.methods.propulsion.outlook import Forecaster, PlantOutlook
from keelwatch.methods.propulsion.results import RankedDevice, describe
from keelwatch_contracts.condition import Condition
from keelwatch_contracts.grades import NORMAL
from keelwatch_contracts.methods.propulsion.questionnaire import PropulsionConsensus
from keelwatch_contracts.methods.propulsion.study import PropulsionStudy

_PAPER = "the paper's variant: its risk is too low, and a worse ship can score as safer"
_WEARS_OFF = "time on record with no loss reported lowers this score, even if the ship was silent"
_OUT_OF_RANGE = "the neural network is outside the range that it learnt from"


class PropulsionRisk:
    """One revision of a propulsion study."""

    measure = "casualty risk"
    on_request = ()

    def __init__(self, study: PropulsionStudy, consensus: PropulsionConsensus) -> None:
        self._study = study
        self._forecaster = Forecaster(study, consensus)
        months, at_sea = study.horizon_months[0], self._forecaster.planned_at_sea
        self.exposure = f"over {months:g} month{'s' * (months != 1)}, {at_sea * 100:.3g}% at sea"

    def evaluate(self, conditions: Sequence[Condition]) -> list[Evaluation]:
        outlook = self._forecaster.evaluate(conditions)
        scores = self._forecaster.device_scores(outlook)
        # The drivers are the devices that are out or worn, from the most urgent set down.
        wear = np.where(outlook.out, GRADES[-1], np.maximum(outlook.grades - NORMAL, 0))
        urgency = np.where(wear > 0, outlook.cut_urgency[:, self._forecaster.cuts.of_device], 0)
        drivers = drivers_of(
            self._study.items, scores, by=(urgency, wear, scores), fitting=outlook.fitting
        )
        figures = outlook.score.tolist(), outlook.urgency.tolist()
        ratios = baseline_ratios(
            total(outlook.baseline_rates), total(self._forecaster.cuts.baseline)
        )
        baselines = cycle(outlook.baseline.tolist()), cycle(ratios)  # one row may stand for all
        flags = self._flags(outlook, conditions)
        return list(map(Evaluation, *figures, drivers, flags, *baselines))

    def explain(self, condition: Condition, include: Collection[str]) -> Findings:
        outlook, cuts = self._forecaster.evaluate([condition]), self._forecaster.cuts
        scores = self._forecaster.device_scores(outlook)[0]
        fitted = fitted_columns(outlook.fitting, len(scores))
        ranks = shared_ranks(np.round(scores[fitted] / (scores.max() or 1), 10))
        rates = cuts.device_rates(outlook.grades, outlook.factors)[0]
        devices = [
            RankedDevice(
                **item_fields(self._study.items[k], condition),
                score=scores[k],
                rank=rank,
                set=self._study.items[k].set,
                subsystem=self._study.sets[cuts.of_device[k]].subsystem,
                annual_failures=None if outlook.out[0, k] else rates[k],
                spares=outlook.spares[0, k],
            )
            for k, rank in zip(fitted.tolist(), ranks, strict=True)
        ]
        devices.sort(key=lambda device: (device.rank, not device.out, -device.grade))
        return Findings(devices, describe(self._forecaster, outlook))

    def _flags(self, outlook: PlantOutlook, conditions: Sequence[Condition]) -> list[list[str]]:
        study, forecaster, posterior = self._study, self._forecaster, outlook.posterior
        flags: list[list[str]] = [[] for _ in outlook.score]
        for row, column in np.argwhere(np.isinf(outlook.cut_rates)).tolist():
            cut = study.sets[column]
            flags[row].append(LOST_CUT.format(cut.name or cut.id))
        for row in np.flatnonzero(posterior.assumed).tolist():
            flags[row].append("the count of past losses rests on assumed downtimes of spares")
        for own, record in zip(flags, (each.record for each in conditions), strict=True):
            if study.uses_record and record and record.doubt:
                own.append(record.doubt)
        calibrated = forecaster.risk(outlook.annual, posterior, study.horizon_months[0])[1]
        for row in np.flatnonzero(calibrated & ~outlook.lost).tolist():
            losses = int(posterior.losses[row])
            flags[row].append(
                f"calibrated by the ship's record: {losses} loss{'es' * (losses != 1)} "
                f"of propulsion, {posterior.expected[row]:.2f} expected"
            )
            flags[row].append(_WEARS_OFF)
        if study.variant == "paper" and forecaster.network:
            beyond = forecaster.network.out_of_range(outlook.cut_rates) & ~outlook.lost
            for own, out_of_range in zip(flags, beyond, strict=True):
                own += [_PAPER, _OUT_OF_RANGE] if out_of_range else [_PAPER]
        return flags


MODEL = PropulsionRisk
