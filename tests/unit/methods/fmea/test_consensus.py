import numpy as np
import pytest
from pydantic import ValidationError
from scipy.stats import friedmanchisquare

from keelwatch.methods.registry import agree
from keelwatch_contracts.methods import parse_study
from tests.support import case_rows, example_study

TUG = example_study("tug-towing").model_dump()
POINTS = [
    {"criterion": "experience", "years_from": years, "points": points}
    for years, points in ((0, 1), (5, 2), (11, 3))
] + [
    {"criterion": row["criterion"], "category": row["category"], "points": row["score"]}
    for row in case_rows("tug-towing", "expert_scores.csv")
    if row["criterion"] != "sea_years"
]
UNWEIGHTED = [expert | {"weight": None} for expert in TUG["experts"]]


def consensus(**changes):
    return agree(parse_study(TUG | changes)).consensus


def test_a_points_table_weighs_position_experience_and_education():
    weights = consensus(experts=UNWEIGHTED, points=POINTS).weights
    assert list(weights.values()) == pytest.approx(np.array([6, 6, 6, 7, 6, 7, 5]) / 43)


def test_with_neither_weights_nor_points_experts_count_alike():
    assert list(consensus(experts=UNWEIGHTED).weights.values()) == pytest.approx([1 / 7] * 7)


def test_a_position_that_the_table_lacks_is_refused():
    experts = [UNWEIGHTED[0] | {"position": "pilot"}, *UNWEIGHTED[1:]]
    with pytest.raises(ValidationError, match="unknown position 'pilot'"):
        consensus(experts=experts, points=POINTS)


def test_a_missing_opinion_reweights_the_rest_and_is_reported():
    others = [o for o in TUG["opinions"] if (o["expert"], o["item"]) != ("E4", "FM01")]
    found = consensus(opinions=others)
    ratings = [o["severity"] for o in others if o["item"] == "FM01"]
    expected = np.average(ratings, weights=[6, 5, 5, 5, 6, 6])
    assert found.items["FM01"].ratings[1] == pytest.approx(expected)
    assert found.items["FM01"].missing == ["E4"]
    assert "E4 gave no full opinion of FM01" in found.warnings[0]


@pytest.mark.parametrize("factor", ["occurrence", "severity", "detection"])
def test_kendalls_w_agrees_with_friedmans_statistic(factor):
    by_item = [[o[factor] for o in TUG["opinions"] if o["item"] == i["id"]] for i in TUG["items"]]
    expected = friedmanchisquare(*by_item).statistic / (7 * (23 - 1))
    assert consensus().agreement[factor].kendall_w == pytest.approx(expected)


def test_one_expert_has_no_agreement_to_report():
    own = [opinion for opinion in TUG["opinions"] if opinion["expert"] == "E1"]
    found = consensus(experts=TUG["experts"][:1], opinions=own)
    assert found.agreement["severity"].kendall_w is None
