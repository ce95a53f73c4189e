from statistics import median

import numpy as np
import pytest

from keelwatch.methods.fault_tree.best_worst import criterion_weights
from keelwatch.methods.fault_tree.consensus import reach_consensus
from keelwatch.methods.fault_tree.possibility import to_probability
from keelwatch_contracts.methods import parse_study
from keelwatch_contracts.methods.fault_tree.elicitation import BestWorst, default_scale
from tests.support import case_rows, example_study
from tests.unit.methods.fault_tree.trees import assess, by_id, tree

CARGO, STEERING = "cargo-contamination", "steering-loss"
STUDIES = {case: example_study(case) for case in (CARGO, STEERING)}


def changed(case, **changes):
    return parse_study(STUDIES[case].model_dump() | changes)


def close(value):
    return pytest.approx(float(value), rel=1e-6, abs=1e-12)


def judged(words, **more):
    """One event, judged by experts of equal weight."""
    opinions = [{"item": "a", "expert": name, "term": term} for name, term in words.items() if term]
    experts = [{"id": name} for name in words]
    return tree(
        {"top": "or a"}, {}, items=[{"id": "a"}], experts=experts, opinions=opinions, **more
    )


def comparisons(down, up, span, **more):
    return BestWorst(
        best="experience",
        worst="position",
        best_to_others={"experience": 1, "education": down, "position": span},
        others_to_worst={"experience": span, "education": up, "position": 1},
        **more,
    )


def test_the_default_scale_is_the_papers():
    rows = case_rows(CARGO, "scale.csv")
    numbers = [row | {corner: float(row[corner]) for corner in "abceh"} for row in rows]
    assert [term.model_dump() for term in default_scale()] == numbers


@pytest.mark.parametrize(
    ("model", "weights", "deviation"),
    [
        ("nonlinear", (0.1, 0.714590, 0.185410), 0.145898),
        ("linear", (0.1, 0.716667, 0.183333), 1 / 60),
    ],
)
def test_the_best_worst_method_gives_the_papers_weights(model, weights, deviation):
    found = criterion_weights(comparisons(4, 2, 7, model=model))
    in_order = [found.weights[name] for name in ("position", "experience", "education")]
    assert in_order == pytest.approx(weights, abs=1e-6)
    assert found.deviation == pytest.approx(deviation, abs=1e-6)
    assert found.consistency_ratio == pytest.approx(0.0391, abs=1e-4)


@pytest.mark.parametrize(
    ("down", "up", "span"), [(1, 1, 1), (2, 4, 8), (1, 1, 9), (9, 9, 9), (2, 2, 3), (1, 5, 6)]
)
def test_no_weights_on_a_fine_grid_beat_the_nonlinear_optimum(down, up, span):
    def deviation(best, middle, worst):
        gaps = [best / middle - down, middle / worst - up, best / worst - span]
        return np.max(np.abs(gaps), axis=0)

    found = criterion_weights(comparisons(down, up, span))
    weights = [found.weights[name] for name in ("experience", "education", "position")]
    best, middle = np.meshgrid(*[np.linspace(0.2, 15, 500)] * 2)
    assert deviation(*weights) == pytest.approx(found.deviation, abs=1e-9)
    assert found.deviation <= deviation(best, middle, 1).min() + 1e-9


def test_poor_consistency_is_warned_of():
    assert reach_consensus(STUDIES[CARGO]).warnings == []
    poor = reach_consensus(changed(CARGO, best_worst=comparisons(7, 7, 7)))
    assert "consistency ratio is 1.00" in poor.warnings[0]


@pytest.mark.parametrize(
    ("case", "conversion", "column", "top"),
    [
        (CARGO, "onisawa", "probability_onisawa", 3.064128e-4),
        (CARGO, "yu_printed", "probability_yu", 2.664894e-5),
        (CARGO, "yu_continuous", "probability_yu_continuous", 1.520439e-5),
        (STEERING, "onisawa", "probability_onisawa", 4.686969e-2),
        (STEERING, "yu_printed", "probability_yu", 1.343353e-2),
        (STEERING, "yu_continuous", "probability_yu_continuous", 1.021334e-2),
    ],
)
def test_the_opinions_give_the_recalculated_results(case, conversion, column, top):
    found = assess(changed(case, conversion=conversion))
    events, expected = by_id(found), case_rows(case, "expected.csv")
    assert found.score == close(top)
    assert bool(found.flags) == (conversion == "yu_printed")
    assert len(events) == len(expected)
    for row in expected:
        assert events[row["event"]].probability == close(row[column])
        assert events[row["event"]].possibility == close(row["possibility"])
        corners = found.details["panel"]["events"][row["event"]]["aggregate"]
        assert corners == {corner: close(row[corner]) for corner in "abceh"}
    weights = {r["expert"]: close(r["recomputed_weight"]) for r in case_rows(case, "experts.csv")}
    assert found.weights == weights


