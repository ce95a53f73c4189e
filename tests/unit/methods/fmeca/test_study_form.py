import json

import jsonschema
import pytest
from pydantic import ValidationError

from keelwatch.errors import explain, problems_in
from keelwatch.examples import STUDIES
from keelwatch.methods.registry import agree
from keelwatch_contracts.assessments import Assessment
from keelwatch_contracts.catalog import AgreedStudy
from tests.support import assess_json, keelwatch
from tests.unit.methods.fmeca.builders import assess, by_id, item, logged, reported, study_of

EXPERTS = [{"id": "A", "weight": 3}, {"id": "B", "weight": 1}]


def test_opinions_are_averaged_by_weight_over_those_who_gave_them():
    opinions = [
        {"expert": "A", "item": "pump", "defect_rank": "Catastrophic"},
        {"expert": "B", "item": "pump", "defect_rank": 1, "detectability": 2},
    ]
    assessment = assess(study_of({"id": "pump"}, item("fan"), experts=EXPERTS, opinions=opinions))
    pump, fan = by_id(assessment)["pump"], by_id(assessment)["fan"]
    assert (pump.defect_rank, pump.detectability, pump.score) == ((3 * 5 + 1) / 4, 2, 8)
    assert (pump.from_panel, fan.from_panel) == (["defect_rank", "detectability"], [])
    [warning] = assessment.warnings
    assert warning.startswith("A gave no full opinion of pump;")


def test_an_opinion_replaces_the_items_own_value_with_a_warning():
    opinions = [{"expert": "A", "item": "pump", "defect_rank": 5}]
    assessment = assess(study_of(experts=EXPERTS[:1], opinions=opinions))
    assert assessment.score == 5 * 2
    assert assessment.warnings == ["opinions replace the defect_rank of pump, 4 with 5"]


@pytest.mark.parametrize("weights", [(1, 1, 1), (0.1, 0.2, 0.7), (6, 5, 5, 8, 5, 6, 6)])
def test_a_unanimous_panel_keeps_an_rpn_on_its_limit(weights):
    study = study_of(
        {"id": "pump", "failures": 1, "downtime_hours": 100, "detectability": 1},
        experts=[{"id": k, "weight": weight} for k, weight in enumerate(weights)],
        opinions=[{"expert": k, "item": "pump", "defect_rank": 5} for k in range(len(weights))],
    )
    assert (assess(study).score, assess(study).items[0].group) == (25, "medium")


@pytest.mark.parametrize(
    ("items", "keys", "message"),
    [
        ([{"id": "p", "detectability": 1}], {}, "items[0].defect_rank: p has no defect_rank"),
        ([item(defect_rank=6)], {}, "6 is not a defect rank"),
        ([item(defect_rank=True)], {}, "True is not a defect rank"),
        ([item(detectability="nan")], {}, "'nan' is not a detectability"),
        ([item(failures=2.5, downtime_hours=1)], {}, "items[0].failures: input should be"),
        ([item(failures=True, downtime_hours=1)], {}, "a count is needed"),
        ([item(failures=2)], {}, "items[0].downtime_hours: the downtime is missing"),
        ([item(downtime_hours=2)], {}, "pump has downtime but no failures"),
        ([item(), item("seal", component="pump")], {}, "each failure would count twice"),
        ([item(failures=0)], {"failure_log": [logged("pump", 0, 1)]}, "keep one of them"),
        ([], {"failure_log": [logged("pmup", 0, 1)]}, "failure_log[0].component: unknown"),
        ([], {"failure_log": [logged("pump", 0, None)]}, "set assume.downtime_hours"),
        ([], {"failure_log": [logged("pump", 0, 1) | {"id": 7}] * 2}, "'7' appears twice"),
        ([], {"occurrence_bands": [1, 2, 3]}, "occurrence_bands: write k_means, or four limits"),
        ([], {"loss_bands": [1, 2, 3, "inf"]}, "loss_bands: write k_means, or four limits"),
        ([], {"loss_bands": [1, 2, 2, 3]}, "the limits must rise"),
        ([], {"limits": {"watch": 50, "warning": 100, "critical": 250}}, "can never be reached"),
        ([], {"medium_from": 80}, "must be below high_from"),
        ([], {"inspection": {"step": 25}}, "inspection.step: input should be less than 1"),
    ],
)
def test_a_bad_study_is_refused_with_its_place_and_cause(items, keys, message):
    with pytest.raises(ValidationError) as caught:
        study_of(*items, **keys)
    assert message in explain(problems_in(caught.value))


def test_a_study_its_consensus_and_its_result_survive_json():
    study = study_of(
        item(inspection_duration="90m"),
        {"id": "fan", "failures": 2},
        failure_log=[logged("pump", 0.5, None) | {"id": "wo-1"}],
        experts=EXPERTS,
        opinions=[{"expert": "A", "item": "fan", "defect_rank": "minor"}],
        assume={"downtime_hours": 1.5, "detectability": 2},
        window="1y",
        occurrence_bands="k_means",
        inspection={"interval": "2w", "step": 0.1},
    )
    agreed = agree(study)
    stored = AgreedStudy.model_validate_json(agreed.model_dump_json())
    assert stored.model_dump(mode="json") == agreed.model_dump(mode="json")
    assert (assess(stored.study), stored.consensus) == (assess(study), agreed.consensus)
    jsonschema.validate(study.model_dump(mode="json"), type(study).model_json_schema())
    result = assess(study, reported(("fan", 3, None)))
    text = result.model_dump_json()
    assert Assessment.model_validate_json(text).model_dump_json() == text
    assert json.loads(json.dumps(result.details, allow_nan=False)) == result.details


def printed(study):
    return [" ".join(line.split()) for line in keelwatch("assess", study).stdout.splitlines()]


def test_the_command_prints_the_ranking_and_the_advice():
    lines = printed(STUDIES / "dragline")
    assert "1 Drag system Main unit 16 153.69 4 5 4 2 160 17% high" in lines
    advice = lines.index(
        "Inspect sooner and for longer: every 21 d (now 28 d), for 2.5 h (now 2 h)"
    )
    assert lines[advice + 1] == "Drag system, Hoist system, Swing system"


def test_the_command_reads_a_log_beside_the_study_and_marks_what_is_assumed(tmp_path):
    (tmp_path / "study.yaml").write_text(
        "method: fmeca\nitems: [{id: pump, detectability: 2}]\nfailure_log: log.csv\n"
        "assume: {downtime_hours: 8, defect_rank: major}\nwindow: 1y\n"
    )
    (tmp_path / "log.csv").write_text(
        "Component;Time;Downtime hours\npump;2020-01-01T00:00:00Z;900\n"
        "pump;2026-01-01T00:00:00Z;1,5\npump;2026-02-01T00:00:00+02:00;\n"
    )
    [pump] = assess_json(tmp_path)["items"]
    assert (pump["score"], pump["assumed"]) == (1 * 3 * 3 * 2, ["downtime_hours", "defect_rank"])
    lines = printed(tmp_path)
    assert "1 pump 2 4.75* 1 3 3* 2 18 100% low" in lines
    assert "Note: Assumed: a downtime of 8 h for 1 of 2 failures." in lines
