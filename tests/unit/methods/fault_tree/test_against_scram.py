import subprocess

import pytest
from lxml import etree

from keelwatch.examples import STUDIES
from keelwatch.formats.open_psa.writer import open_psa_xml
from keelwatch.formats.study_files import read_study
from keelwatch.methods.fault_tree.consensus import reach_consensus
from tests.support import example_study, program
from tests.unit.methods.fault_tree.trees import EVERY_TYPE, assess, by_id, random_tree, tree

GROUPS = {
    "beta_factor": [0.2],
    "mgl": [0.2, 0.3],
    "alpha_factor": [0.7, 0.15, 0.1, 0.05],
    "phi_factor": [0.7, 0.15, 0.1, 0.05],
}


def scram(path, *options):
    command = [program("scram"), "--bdd", "--probability", "true", "--ccf", "true", *options, path]
    done = subprocess.run(command, capture_output=True, timeout=60, check=False)
    assert done.returncode == 0, done.stderr
    return etree.fromstring(done.stdout)


def check_export(study, folder):
    path, warnings = folder / "exported.xml", []
    path.write_bytes(open_psa_xml(study, reach_consensus(study), warnings))
    score = assess(study).score
    assert assess(read_study([path], [])).score == pytest.approx(score, rel=1e-12, abs=0)
    theirs = float(scram(path).find(".//sum-of-products").get("probability"))
    assert theirs == pytest.approx(score, rel=1e-5, abs=1e-15)
    return read_study([path], []), warnings


@pytest.mark.parametrize("name", ["blackout", "cargo-contamination", "steering-loss"])
def test_scram_agrees_on_an_exported_example(name, tmp_path):
    study = example_study(name)
    again, warnings = check_export(study, tmp_path)
    assert (again.title, again.notes, again.exposure) == (study.title, study.notes, study.exposure)
    assert {i.id: i.name for i in again.items} == {i.id: i.name for i in study.items}
    assert "holds no opinions" in warnings[0]


@pytest.mark.parametrize("seed", range(20))
def test_scram_agrees_on_an_exported_random_tree(seed, tmp_path):
    check_export(random_tree(seed, EVERY_TYPE), tmp_path)


@pytest.mark.parametrize("last", [0.05, 0.2])
@pytest.mark.parametrize("model", GROUPS)
def test_scram_agrees_on_every_common_cause_model(model, last, tmp_path):
    group = {"id": "g", "model": model, "members": "a b c d", "factors": GROUPS[model]}
    probabilities = dict.fromkeys("abc", 0.05) | {"d": last}
    study = tree({"top": "2 a b d"}, probabilities, common_causes=[group])
    again, warnings = check_export(study, tmp_path)
    assert bool(again.common_causes) == (warnings == []) == (last == 0.05)


def test_scram_reads_a_group_with_one_alpha_factor(tmp_path):
    group = {"id": "g", "model": "alpha_factor", "members": "a b", "factors": 1}
    check_export(tree({"top": "and a b"}, {"a": 0.1, "b": 0.1}, common_causes=[group]), tmp_path)


def test_an_id_that_the_format_forbids_is_renamed_and_keeps_its_component(tmp_path):
    ids = ["1.1", "pump 1", "pump-1", "泵", "阀"]
    study = tree({"top gate": f"or {';'.join(ids)}"}, dict.fromkeys(ids, 0.1))
    again, warnings = check_export(study, tmp_path)
    assert list(again.components) == ids
    assert "pump 1 as pump-1-2" in warnings[0]


def test_the_blackout_example_is_the_same_in_both_forms():
    settings = {"generator-1": "out", "sea-chest": 5.5}
    xml = assess(read_study([STUDIES / "blackout" / "blackout.xml"], []), settings)
    yaml = assess(example_study("blackout"), settings)
    assert (xml.study, xml.exposure, xml.notes) == (yaml.study, yaml.exposure, yaml.notes)
    assert xml.score == pytest.approx(yaml.score, rel=1e-12)


def test_scram_agrees_on_every_built_in_and_operation(tmp_path):
    def call(tag, *arguments):
        parts = (a if isinstance(a, str) else f'<float value="{a}"/>' for a in arguments)
        return f"<{tag}>{''.join(parts)}</{tag}>"

    time = "<system-mission-time/>"
    functions = ("acos", "asin", "atan", "cos", "sin", "cosh", "sinh", "tanh", "sqrt", "floor")
    tested = (1e-4, 3e-4, 0.05, 700, 300, 0.01, 10)
    expressions = [
        call("exponential", 1e-5, time),
        call("GLM", 0.02, 1e-4, 2e-4, time),
        call("Weibull", 30000, 1.7, 500, time),
        *(call("periodic-test", 1e-4, 700, 300, at) for at in (200, 1700, time)),
        *(call("periodic-test", 1e-4, 0.01, 700, 300, at) for at in (200, 1700, time)),
        *(
            call("periodic-test", *tested, available, 0.9, 0.02, at)
            for available in (0, 1)
            for at in (200, 1705, time)
        ),
        call("uniform-deviate", 0.1, 0.2),
        call("normal-deviate", 0.3, 0.01),
        call("lognormal-deviate", 2e-3, 2, 0.95),
        call("lognormal-deviate", -8, 0.5),
        call("gamma-deviate", 2, 0.003),
        call("beta-deviate", 3, 400),
        call("histogram", 0, call("bin", 0.1, 2), call("bin", 0.4, 5)),
        *(call("div", call("add", call(tag, 0.8), 2), 10) for tag in functions),
        *(call(tag, 0.8, 0.1, 0.05) for tag in ("add", "sub", "mul", "min", "max", "mean")),
        call("div", call("mod", 7, 4), call("pow", 2, 3), call("pi"), call("ceil", 1.2)),
        call("mul", call("log", 2), call("log10", 2), call("exp", call("neg", call("abs", -1)))),
        call("ite", call("and", call("lt", 1, 2), call("not", call("geq", 1, 2))), 0.1, 0.2),
        call(
            "switch", call("case", call("eq", 1, 2), 0.1), call("case", call("df", 1, 2), 0.2), 0.3
        ),
    ]
    inputs = "".join(f'<event name="e{k}"/>' for k in range(len(expressions)))
    events = "".join(
        f'<define-basic-event name="e{k}">{expression}</define-basic-event>'
        for k, expression in enumerate(expressions)
    )
    path = tmp_path / "laws.xml"
    top = f'<define-gate name="top"><or>{inputs}</or></define-gate>'
    path.write_text(
        f'<opsa-mef><define-fault-tree name="T">{top}{events}</define-fault-tree></opsa-mef>'
    )
    report = scram(path, "--importance", "true")
    listed = report.find("results/importance")
    theirs = {event.get("name"): float(event.get("probability")) for event in listed}
    ours = {name: e.probability for name, e in by_id(assess(read_study([path], []))).items()}
    assert ours == pytest.approx(theirs, rel=1e-5)
