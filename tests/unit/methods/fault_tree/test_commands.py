import pytest

from keelwatch.errors import InputError
from keelwatch.examples import STUDIES
from keelwatch.formats.study_files import read_study
from keelwatch.methods.fault_tree.table import print_findings
from tests.support import assess_json, keelwatch, public_data
from tests.unit.methods.fault_tree.trees import assess, tree

BLACKOUT = STUDIES / "blackout"


def test_assess_gives_the_papers_case_with_its_importance():
    found = assess_json(STUDIES / "cargo-contamination")
    assert found["score"] == pytest.approx(3.064128e-4, rel=1e-6)
    assert (found["exposure"], found["items"][0]["id"]) == ("per cargo operation", "BE53")
    assert {"probability", "birnbaum", "fussell_vesely"} <= found["items"][0].keys()


def test_assess_reads_several_files_as_one_model():
    folder = public_data("open-psa", "models", "Chinese")
    found = assess_json(folder / "chinese.xml", folder / "chinese-basic-events.xml", "--top", "r1")
    assert (found["study"], found["score"]) == ("chinese", pytest.approx(0.00456932, rel=1e-5))


def test_the_table_says_what_to_restore_and_shows_infinity():
    options = "--top", "no-fuel-pump", "--set", "fuel-pump-1=out", "--include", "cut_sets"
    lines = keelwatch("assess", BLACKOUT, *options).stdout.splitlines()
    assert lines[lines.index("Restore first") + 2].startswith("fuel-pump-1 ")
    assert "Single points of failure: fuel-pump-2." in lines
    assert "Minimal cut sets: 1" in lines
    assert "infinite" in lines[lines.index("Basic events") + 2]


def test_the_table_does_not_round_a_probability_up_to_certainty(capsys):
    print_findings(assess(tree({"top": "or a b"}, {"a": 0.999, "b": 0.99})))
    assert ["top", "or", ">0.9999"] in map(str.split, capsys.readouterr().out.splitlines())


def test_export_prints_the_model_and_nothing_else(tmp_path):
    done = keelwatch("export", BLACKOUT, "--top", "no-fuel")
    (tmp_path / "fuel.xml").write_text(done.stdout, encoding="utf-8")
    assert read_study([tmp_path / "fuel.xml"], []).top == "no-fuel"
    assert "warning: not beneath the top gate" in done.stderr


def test_only_a_fault_tree_has_a_top_gate_or_can_be_exported():
    assert "only fault trees" in keelwatch("export", STUDIES / "tug-towing").stderr
    with pytest.raises(InputError, match="only a fault tree has a top gate"):
        read_study([STUDIES / "tug-towing"], [], top="x")
