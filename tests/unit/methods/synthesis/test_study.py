import csv
import io
import json
import re

import jsonschema
import pytest
from pydantic import ValidationError

from keelwatch.errors import InputError, explain, problems_in
from keelwatch.examples import STUDIES
from keelwatch.formats.study_files import read_study
from keelwatch.methods.registry import agree
from keelwatch_contracts.catalog import AgreedStudy
from keelwatch_contracts.methods import parse_study
from keelwatch_contracts.methods.synthesis import STUDY
from tests.support import example_study, keelwatch
from tests.unit.methods.synthesis.studies import POOR, assess, study_of

TOP = {"id": "TOP"}
X1 = {"id": "X1", "parent": "TOP"}


def refusal(study):
    with pytest.raises(ValidationError) as caught:
        parse_study(study)
    return explain(problems_in(caught.value))


def term(code, category, **more):
    return {"scale": "likelihood", "code": code, f"c{category}": 1} | more


@pytest.mark.parametrize(
    "written",
    [
        "RL: 0.6; AV: 0.3",
        " rl:60% ;Average : 30 %;",
        "RL: 0,6; AV: 0,3",
        {"Reasonably_low": 0.6, "AV": "30%", "HF": 0},
    ],
)
def test_a_split_belief_may_be_written_in_several_ways(written):
    (opinion,) = agree(parse_study(study_of((written, "D", "CT")))).consensus.events["X1"]
    assert opinion.shares["likelihood"] == [0, 0, 0.6, 0.3, 0, 0, 0]


@pytest.mark.parametrize(
    ("written", "cause"),
    [
        ("often", "unknown term 'often'; choose from VL (very low)"),
        ("RL: 0.8; AV: 0.3", "add up to 1.1"),
        ("RL: 60", "add up to 60"),
        ("RL: inf", "add up to inf"),
        ("RL; AV", "'RL' needs its share"),
        ("RL: 0.5, AV: 0.5", "';' before the next term"),
        ("RL: 0.5; RL: 0.5", "'RL' appears twice"),
        ("RL: 0.5; reasonably low: 0.5", "'RL' appears twice"),
        ("RL: nan", "'nan' is not a share"),
        ({"RL": -0.1}, "'-0.1' is not a share"),
        ({"RL": True}, "'True' is not a share"),
        (";", "names no term"),
        (None, "write a term"),
        (["RL", "AV"], "write a term"),
    ],
)
def test_a_bad_judgement_is_refused_with_its_place_and_cause(written, cause):
    message = refusal(study_of((written, "D", "CT")))
    assert message.startswith("opinions[0].likelihood: ")
    assert cause in message


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"gates": [TOP, TOP]}, "gates[1]: the id 'TOP' appears twice"),
        ({"gates": [{"id": "T"}]}, "items[0].parent: unknown gate 'TOP'"),
        ({"gates": [TOP | {"parent": "X1"}]}, "gates[0].parent: unknown gate 'X1'"),
        ({"gates": [TOP | {"parent": "TOP"}]}, "gates: one gate must be the top"),
        ({"gates": [TOP, {"id": "M"}]}, "gates[1]: M needs a parent"),
        ({"gates": [TOP, {"id": "M", "parent": "M"}]}, "gates[1].parent: M never reaches the top"),
        ({"gates": [TOP, {"id": "M", "parent": "TOP"}]}, "gates[1]: no event or gate has M"),
        ({"gates": [TOP, X1]}, "items[0].id: X1 is also the id of a gate"),
        ({"items": [X1, X1 | {"id": "X2"}]}, "items[1]: no expert has judged X2"),
        ({"items": [X1, X1 | {"id": "X2", "weight": 2}]}, "gates[0]: X1 has no weight"),
        ({"scales": [term("HF", 7)]}, "scales[0]: the likelihood scale needs 2 to 20 terms"),
        ({"scales": [term("HF", 7), term("L", 1)]}, "scales[1]: L lies no higher"),
        ({"scales": [term("L", 1, name="hf"), term("HF", 7)]}, "scales[1]: 'hf' names two terms"),
        ({"scales": [term("L", 1, c1=0)]}, "scales[0]: L needs a membership"),
        ({"scales": [term("Unknown", 1)]}, "scales[0]: 'unknown' stands for unassigned belief"),
        ({"scales": [term("1:10", 1)]}, "scales[0]: a term cannot hold ':'"),
        ({"controls": [{"id": "C", "events": "X1"}]}, "controls[0]: C lowers nothing"),
        ({"controls": [{"id": "C", "events": []}]}, "controls[0].events: C needs at least one"),
        ({"controls": [{"id": "C", "events": "X1;X1"}]}, "the event 'X1' appears twice"),
        (
            {"controls": [{"id": "C", "events": "TOP", "lowers_severity": 1}]},
            "controls[0].events: unknown event 'TOP'",
        ),
        ({"multipliers": [1] * 7}, "multipliers: this method takes none"),
        ({"limits": {"watch": 2, "warning": 5, "critical": 10}}, "limits.critical: it can never"),
    ],
)
def test_a_bad_study_is_refused_with_its_place_and_cause(changes, message):
    assert message in refusal(study_of(POOR, **changes))


