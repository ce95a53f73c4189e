"""A fault tree's consensus: each basic event's probability, from the experts' words."""

from collections.abc import Mapping

import numpy as np

from keelwatch.methods.common.consensus import expert_weights, missing_opinion_warnings
from keelwatch.methods.fault_tree.best_worst import POOR_CONSISTENCY, criterion_weights
from keelwatch.methods.fault_tree.possibility import to_probability
from keelwatch.methods.fault_tree.similarity import aggregate, defuzzify
from keelwatch_contracts.base import fold_word
from keelwatch_contracts.methods.fault_tree.elicitation import (
    EventConsensus,
    ExpertShare,
    FaultTreeConsensus,
    Term,
)
from keelwatch_contracts.methods.fault_tree.study import FaultTreeStudy


def reach_consensus(study: FaultTreeStudy) -> FaultTreeConsensus:
    """Aggregate each event over the experts who judged it."""
    criteria = criterion_weights(study.best_worst) if study.best_worst else None
    weights = expert_weights(study, criteria.weights if criteria else None)
    terms = study.terms
    said: dict[str, dict[str, Term]] = {item: {} for item in study.subjects_of_opinion}
    for opinion in study.opinions:
        said[opinion.item][opinion.expert] = terms[fold_word(opinion.term)]
    items = {item: _consensus(study, words, weights) for item, words in said.items()}
    warnings = missing_opinion_warnings({name: item.missing for name, item in items.items()})
    if criteria and criteria.consistency_ratio > POOR_CONSISTENCY:
        warnings.append(
            f"the best-worst comparisons contradict each other: their consistency ratio is "
            f"{criteria.consistency_ratio:.2f}, above {POOR_CONSISTENCY}; review them"
        )
    return FaultTreeConsensus(weights=weights, items=items, criteria=criteria, warnings=warnings)


def _consensus(
    study: FaultTreeStudy, words: Mapping[str, Term], weights: Mapping[str, float]
) -> EventConsensus:
    experts = [expert for expert in weights if expert in words]
    shares = np.array([weights[expert] for expert in experts])
    shares /= shares.sum()
    numbers = np.array([(t.a, t.b, t.c, t.e, t.h) for t in (words[name] for name in experts)])
    steps = aggregate(numbers, shares, study.relaxation)
    a, b, c, e, h = steps.corners.tolist()
    possibility = defuzzify(a, b, c, e, h)
    probability = to_probability(possibility, study.conversion)
    # Yu's conversions dip, and a lopsided term can have its possibility outside its inner triangle.
    inner = [probability, *(to_probability(x, study.conversion) for x in (a, c))]
    outer = [*inner, *(to_probability(x, study.conversion) for x in (e, h))]
    return EventConsensus(
        experts={
            expert: ExpertShare(
                term=words[expert].term,
                weight=shares[u],
                similarity={
                    name: steps.similarity[u, v] for v, name in enumerate(experts) if v != u
                },
                average_agreement=steps.average_agreement[u],
                relative_agreement=steps.relative_agreement[u],
                consensus_coefficient=steps.coefficients[u],
            )
            for u, expert in enumerate(experts)
        },
        missing=[expert for expert in weights if expert not in words],
        aggregate={"a": a, "b": b, "c": c, "e": e, "h": h},
        possibility=possibility,
        probability=probability,
        inner=(min(inner), max(inner)),
        outer=(min(outer), max(outer)),
    )
