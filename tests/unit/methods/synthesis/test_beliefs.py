import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings

from keelwatch.methods.synthesis.inference import belief_rules
from keelwatch_contracts.methods import parse_study
from keelwatch_contracts.methods.synthesis.scales import DEFAULT_SCALES, FACTORS
from tests.unit.methods.synthesis.studies import (
    EXCELLENT,
    POOR,
    assess,
    in_order,
    nodes_of,
    opinion,
    random_studies,
    study_of,
    top_of,
)

UTILITIES = np.array([5, 11, 17, 23]) / 23


def enumerated(study, name):
    """A node's scored beliefs, by listing every combination of terms and of inputs."""
    gate = next((gate for gate in study.gates if gate.id == name), None)
    beliefs = np.zeros(4)
    if gate:
        inputs = [enumerated(study, n.id) for n in (*study.gates, *study.items) if n.parent == name]
        for terms in itertools.product(range(4), repeat=len(inputs)):
            chance = math.prod(belief[n] for belief, n in zip(inputs, terms, strict=True))
            beliefs[min(terms) if gate.type == "or" else max(terms)] += chance
        return beliefs
    weights = {expert.id: expert.weight for expert in study.experts}
    opinions = [opinion for opinion in study.opinions if opinion.item == name]
    for one in opinions:
        weight = weights[one.expert] / sum(weights[other.expert] for other in opinions)
        for terms in itertools.product(*map(study.terms, FACTORS)):
            share = math.prod(getattr(one, term.scale).get(term.code, 0) for term in terms)
            if share:
                index = 7 * sum(term.position for term in terms) / 3
                rule = [np.interp(index, [10, 22, 34, 46], row) for row in np.eye(4)[::-1]]
                beliefs += weight * share * np.array(rule)
    beliefs[0] += 1 - beliefs.sum()
    return beliefs


@settings(max_examples=60)
@given(random_studies())
def test_the_score_agrees_with_enumeration(study):
    parsed = parse_study(study)
    for name, node in nodes_of(assess(study)).items():
        beliefs = enumerated(parsed, name)
        assert in_order(node["scored_beliefs"]) == pytest.approx(beliefs, abs=1e-10)
        assert node["score"] == pytest.approx(1 - beliefs @ UTILITIES, abs=1e-10)


def test_each_worse_term_lowers_the_utility_of_a_belief_rule():
    utilities = belief_rules(*DEFAULT_SCALES.values()) @ UTILITIES
    steps = np.concatenate([np.diff(utilities, axis=axis).ravel() for axis in range(3)])
    assert len(steps) == 616
    assert steps.max() < 0


def test_an_or_gate_scores_its_worst_input_and_an_and_gate_its_best():
    assert assess(study_of(POOR, EXCELLENT)).score == pytest.approx(18 / 23)
    assert assess(study_of(POOR, EXCELLENT, gate="AND")).score == 0


def test_experts_are_combined_by_the_rule_and_scored_by_their_mean():
    top = top_of(
        study_of(
            POOR,
            experts=[{"id": "A", "weight": 3}, {"id": "B", "weight": 1}],
            opinions=[opinion("X1", POOR), opinion("X1", EXCELLENT, "B")],
        )
    )
    assert in_order(top["beliefs"]) == pytest.approx([0.9, 0, 0, 0.1])
    assert in_order(top["scored_beliefs"]) == pytest.approx([0.75, 0, 0, 0.25])


def test_the_weights_of_inputs_shape_the_beliefs_but_not_the_score_and_the_result_says_so():
    items = [{"id": "X1", "parent": "TOP", "weight": 1}, {"id": "X2", "parent": "TOP", "weight": 3}]
    assessment = assess(study_of(POOR, EXCELLENT, items=items))
    assert in_order(nodes_of(assessment)["TOP"]["beliefs"]) == pytest.approx([0.1, 0, 0, 0.9])
    assert assessment.score == pytest.approx(18 / 23)
    assert "not the score" in assessment.warnings[0]


def test_the_papers_variant_says_that_it_ignores_and_gates():
    assessment = assess(study_of(POOR, EXCELLENT, gate="and", variant="paper"))
    assert assessment.score == pytest.approx(9 / 23)
    assert "`and` gates too" in assessment.warnings[0]


@pytest.mark.parametrize(("variant", "share"), [("monotone", 1 / 2), ("paper", 2 / 3)])
def test_unassigned_belief_widens_the_utility_and_is_scored_as_poor(variant, share):
    excellent = EXCELLENT if variant == "monotone" else ("VL", "D", "CT")
    assessment = assess(
        study_of(
            excellent,
            variant=variant,
            experts=[{"id": "A"}, {"id": "B"}],
            opinions=[opinion("X1", excellent), opinion("X1", ("VL", "HU", "unknown"), "B")],
        )
    )
    top = nodes_of(assessment)["TOP"]
    assert in_order(top["beliefs"]) == pytest.approx([0, 0, 0, 2 / 3])
    assert top["unassigned"] == pytest.approx(1 / 3)
    assert top["utility_range"] == pytest.approx([17 / 23, 1])
    assert top["utility"] == pytest.approx(20 / 23)
    assert assessment.score == pytest.approx((1 - share) * 18 / 23)
    assert "unassigned" in assessment.flags[-1]


def test_an_expert_who_skips_an_event_leaves_nothing_unassigned_and_is_named():
    assessment = assess(study_of(EXCELLENT, experts=[{"id": "A"}, {"id": "B"}]))
    (event,) = assessment.items
    assert (event.score, event.unassigned, event.missing_experts) == (0, 0, ["B"])
    assert assessment.flags == []
    assert assessment.warnings[0].startswith("B gave no full opinion of X1")


def test_a_hierarchy_may_be_deeper_than_pythons_stack():
    gates = [{"id": f"G{n}", "parent": f"G{n - 1}" if n else None} for n in range(1200)]
    assessment = assess(study_of(POOR, gates=gates, items=[{"id": "X1", "parent": "G1199"}]))
    assert assessment.score == pytest.approx(18 / 23)
    assert nodes_of(assessment)["X1"]["depth"] == 1200


def test_the_nodes_are_listed_top_down_with_their_children():
    study = study_of(
        POOR,
        POOR,
        gates=[{"id": "M", "type": "and", "parent": "TOP"}, {"id": "TOP"}],
        items=[{"id": "X1", "parent": "TOP"}, {"id": "X2", "parent": "M"}],
    )
    keys = ("id", "type", "parent", "children", "depth", "weight")
    assert [tuple(map(node.get, keys)) for node in assess(study).details["nodes"]] == [
        ("TOP", "or", None, ["M", "X1"], 0, 1),
        ("M", "and", "TOP", ["X2"], 1, 0.5),
        ("X2", "event", "M", [], 2, 1),
        ("X1", "event", "TOP", [], 1, 0.5),
    ]
