"""The fields that a propulsion study adds to an assessment, for each device and for the plant.

A figure that a lost cut makes meaningless is None.
"""

import math
from typing import Any

import numpy as np

from keelwatch.domain.urgency import level_and_progress
from keelwatch.methods.common.arrays import GRADES, fitted_columns
from keelwatch.methods.propulsion import forecast
from keelwatch.methods.propulsion.outlook import Forecaster, PlantOutlook
from keelwatch_contracts.assessments import AssessedItem

Data = dict[str, Any]


class RankedDevice(AssessedItem):
    """A device. Its score is the casualty risk from its set alone, before calibration."""

    set: str
    subsystem: str
    annual_failures: float | None
    """Of the device itself, at its grade. None while it is out."""
    spares: int
    """The devices in service, of other components, that could do its job."""


def describe(forecaster: Forecaster, outlook: PlantOutlook) -> Data:
    """The details of an outlook for one asset."""
    study, consensus = forecaster.study, forecaster.consensus
    horizons = () if outlook.lost[0] else study.horizon_months
    sets = _sets(forecaster, outlook)
    return {
        "variant": study.variant,
        "annual_losses": _finite(outlook.cut_rates[0].sum()),
        "baseline_annual_losses": _finite(outlook.baseline_rates[0].sum()),
        "observed_at_sea": consensus.at_sea,
        "planned_at_sea": forecaster.planned_at_sea,
        "casualty_chance": consensus.casualty_chance,
        "lost_cuts": [cut["id"] for cut in sets if cut["lost"]],
        "forecast": [_forecast(forecaster, outlook, months) for months in horizons],
        "calibration": _calibration(forecaster, outlook),
        "network": _network(forecaster, outlook),
        "subsystems": _subsystems(forecaster, outlook),
        "sets": sets,
        "panel": consensus.model_dump(include={"annual_failures", "shares", "consequences"}),
        "limits": forecaster.limits.model_dump(),
    }


def _forecast(forecaster: Forecaster, outlook: PlantOutlook, months: float) -> Data:
    posterior, most = outlook.posterior, forecaster.study.most_losses
    count = forecaster.count(outlook.annual, months)
    risk, calibrated = forecaster.risk(outlook.annual, posterior, months)
    if calibrated[0]:
        chances = forecast.negative_binomial(
            count, most, shape=posterior.shape, rate=posterior.rate
        )
        count = count * posterior.shape / posterior.rate
    else:
        chances = forecast.poisson(count, most)
    return {
        "months": months,
        "expected_losses": float(count[0]),
        "chance_of_losses": chances[0].tolist(),
        "chance_of_more": max(0.0, round(1 - math.fsum(chances[0]), 14)),
        "casualty_risk": float(risk[0]),
        "calibrated": bool(calibrated[0]),
    }


def _calibration(forecaster: Forecaster, outlook: PlantOutlook) -> Data | None:
    """The posterior, whether or not the score takes it."""
    posterior = outlook.posterior
    if not posterior.recorded[0]:
        return None
    count = forecaster.count(outlook.annual, forecaster.study.horizon_months[0])
    chance = forecaster.consensus.casualty_chance
    risk = forecast.calibrated_risk(count, chance, shape=posterior.shape, rate=posterior.rate)
    return {
        "years": float(posterior.years[0]),
        "losses": int(posterior.losses[0]),
        "expected_losses": float(posterior.expected[0]),
        "factor": float(posterior.shape[0] / posterior.rate[0]),
        "factor_range": posterior.factor_range()[0].tolist(),
        "proven_factor": float(posterior.proven_factor()[0]),
        "casualty_risk": None if outlook.lost[0] else float(risk[0]),
    }


def _network(forecaster: Forecaster, outlook: PlantOutlook) -> Data | None:
    network = forecaster.network
    if network is None or outlook.lost[0]:
        return None
    return {
        "annual_losses": float(network.annual(outlook.cut_rates)[0]),
        "out_of_range": bool(network.out_of_range(outlook.cut_rates)[0]),
        "samples": network.samples,
        "split": network.split,
        "bandwidths": {part: net.bandwidth for part, net in network.networks.items()},
    }


def _subsystems(forecaster: Forecaster, outlook: PlantOutlook) -> list[Data]:
    cuts, baseline = forecaster.cuts, outlook.baseline_rates[0]
    return [
        {
            "id": part.id,
            "name": part.name or part.id,
            "annual_losses": _finite(outlook.cut_rates[0, cuts.of_subsystem[part.id]].sum()),
            "baseline_annual_losses": _finite(baseline[cuts.of_subsystem[part.id]].sum()),
        }
        for part in forecaster.study.subsystems
    ]


def _sets(forecaster: Forecaster, outlook: PlantOutlook) -> list[Data]:
    """Most urgent first, and then by rate."""
    cuts, rates, urgency = forecaster.cuts, outlook.cut_rates[0], outlook.cut_urgency[0]
    baseline, by_grade = outlook.baseline_rates[0], [cut.states for cut in cuts.each]
    fitted = fitted_columns(outlook.fitting, len(cuts.of_device))
    if fitting := outlook.fitting:
        grades = np.tile(GRADES[:, None], len(cuts.of_device))
        by_grade = list(cuts.rates(grades, fitting.not_fitted, fitting.factors).T)
    rows = [
        {
            "id": cut.id,
            "name": cut.name or cut.id,
            "subsystem": cut.subsystem,
            "structure": cut.structure,
            "devices": int(np.isin(devices, fitted).sum()),
            "in_service": int(np.sum(~outlook.out[0, devices])),
            "lost": math.isinf(rates[k]),
            "annual_losses": _finite(rates[k]),
            "baseline_annual_losses": _finite(baseline[k]),
            "rise": None if math.isinf(rates[k]) else float(rates[k] / baseline[k]),
            "level": level_and_progress(urgency[k])[0],
            "states": list(map(_finite, by_grade[k])),
        }
        for k, (cut, devices, _) in enumerate(cuts.each)
    ]
    return [rows[k] for k in np.lexsort((-rates, -urgency))]


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