def test_a_study_and_its_consensus_survive_the_bus_and_fit_the_schema():
    small = study_of(("a: 0.1; b: 0.7", "unknown", "N"), scales=[term("a", 1), term("b", 7)])
    for study in (example_study("dry-dock"), parse_study(small)):
        sent = agree(study).model_dump_json()
        received = AgreedStudy.model_validate_json(sent)
        assert received.model_dump_json() == sent
        assert received.consensus == agree(study).consensus
        jsonschema.validate(study.model_dump(mode="json"), STUDY.model_json_schema())
    jsonschema.validate(small, STUDY.model_json_schema())


def test_codes_that_look_like_numbers_are_read_from_a_table_as_written(tmp_path):
    study = study_of(POOR, scales=[term("1e-3", 1), term("01", 7)], opinions="opinions.csv")
    (tmp_path / "study.yaml").write_text(json.dumps(study))
    header = "item,expert,likelihood,consequence_probability,severity\n"
    (tmp_path / "opinions.csv").write_text(header + "X1,A,1e-3: 0.5; 01: 0.5,HU,N\n")
    # The mean positions are 1 + 2/7, which is wholly excellent, and 3 + 2/7.
    assert assess(read_study([tmp_path], [])).score == pytest.approx(13 / 12 * 6 / 23 / 2)
    (tmp_path / "opinions.csv").write_text(header + "X1,A,1e-3,HU,N\n")
    assert assess(read_study([tmp_path], [])).score == 0
    (tmp_path / "opinions.csv").write_text(header + "X1,A,1,HU,N\n")
    with pytest.raises(InputError, match="row 2, column \"likelihood\": unknown term '1'"):
        read_study([tmp_path], [])


def test_the_terminal_shows_events_hierarchy_and_options_and_no_percentages():
    done = keelwatch("assess", STUDIES / "dry-dock", "--set", "B5=out")
    assert done.returncode == 0, done.stderr
    assert re.search(r"\n +1 +B5 +Wing wall surface .* critical +out\n", done.stdout)
    assert re.search(r"\n  M1 Stability calculation +OR +0\.442 ", done.stdout)
    assert "Gain per cost" in done.stdout
    assert "Neither a score nor a utility is a probability" in done.stdout
    assert "%" not in done.stdout


def test_the_terminal_shows_unassigned_belief_with_the_utility_range(tmp_path):
    (tmp_path / "study.yaml").write_text(json.dumps(study_of(("VL: 0.5", "HU", "N"))))
    assert "0.500  0.609 to 1.000" in keelwatch("assess", tmp_path).stdout


def test_csv_has_a_column_for_each_belief():
    done = keelwatch("assess", STUDIES / "dry-dock", "--format", "csv")
    first = next(csv.DictReader(io.StringIO(done.stdout)))
    assert first["id"] == "B5"
    assert float(first["scored_beliefs.average"]) == pytest.approx(0.578125)