@pytest.mark.parametrize(("case", "top"), [(CARGO, 2.426368e-4), (STEERING, 5.409404e-2)])
def test_the_published_probabilities_give_every_published_rank(case, top):
    published = case_rows(case, "published.csv")
    items = [{"id": row["event"], "probability": row["probability"]} for row in published]
    found = assess(changed(case, items=items, opinions=[]))
    dense = {rank: k for k, rank in enumerate(sorted({item.rank for item in found.items}), 1)}
    assert found.score == close(top)
    assert {item.id: dense[item.rank] for item in found.items} == {
        row["event"]: int(row["rank"]) for row in published
    }


@pytest.mark.parametrize(
    ("case", "leaders", "error"), [(CARGO, ["BE53", "BE6"], 0.2), (STEERING, ["BE13", "BE5"], 0.3)]
)
def test_the_stated_method_comes_near_the_published_figures(case, leaders, error):
    events = by_id(assess(STUDIES[case]))
    assert list(events)[:2] == leaders
    errors = [
        abs(events[row["event"]].probability / float(row["probability"]) - 1)
        for row in case_rows(case, "published.csv")
    ]
    assert median(errors) < error


def test_each_step_of_the_consensus_can_be_inspected():
    experts = assess(STUDIES[CARGO]).details["panel"]["events"]["BE53"]["experts"]
    assert experts["E1"]["similarity"] == pytest.approx({"E2": 0.8083, "E3": 0.5998}, abs=1e-4)
    for step, figures in {
        "average_agreement": (0.7040, 0.8000, 0.6957),
        "relative_agreement": (0.3201, 0.3637, 0.3163),
        "consensus_coefficient": (0.3605, 0.3537, 0.2859),
    }.items():
        assert [expert[step] for expert in experts.values()] == pytest.approx(figures, abs=1e-4)


def test_onisawas_conversion_gives_the_printed_values():
    assert to_probability(0.4909, "onisawa") == pytest.approx(0.004687, rel=1e-3)
    assert to_probability(0.6398, "onisawa") == pytest.approx(0.012586, rel=1e-3)


@pytest.mark.parametrize("conversion", ["onisawa", "yu_printed", "yu_continuous"])
def test_every_conversion_keeps_zero_and_one(conversion):
    assert [to_probability(x, conversion) for x in (0, 1)] == [0, 1]


def test_one_expert_alone_gives_their_own_term():
    found = assess(judged({"E1": "Medium", "E2": None}))
    assert found.score == pytest.approx(10**-2.301)
    assert found.warnings[0].startswith("E2 gave no full opinion of a")


def test_a_scale_can_be_replaced_even_by_terms_with_nothing_in_common():
    scale = [{"term": word, **dict.fromkeys("abceh", x)} for word, x in (("no", 0), ("yes", 1))]
    assert assess(judged({"E1": "no", "E2": "yes"}, scale=scale)).items[0].possibility == 0.5


def test_at_a_relaxation_of_one_only_the_weights_count():
    found = assess(judged({"E1": "M", "E2": "M", "E3": "VH"}, relaxation=1))
    assert found.items[0].possibility == pytest.approx((0.5 + 0.5 + 0.975) / 3)


def test_the_band_is_the_top_probability_at_the_corners_and_follows_the_condition():
    settings = {"BE3": 6.0, "BE1": "out"}
    found = assess(STUDIES[STEERING], settings)
    ends = {}
    for corner in "aceh":
        items = [
            {"id": row["event"], "probability": to_probability(float(row[corner]), "onisawa")}
            for row in case_rows(STEERING, "expected.csv")
        ]
        ends[corner] = close(assess(changed(STEERING, items=items, opinions=[]), settings).score)
    assert found.details["band"] == {
        "inner": [ends["a"], ends["c"]],
        "outer": [ends["e"], ends["h"]],
    }
