"""Urgency for many assets at once, from scores and from grades. See `keelwatch.domain.urgency`."""

import numpy as np

from keelwatch.domain.urgency import MOST_URGENT
from keelwatch.methods.common.arrays import GRADES, Bools, Floats
from keelwatch_contracts.levels import Limits


def urgency_of(values: Floats, limits: Limits, *, calm: float | Floats) -> Floats:
    """Place values among the limits. `calm` is the value at baseline, from which progress counts.

    A value within rounding error of a limit has reached it.
    """
    steps = [limits.watch, limits.warning, limits.critical]
    start = np.where(calm < limits.watch, calm, 0.0)
    below = np.clip((values - start) / (limits.watch - start), 0, 1)
    between = np.interp(values, steps, [0.0, 1.0, 2.0])
    beyond = 1 - limits.critical / np.maximum(values, limits.critical)
    return np.minimum(np.round(below + between + beyond, 9), MOST_URGENT)


def relative_rise(hazard: Floats, baseline: Floats, reference: Floats) -> Floats:
    """1 + (hazard - baseline) / reference, which is the plain ratio if the last two are equal."""
    with np.errstate(all="ignore"):
        rise = np.where(
            baseline == reference, hazard / reference, 1 + (hazard - baseline) / reference
        )
    return np.where(np.isinf(hazard), np.inf, rise)


def baseline_ratios(baseline: Floats, reference: Floats) -> list[float | None]:
    """Each baseline's hazard over the reference. None where that is 1, 0 or not finite."""
    with np.errstate(all="ignore"):
        ratios = (baseline / reference).tolist()
    return [ratio if 0 < ratio < np.inf and abs(ratio - 1) > 1e-12 else None for ratio in ratios]


def grade_floor(grades: Floats, out: Bools, severe: Bools) -> Floats:
    """The least urgency that a grade allows, for methods whose scores have flat areas.

    Poor is watch and very poor is warning. The grade critical, or an outage, is critical for a
    severe item; any other item stays at warning.
    """
    for_severe = np.where(out, 3.5, np.interp(grades, GRADES, [0, 0, 0, 0, 1, 2, 3]))
    for_others = np.where(out, 2.75, np.interp(grades, GRADES, [0, 0, 0, 0, 1, 2, 2.5]))
    return np.where(severe, for_severe, for_others).round(9)
