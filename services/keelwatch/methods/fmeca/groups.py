"""The low, medium and high groups: what each advises, and how urgent a rise into one is."""

from datetime import timedelta
from typing import Literal, NamedTuple

import numpy as np

from keelwatch.methods.common.arrays import Floats, Ints
from keelwatch.methods.common.urgency import urgency_of
from keelwatch_contracts.methods.fmeca.scales import HIGHEST_RPN
from keelwatch_contracts.methods.fmeca.study import FmecaItem, FmecaStudy, InspectionPlan

Group = Literal["low", "medium", "high"]
GROUPS: tuple[Group, ...] = ("low", "medium", "high")

Advice = Literal["inspect_less", "no_change", "inspect_more"]
_DIRECTIONS: dict[Advice, int] = {"inspect_less": -1, "no_change": 0, "inspect_more": 1}


class InspectionHours(NamedTuple):
    """An item's inspections, now and as advised. None where the study does not give enough."""

    present_interval_hours: float | None
    present_duration_hours: float | None
    advised_interval_hours: float | None
    advised_duration_hours: float | None


def group_of(rpn: Floats, study: FmecaStudy) -> Ints:
    """Each RPN's index in `GROUPS`."""
    return np.searchsorted([study.medium_from, study.high_from], rpn, side="right")


def urgency_of_rise(rpn: Floats, baseline: Floats, study: FmecaStudy) -> Floats:
    """Watch for a rise into the medium group and warning into the high, or the study's limits.

    Progress counts from the baseline, or from the limit of the group that the item has risen
    into, towards the next group. In the high group it counts towards just over the highest RPN.
    """
    if study.limits is None:
        group = group_of(rpn, study)
        edges = np.array([0, study.medium_from, study.high_from, HIGHEST_RPN + 1])
        start = np.maximum(edges[group], baseline)
        span = np.maximum(edges[group + 1] - start, 1e-9)  # below its baseline group it has none
        progress = np.clip((rpn - start) / span, 0, 0.999999)
        return np.asarray(np.where(group > group_of(baseline, study), group, 0) + progress)
    if study.limits.basis == "relative":
        return urgency_of(rpn - baseline, study.limits, calm=0)
    return urgency_of(rpn, study.limits, calm=baseline)


def advice_for(group: Group, *, may_ease: bool) -> Advice:
    """The paper's advice, which is to inspect the low group less, unless that is ruled out."""
    if group == "high":
        return "inspect_more"
    return "inspect_less" if group == "low" and may_ease else "no_change"


def inspection_hours(item: FmecaItem, plan: InspectionPlan, advice: Advice) -> InspectionHours:
    """To inspect more is to inspect one step sooner and for one step longer."""
    interval = item.inspection_interval or plan.interval
    duration = item.inspection_duration or plan.duration
    if plan.step is None:
        return InspectionHours(_hours(interval), _hours(duration), None, None)
    change = plan.step * _DIRECTIONS[advice]
    advised = _hours(interval, 1 - change), _hours(duration, 1 + change)
    return InspectionHours(_hours(interval), _hours(duration), *advised)


def _hours(time: timedelta | None, factor: float = 1) -> float | None:
    return None if time is None else round(time / timedelta(hours=1) * factor, 9)
