import random
from itertools import product

import numpy as np
import pytest
import skfuzzy
from pydantic import ValidationError

from keelwatch.methods.fmea.defuzzify import ExactAxis, SampledAxis
from keelwatch.methods.fmea.mamdani import Mamdani
from keelwatch.offline.compiling import compile_study
from keelwatch_contracts.condition import Condition
from keelwatch_contracts.methods import parse_study
from keelwatch_contracts.methods.fmea.rule_base import (
    DEFAULT_RULES,
    DEFAULT_SETS,
    FACTORS,
    FuzzySet,
    Rule,
)

AXIS = np.linspace(0, 10, 20_001)
PEER_NAMES = {
    "centroid": "centroid",
    "bisector": "bisector",
    "smallest_of_maximum": "som",
    "mean_of_maximum": "mom",
    "largest_of_maximum": "lom",
}


def random_sets(chance, variable):
    """Trapezoids that overlap unevenly and cover 0 to 10."""
    count = chance.randint(2, 5)
    step = 10 / count
    for k in range(count):
        b, c = sorted(chance.uniform(k * step, (k + 1) * step) for _ in range(2))
        a = max(0, k * step - chance.uniform(0.2, 3))
        d = min(10, (k + 1) * step + chance.uniform(0.2, 3))
        if k == count - 1:
            c = d
        yield FuzzySet(variable=variable, term=f"t{k}", a=a, b=b, c=c, d=d)


def by_scikit_fuzzy(sets, rules, rating, defuzzifier):
    corners = {(s.variable, s.term): [s.a, s.b, s.c, s.d] for s in sets}
    strengths = {}
    for rule in rules:
        strength = min(
            skfuzzy.trapmf(np.array([value]), corners[factor, getattr(rule, factor)])[0]
            for factor, value in zip(FACTORS, rating, strict=True)
        )
        strengths[rule.risk] = max(strength, strengths.get(rule.risk, 0))
    clipped = [np.fmin(s, skfuzzy.trapmf(AXIS, corners["risk", t])) for t, s in strengths.items()]
    return skfuzzy.defuzz(AXIS, np.max(clipped, axis=0), PEER_NAMES[defuzzifier])


@pytest.mark.parametrize("seed", range(8))
def test_inference_agrees_with_scikit_fuzzy_on_other_sets_and_rules(seed):
    chance = random.Random(seed)
    sets = {variable: list(random_sets(chance, variable)) for variable in (*FACTORS, "risk")}
    rules = [
        Rule(
            occurrence=o.term,
            severity=s.term,
            detection=d.term,
            risk=chance.choice(sets["risk"]).term,
        )
        for o, s, d in product(*(sets[factor] for factor in FACTORS))
    ]
    flat = [fuzzy for group in sets.values() for fuzzy in group]
    ratings = np.array([[chance.uniform(1, 10) for _ in FACTORS] for _ in range(4)])
    for defuzzifier in PEER_NAMES:
        expected = [by_scikit_fuzzy(flat, rules, rating, defuzzifier) for rating in ratings]
        assert Mamdani(flat, rules).infer(ratings, defuzzifier) == pytest.approx(expected, abs=2e-3)


def one_mode(o, s, d, **changes):
    opinion = {"expert": "a", "item": "m", "occurrence": o, "severity": s, "detection": d}
    data = {"id": "s", "method": "fmea", "items": [{"id": "m"}], "experts": [{"id": "a"}]}
    return parse_study(data | {"opinions": [opinion]} | changes)


def test_a_rule_base_with_a_gap_is_refused():
    with pytest.raises(
        ValidationError, match="no rule for occurrence very_high, severity very_high"
    ):
        one_mode(5, 5, 5, rules=DEFAULT_RULES[:-1])


def test_sets_that_leave_a_rating_uncovered_are_refused():
    sets = [
        s.model_dump() | ({"a": 4, "b": 4.5} if s.term == "moderate" else {}) for s in DEFAULT_SETS
    ]
    with pytest.raises(ValidationError, match="no occurrence set covers the rating 4"):
        one_mode(5, 5, 5, sets=sets)


def test_a_grade_multiplies_the_frequency_behind_the_occurrence():
    # Rating 5 is 1 in 400. Three times that lies between 1 in 400 and 1 in 80, in the logarithm.
    [mode] = compile_study(one_mode(5, 6, 4)).assessment(Condition(grades={"m": 5})).items
    occurrence = 5 + np.log(3) / np.log(5)
    assert (mode.occurrence, mode.classic_rpn) == pytest.approx((occurrence, occurrence * 24))


def test_an_outage_is_an_occurrence_of_ten():
    [mode] = compile_study(one_mode(2, 5, 5)).assessment(Condition(out=["m"])).items
    expected = by_scikit_fuzzy(DEFAULT_SETS, DEFAULT_RULES, (10, 5, 5), "centroid")
    assert (mode.occurrence, mode.score) == pytest.approx((10, expected), abs=1e-3)


@pytest.mark.parametrize("defuzzifier", PEER_NAMES)
def test_the_dips_of_mamdani_inference_never_show(defuzzifier):
    chance = random.Random(3)
    conditions = [Condition(grades={"m": grade}) for grade in np.linspace(1, 7, 467)]
    for _ in range(10):
        study = one_mode(*(chance.uniform(1, 10) for _ in FACTORS), defuzzifier=defuzzifier)
        results = compile_study(study).results([*conditions, Condition(out=["m"])])
        assert np.diff([result.score for result in results]).min() >= 0
        assert np.diff([result.urgency for result in results]).min() >= 0


@pytest.mark.parametrize(
    ("severity", "setting", "level"),
    [
        (2, 4.99, "normal"),
        (2, 5, "watch"),
        (2, 6, "warning"),
        (2, 7, "warning"),
        (8, 7, "critical"),
        (8, "out", "critical"),
    ],
)
def test_the_grade_sets_a_floor_under_the_level(severity, setting, level):
    limits = {"watch": 7, "warning": 8, "critical": 9}
    study = compile_study(one_mode(4, severity, 1, limits=limits))
    assert study.assessment(Condition().with_settings({"m": setting})).level == level


@pytest.mark.parametrize("basis", ["relative", "absolute"])
def test_limits_meant_for_the_classic_rpn_are_refused(basis):
    with pytest.raises(ValidationError, match="never be reached: the fuzzy RPN runs from 0 to 10"):
        one_mode(5, 5, 5, limits={"basis": basis, "watch": 100, "warning": 200, "critical": 300})


def test_true_does_not_round_the_means_to_one_decimal():
    with pytest.raises(ValidationError, match="a count is needed, not true"):
        one_mode(5, 5, 5, round_means=True)


def test_a_cause_may_be_a_bare_code():
    assert one_mode(5, 5, 5, items=[{"id": "m", "causes": 404}]).items[0].causes == ("404",)


@pytest.mark.parametrize("seed", range(8))
def test_the_exact_centroid_is_the_limit_of_the_sampled_one_however_weak_the_rules(seed):
    random = np.random.default_rng(seed)
    corners = np.sort(random.uniform(0, 10, (6, 4)))
    corners[0, 1] = corners[0, 0]  # a vertical side
    strengths = random.random((6, 12)) * np.logspace(0, -15, 12)
    exact = ExactAxis(corners).centroid(strengths)
    assert exact == pytest.approx(SampledAxis(corners, 200_001).centroid(strengths), abs=2e-4)
    assert exact.tolist() == [ExactAxis(corners).centroid(s[:, None])[0] for s in strengths.T]
