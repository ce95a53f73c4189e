import csv
import math

import pytest

from keelwatch.errors import InputError
from keelwatch.formats.study_files import read_study
from keelwatch.offline.compiling import compile_study
from tests.support import public_data
from tests.unit.methods.fault_tree.trees import assess, by_id


def rows(name):
    with public_data("open-psa", name).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def model(files, top=None):
    return read_study([public_data("open-psa", name) for name in files.split(";")], [], top=top)


@pytest.mark.parametrize("folder", ["aralia", "models", "cases"])
def test_every_known_probability_and_count_of_cut_sets_matches(folder):
    known = [
        row
        for row in rows("expected.csv")
        if row["files"].startswith(folder) and row["kind"] == "gate" and row["probability"]
    ]
    assert len(known) >= 10
    for row in known:
        found = assess(model(row["files"], row["top"]), include=["cut_sets"])
        expected = float(row["probability_full"] or row["probability"])
        tolerance = 1e-10 if row["probability_full"] else 1e-5
        assert found.score == pytest.approx(expected, rel=tolerance, abs=0), row["files"]
        assert found.details["cut_sets"]["count"] == int(row["cut_sets"]), row["files"]


def test_every_known_importance_matches():
    known = rows("expected_importance.csv")
    models = {key: by_id(assess(model(*key))) for key in {(r["files"], r["top"]) for r in known}}
    assert len(known) > 100
    for row in known:
        event = models[row["files"], row["top"]][row["event"]]
        found = {
            "probability": event.probability,
            "birnbaum": event.birnbaum,
            "criticality": event.fussell_vesely,
            "diagnostic": event.probability * event.risk_achievement_worth,
            "raw": event.risk_achievement_worth,
            "rrw": event.risk_reduction_worth,
        }
        expected = {name: float(row[name]) for name in found}
        if not 0 < expected["rrw"] < 1e14:  # how SCRAM prints a division by zero, or by its residue
            expected["rrw"] = math.inf
        assert found == pytest.approx(expected, rel=1e-5, abs=0), row


def test_birnbaum_keeps_its_sign_under_negation():
    events = by_id(assess(model("cases/core/xor.xml")))
    assert [events[name].birnbaum for name in "ABC"] == pytest.approx([0.24, 0.32, 0.48])


def test_a_model_of_event_trees_alone_is_refused_by_name():
    with pytest.raises(InputError, match="event trees are not evaluated"):
        model("models/EventTrees/bcd.xml")


def test_a_huge_tree_is_refused_under_a_stated_limit():
    with pytest.raises(InputError, match=r"limit of [\d,]+ nodes"):
        compile_study(model("aralia/nus9601.xml"))
