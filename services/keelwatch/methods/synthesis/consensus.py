"""A synthesis's consensus: each event's opinions, as weighted shares of belief in terms."""

from collections.abc import Mapping

from keelwatch.methods.common.consensus import expert_weights, missing_opinion_warnings
from keelwatch_contracts.base import fold_word
from keelwatch_contracts.methods.synthesis.scales import FACTORS, Factor
from keelwatch_contracts.methods.synthesis.study import (
    SynthesisConsensus,
    SynthesisStudy,
    WeightedOpinion,
)


def reach_consensus(study: SynthesisStudy) -> SynthesisConsensus:
    """Share out each event's weight among the experts who judged it."""
    weights = expert_weights(study)
    opinions = {(opinion.item, opinion.expert): opinion for opinion in study.opinions}
    indices = {factor: study.term_indices(factor) for factor in FACTORS}
    sizes = {factor: len(study.terms(factor)) for factor in FACTORS}

    def by_term(factor: Factor, judgement: Mapping[str, float]) -> list[float]:
        given = {indices[factor][fold_word(word)]: share for word, share in judgement.items()}
        return [given.get(index, 0.0) for index in range(sizes[factor])]

    events, missing = {}, {}
    for event in study.items:
        present = {e: opinions[event.id, e] for e in weights if (event.id, e) in opinions}
        whole = sum(weights[expert] for expert in present)
        missing[event.id] = [expert for expert in weights if expert not in present]
        events[event.id] = [
            WeightedOpinion(
                expert=expert,
                weight=weights[expert] / whole,
                shares={factor: by_term(factor, getattr(opinion, factor)) for factor in FACTORS},
            )
            for expert, opinion in present.items()
        ]
    return SynthesisConsensus(
        weights=weights, events=events, warnings=missing_opinion_warnings(missing)
    )
