"""What every method's consensus needs: the experts' weights, and warnings of missing opinions."""

from collections.abc import Iterable, Mapping

from keelwatch_contracts.base import name_some
from keelwatch_contracts.panel import Criterion, points_of
from keelwatch_contracts.study import Study


def expert_weights(
    study: Study, criteria: Mapping[Criterion, float] | None = None
) -> dict[str, float]:
    """Weights that sum to 1: from the points table, else as given, else equal.

    `criteria` weighs position, experience and education against each other; by default their
    points are simply added.
    """
    criteria = criteria or {row.criterion: 1.0 for row in study.points}
    totals = {
        expert.id: sum(w * points_of(expert, c, study.points) for c, w in criteria.items())
        if study.points
        else expert.weight or 1.0
        for expert in study.experts
    }
    whole = sum(totals.values())
    return {expert: total / whole for expert, total in totals.items()}


def missing_opinion_warnings(missing: Mapping[str, Iterable[str]]) -> list[str]:
    """One warning for each expert, from the experts that each item lacks."""
    gaps: dict[str, list[str]] = {}
    for item, experts in missing.items():
        for expert in experts:
            gaps.setdefault(expert, []).append(item)
    return [
        f"{expert} gave no full opinion of {name_some(items)}; "
        "the other experts are reweighted there"
        for expert, items in gaps.items()
    ]
