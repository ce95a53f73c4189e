import pytest

from keelwatch.offline.compiling import compile_study
from keelwatch_contracts.condition import Condition
from keelwatch_contracts.methods import parse_study
from keelwatch_contracts.methods.fmea.rule_base import DEFAULT_RULES, DEFAULT_SETS
from tests.support import case_rows, example_study

EXPECTED = case_rows("tug-towing", "expected.csv")
PUBLISHED = case_rows("tug-towing", "published.csv")


def modes(**changes):
    study = parse_study(example_study("tug-towing").model_dump() | changes)
    return {mode.id: mode for mode in compile_study(study).assessment(Condition()).items}


def test_the_default_sets_and_rules_are_the_papers():
    rules = [row | {"rule": None} for row in case_rows("tug-towing", "rules.csv")]
    assert [rule.model_dump() | {"rule": None} for rule in DEFAULT_RULES] == rules
    assert [(s.variable, s.term, s.a, s.b, s.c, s.d) for s in DEFAULT_SETS] == [
        (row["variable"], row["term"], *(float(row[corner]) for corner in "abcd"))
        for row in case_rows("tug-towing", "membership.csv")
    ]


def test_the_ratings_give_the_recalculated_results():
    found = modes()
    assert len(found) == len(EXPECTED) == 23
    for row in EXPECTED:
        mode = found[row["code"]]
        for name in ("occurrence", "severity", "detection", "classic_rpn", "classic_rank"):
            assert getattr(mode, name) == pytest.approx(float(row[name]), abs=1e-6)
        assert mode.score == pytest.approx(float(row["fuzzy_rpn"]), abs=1e-6)
        assert (mode.rank, mode.critical) == (int(row["fuzzy_rank"]), row["critical"] == "1")


def test_every_published_fuzzy_rpn_is_within_a_hundredth():
    found = modes()
    for row in PUBLISHED:
        assert found[row["code"]].score == pytest.approx(float(row["fuzzy_rpn"]), abs=0.01)


@pytest.mark.parametrize(
    ("defuzzifier", "column"),
    [
        ("centroid", "paper_centroid"),
        ("bisector", "paper_bisector"),
        ("smallest_of_maximum", "paper_som"),
    ],
)
def test_rounding_and_sampling_as_the_paper_does_gives_its_ranks(defuzzifier, column):
    found = modes(defuzzifier=defuzzifier, samples=101, round_means=2)
    for row in EXPECTED:
        assert found[row["code"]].score == pytest.approx(float(row[column]), abs=1e-6)
        assert found[row["code"]].rank == int(row[f"{column}_rank"])


def test_equal_fuzzy_rpns_are_ordered_by_their_classic_rpn():
    order = sorted(EXPECTED, key=lambda row: (int(row["fuzzy_rank"]), int(row["classic_rank"])))
    assert list(modes()) == [row["code"] for row in order]


def test_a_ranks_range_spans_the_panels_with_one_expert_left_out():
    study = example_study("tug-towing").model_dump()
    panels = [modes()] + [
        modes(
            experts=[expert for expert in study["experts"] if expert is not absent],
            opinions=[o for o in study["opinions"] if o["expert"] != absent["id"]],
        )
        for absent in study["experts"]
    ]
    for code, mode in panels[0].items():
        ranks = [panel[code].rank for panel in panels]
        assert mode.rank_range_experts == (min(ranks), max(ranks))


def test_a_ranks_range_spans_the_defuzzifiers():
    found = modes(samples=101, round_means=2)
    for row in EXPECTED:
        ranks = found[row["code"]].rank_by_defuzzifier
        assert ranks["bisector"] == int(row["paper_bisector_rank"])
        assert ranks["smallest_of_maximum"] == int(row["paper_som_rank"])
        assert found[row["code"]].rank_range_defuzzifiers == (
            min(ranks.values()),
            max(ranks.values()),
        )
