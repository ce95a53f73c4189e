from keelwatch_contracts.methods.toy import ToyConsensus

from keelwatch.methods.common.consensus import expert_weights


def reach_consensus(study):
    weights, points = expert_weights(study), dict.fromkeys(study.subjects_of_opinion, 0.0)
    for opinion in study.opinions:
        points[opinion.item] += weights[opinion.expert] * opinion.points
    return ToyConsensus(weights=weights, points=points)
