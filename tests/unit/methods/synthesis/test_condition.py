import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from keelwatch.offline.compiling import compile_study
from keelwatch_contracts.condition import Condition
from keelwatch_contracts.methods import parse_study
from tests.support import example_study
from tests.unit.methods.synthesis.studies import (
    assess,
    in_order,
    random_studies,
    settings_drawn,
    study_of,
    top_of,
)

WORSENING = [*np.linspace(1, 7, 25).tolist(), "out"]
VARIANTS = pytest.mark.parametrize("variant", ["monotone", "paper"])


@VARIANTS
@pytest.mark.parametrize(
    ("likelihood", "setting", "moved"),
    [
        ("RL", 5.0, "AV"),
        ("RL", 7.0, "F"),
        ("RL", 5.25, "AV: 0.75; RF: 0.25"),
        ("RL", 3.5, "L: 0.5; RL: 0.5"),
        ("RL", 1.0, "VL"),
        ("F", 6.5, "HF"),
        ("VL", "out", "HF"),
        ("L: 0.5; HF: 0.3", 5.0, "RL: 0.5; HF: 0.3"),
        ("L: 0.5; AV: 0.3", "out", "HF: 0.8"),
    ],
)
def test_a_grade_moves_the_likelihood_by_terms(variant, likelihood, setting, moved):
    found = top_of(study_of((likelihood, "L", "MO"), variant=variant), X1=setting)
    expected = top_of(study_of((moved, "L", "MO"), variant=variant))
    assert found["score"] == pytest.approx(expected["score"], abs=1e-11)
    assert in_order(found["beliefs"]) == pytest.approx(in_order(expected["beliefs"]), abs=1e-11)


def assert_never_safer(compiled, background, component):
    results = compiled.results([background.with_settings({component: s}) for s in WORSENING])
    assert np.diff([result.score for result in results]).min() >= 0
    assert np.diff([result.urgency for result in results]).min() >= 0


@settings(max_examples=80)
@given(random_studies(), st.data())
def test_worse_never_looks_safer(study, data):
    ids = [item["id"] for item in study["items"]]
    others = data.draw(st.dictionaries(st.sampled_from(ids), settings_drawn))
    compiled = compile_study(parse_study(study))
    for component in ids:
        assert_never_safer(compiled, Condition().with_settings(others), component)


def test_worse_never_looks_safer_on_the_dry_dock():
    study = example_study("dry-dock")
    compiled = compile_study(study)
    for component in study.components:
        assert_never_safer(compiled, Condition(), component)


@VARIANTS
def test_a_result_does_not_depend_on_its_batch(variant):
    study = parse_study(example_study("dry-dock").model_dump() | {"variant": variant})
    random = np.random.default_rng(1)
    conditions = [
        Condition(
            grades={f"B{n}": random.uniform(1, 7) for n in random.integers(1, 25, count % 20)},
            out=[f"B{n}" for n in random.integers(1, 25, count % 3)],
        )
        for count in range(100)
    ]
    compiled = compile_study(study)
    assert compiled.results(conditions) == [compiled.results([one])[0] for one in conditions]
    assert compiled.results([]) == []


@settings(max_examples=30)
@given(random_studies(), st.sampled_from(["monotone", "paper"]), settings_drawn)
def test_details_are_plain_json_and_all_belief_is_accounted_for(study, variant, setting):
    assessment = assess(study | {"variant": variant}, X0=setting)
    assert json.loads(json.dumps(assessment.details, allow_nan=False)) == assessment.details
    assert assessment.details["nodes"][0]["score"] == assessment.score
    for node in assessment.details["nodes"]:
        assert sum(node["beliefs"].values()) + node["unassigned"] == pytest.approx(1)


@pytest.mark.parametrize(
    ("judgements", "levels"),
    [
        (("HF", "HU", "MO"), ["normal", "watch", "warning", "warning", "warning"]),
        (("HF", "HU", "CR"), ["normal", "watch", "warning", "critical", "critical"]),
        (("HF", "D", "MA"), ["normal", "watch", "warning", "critical", "critical"]),
        (("HF", "HU", "N: 0.35"), ["normal", "watch", "warning", "critical", "critical"]),
    ],
    ids=["mild", "severe by severity", "severe by baseline", "severe by unassigned belief"],
)
def test_the_grade_sets_a_floor_where_the_score_cannot_rise(judgements, levels):
    found = [assess(study_of(judgements), X1=setting) for setting in (4.9, 5, 6, 7, "out")]
    assert [assessment.level for assessment in found] == levels
    assert all(assessment.score == assessment.baseline for assessment in found)


def test_a_large_rise_of_one_event_sets_the_level_though_the_top_hides_it():
    assessment = assess(study_of(("HF", "D", "CT"), ("VL", "HU", "N")), X2="out")
    assert assessment.score == assessment.baseline
    assert (assessment.level, assessment.drivers[0].id) == ("critical", "X2")
    assert assessment.drivers[0].score == pytest.approx(6 / 23)


def test_absolute_limits_bound_the_studys_score():
    limits = {"basis": "absolute", "watch": 0.2, "warning": 0.5, "critical": 0.7}
    events = (("HF", "D", "CT"), ("HF", "HU", "N"))
    assert assess(study_of(*events, limits=limits)).level == "critical"
    assert assess(study_of(*events, gate="and", limits=limits)).level == "watch"


def test_events_of_one_component_move_together():
    items = [{"id": name, "parent": "TOP", "component": "pump"} for name in ("X1", "X2")]
    study = study_of(("VL", "HU", "N"), ("L", "HU", "N"), items=items)
    assert [e.score for e in assess(study, pump="out").items] == pytest.approx([6 / 23] * 2)
