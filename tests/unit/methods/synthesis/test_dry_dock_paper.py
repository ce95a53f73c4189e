import pytest

from keelwatch_contracts.methods.synthesis.scales import DEFAULT_SCALES, FACTORS
from tests.support import case_rows, example_study
from tests.unit.methods.synthesis.studies import TERMS, assess, in_order, nodes_of, study_of, top_of


def dry_dock(**changes):
    return example_study("dry-dock").model_dump() | changes


def test_the_default_scales_are_the_papers_as_mended():
    assert [
        (t.scale, t.code, t.name, t.membership) for f in FACTORS for t in DEFAULT_SCALES[f]
    ] == [
        (row["scale"], row["code"], row["name"], tuple(float(row[f"c{j}"]) for j in range(1, 8)))
        for row in case_rows("dry-dock", "scales.csv")
        if row["scale"] != "safety"
    ]


@pytest.mark.parametrize("variant", ["monotone", "paper"])
def test_every_node_has_its_recalculated_beliefs_and_score(variant):
    assessment = assess(dry_dock(variant=variant))
    nodes = nodes_of(assessment)
    rows = [row for row in case_rows("dry-dock", "expected.csv") if row["method"] == variant]
    assert len(rows) == len(nodes) == 27
    for row in rows:
        node, beliefs = nodes[row["node"]], [float(row[term]) for term in TERMS]
        assert in_order(node["scored_beliefs"]) == pytest.approx(beliefs, abs=1e-8)
        assert 1 - node["score"] == pytest.approx(float(row["utility"]), abs=1e-8)
        if variant == "paper":
            assert in_order(node["beliefs"]) == pytest.approx(beliefs, abs=1e-8)
            assert node["utility"] == pytest.approx(float(row["utility"]), abs=1e-8)
    assert assessment.score == assessment.baseline == nodes["TOP"]["score"]


@pytest.mark.parametrize(
    ("variant", "worst"), [("monotone", ["B5", "B17"]), ("paper", ["B7", "B14"])]
)
def test_twin_events_share_the_worst_rank(variant, worst):
    assessment = assess(dry_dock(variant=variant))
    assert [event.id for event in assessment.items if event.rank == 1] == worst
    assert [driver.id for driver in assessment.drivers[:2]] == worst


def test_only_the_papers_variant_is_flagged_as_unsound():
    assert assess(dry_dock()).flags == []
    assert "worse condition as safer" in assess(dry_dock(variant="paper")).flags[0]


@pytest.mark.parametrize(
    ("judgements", "paper", "monotone"),
    [
        (("HF", "HU", "N"), 0.217, 0.739),
        (("HF", "L", "CT"), 0.609, 0.348),
        (("VL", "D", "CT"), 1.000, 0.478),
    ],
)
def test_the_papers_composition_sees_only_the_overlap(judgements, paper, monotone):
    for variant, utility in (("paper", paper), ("monotone", monotone)):
        found = top_of(study_of(judgements, variant=variant))
        assert found["utility"] == pytest.approx(utility, abs=5e-4)
