"""An FMECA's consensus: the defect rank and the detectability of each item."""

from collections.abc import Mapping
from math import fsum

from keelwatch.methods.common.consensus import expert_weights, missing_opinion_warnings
from keelwatch_contracts.methods.fmeca.scales import JUDGED_FACTORS, JudgedFactor
from keelwatch_contracts.methods.fmeca.study import FmecaConsensus, FmecaStudy, Judgement


def reach_consensus(study: FmecaStudy) -> FmecaConsensus:
    """Take each factor from the experts who rated it, else from the item, else as assumed."""
    weights = expert_weights(study)
    ratings: dict[tuple[str, JudgedFactor], dict[str, float]] = {}
    for opinion in study.opinions:
        for factor in JUDGED_FACTORS:
            if (rating := getattr(opinion, factor)) is not None:
                ratings.setdefault((opinion.item, factor), {})[opinion.expert] = rating

    items: dict[str, dict[JudgedFactor, Judgement]] = {item.id: {} for item in study.items}
    replaced = []
    for item in study.items:
        for factor in JUDGED_FACTORS:
            given = getattr(item, factor)
            if (item.id, factor) in ratings:
                judgement = _weighted_mean(ratings[item.id, factor], weights)
            elif given is not None:
                judgement = Judgement(value=given, origin="item")
            else:
                judgement = Judgement(value=getattr(study.assume, factor), origin="assumed")
            items[item.id][factor] = judgement
            if given not in (None, judgement.value):
                change = f"{given:g} with {judgement.value:.3g}"
                replaced.append(f"opinions replace the {factor} of {item.id}, {change}")

    missing = {
        name: dict.fromkeys(expert for one in factors.values() for expert in one.missing)
        for name, factors in items.items()
    }
    return FmecaConsensus(
        weights=weights, items=items, warnings=[*missing_opinion_warnings(missing), *replaced]
    )


def _weighted_mean(ratings: Mapping[str, float], weights: Mapping[str, float]) -> Judgement:
    total = fsum(weights[expert] * rating for expert, rating in ratings.items())
    mean = total / fsum(weights[expert] for expert in ratings)
    missing = [expert for expert in weights if expert not in ratings]
    # Round, so that a unanimous 4 stays 4. Just below it, an RPN of 80 would leave the high group.
    return Judgement(value=round(mean, 12), origin="panel", missing=missing)
