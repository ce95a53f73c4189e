import json
import subprocess
import sys
from dataclasses import asdict

import numpy as np
import pandas
import pytest
import xlsxwriter

import keelwatch
from keelwatch.examples import STUDIES
from tests.support import assess_json, case_rows

GATES = """<opsa-mef><define-fault-tree name="pumps">
<define-gate name="both"><and><basic-event name="1"/><basic-event name="2"/></and></define-gate>
<define-gate name="either"><or><basic-event name="1"/><basic-event name="2"/></or></define-gate>
</define-fault-tree></opsa-mef>"""
EVENTS = """<opsa-mef><model-data>
<define-basic-event name="1"><float value="0.1"/></define-basic-event>
<define-basic-event name="2"><float value="0.2"/></define-basic-event>
</model-data></opsa-mef>"""


@pytest.fixture(scope="module")
def tug():
    return keelwatch.example("tug-towing")


@pytest.fixture
def pumps(tmp_path):
    (tmp_path / "gates.xml").write_text(GATES)
    (tmp_path / "events.xml").write_text(EVENTS)
    return keelwatch.load(tmp_path / "gates.xml", str(tmp_path / "events.xml"), top="both")


def test_importing_the_package_loads_nothing_heavy():
    code = "import sys, keelwatch; print(*{name.partition('.')[0] for name in sys.modules})"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"keelwatch_contracts", "numpy", "pydantic", "typer"} & set(loaded)


def test_the_tug_gives_its_reference_scores(tug):
    expected = {r["code"]: float(r["fuzzy_rpn"]) for r in case_rows("tug-towing", "expected.csv")}
    assert {i["id"]: i["score"] for i in tug.assess().items} == pytest.approx(expected, abs=1e-6)


def test_the_result_is_the_commands(tug):
    result = asdict(tug.assess({"FM04": "Very poor", "FM09": 5.5, "FM02": "out"}))
    flags = ["--set=FM04=very_poor", "--set=FM09=5.5", "--set=FM02=out"]
    printed = assess_json(STUDIES / "tug-towing", *flags)
    assert result == {name: printed[name] for name in result}


@pytest.mark.parametrize("name", sorted(folder.name for folder in STUDIES.iterdir()))
def test_every_example_gives_plain_records(name):
    study = keelwatch.example(name)
    items = study.assess({study.components[0]: "poor"}).items
    assert json.loads(json.dumps(items)) == items
    table = pandas.DataFrame(items)
    assert set(table["component"]) == set(study.components)
    assert set(table[table["grade"] == 5]["component"]) == {study.components[0]}
    assert table["score"].dtype == float


@pytest.mark.parametrize(
    ("condition", "probability"),
    [
        ({}, 0.1 * 0.2),
        ({"1": "out"}, 0.2),
        ({"1": "poor"}, (1 - 0.9**3) * 0.2),
        (pandas.Series({1: 5, 2: 4}), (1 - 0.9**3) * 0.2),
    ],
)
def test_a_condition_moves_a_tree_of_several_files(pumps, condition, probability):
    assert pumps.assess(condition).score == pytest.approx(probability)


def test_infinity_is_a_number(pumps):
    assert pumps.assess().items[0]["risk_reduction_worth"] == float("inf")


@pytest.mark.parametrize("include", ["gate_probabilities", iter(["gate_probabilities"])])
def test_details_can_be_included(pumps, include):
    [gate] = pumps.assess(include=include).details["gates"]
    assert gate["probability"] == pytest.approx(0.02)


def test_neither_a_condition_nor_an_edited_result_lasts(tug):
    before = asdict(tug.assess())
    edited = tug.assess({"FM02": "out"})
    edited.items[0]["causes"].clear()
    edited.details["agreement"].clear()
    assert asdict(tug.assess()) == before


@pytest.mark.parametrize(
    ("condition", "message"),
    [
        ({"fm04": "poor"}, "condition['fm04']: unknown component 'fm04'; did you mean 'FM04'?"),
        ({"FM04": "por"}, "condition['FM04']: 'por' is not a grade; use excellent,"),
        ({"FM04": 8}, "condition['FM04']: 8 is not a grade"),
        ({"FM04": None}, "condition['FM04']: None is not a grade"),
        ({"FM04": np.nan}, "condition['FM04']: nan is not a grade"),
        ({"FM04": True}, "condition['FM04']: True is not a grade"),
        ({"FM04": np.True_}, "condition['FM04']: True is not a grade"),
        ({"FM04": "out", " FM04": "good"}, "condition[' FM04']: FM04 is set twice"),
        (["FM04"], "condition: a dict is needed, not a list"),
    ],
)
def test_a_mistake_in_a_condition_is_refused(tug, condition, message):
    with pytest.raises(keelwatch.KeelwatchError) as refusal:
        tug.assess(condition)
    assert str(refusal.value).startswith(message)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: keelwatch.example("tug"), "unknown example 'tug'; choose from blackout,"),
        (lambda: keelwatch.load("absent.yaml"), "absent.yaml: no such file"),
        (lambda: keelwatch.load("~$absent.xlsx"), "absent.xlsx: no such file"),
        (lambda: keelwatch.load("a.csv", scale="wide"), "scale: 'wide' is not a scale"),
        (lambda: keelwatch.load(STUDIES / "dragline", sheet="A"), "not a worksheet"),
        (lambda: keelwatch.example("blackout").assess(include=["cuts"]), "unknown detail"),
    ],
)
def test_any_other_bad_input_raises_the_same_error(call, message):
    with pytest.raises(keelwatch.KeelwatchError, match=message):
        call()


def test_a_doubt_about_a_file_is_heard_at_the_callers_line(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    (tmp_path / "crane.csv").write_text("Failure mode,S,O,D\nSlips,8,2,3\nCracks,9,TBD,2\n")
    with pytest.warns(UserWarning, match="crane.csv") as heard:
        result = keelwatch.load("~/crane.csv").assess()
    assert [(str(w.message), w.filename) for w in heard] == [(*result.warnings, __file__)]


async def test_a_workbook_is_read_within_a_running_event_loop_as_in_a_notebook(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "crane.xlsx") as book:
        for name, severity in (("Old", 2), ("New", 4)):
            sheet = book.add_worksheet(name)
            sheet.write_row(0, 0, ["Failure mode", "S", "O", "D"])
            sheet.write_row(1, 0, ["Slips", severity, 3, 1])
    study = keelwatch.load(
        tmp_path / "crane.xlsx", sheet="New", scale="1-5", reverse_detection=True
    )
    assert study.assess().items[0]["classic_rpn"] == 4 * 3 * 5
