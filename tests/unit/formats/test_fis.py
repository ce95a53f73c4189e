import numpy as np
import pytest
import skfuzzy

from keelwatch.errors import InputError
from keelwatch.formats.study_yaml import read_study_yaml
from keelwatch.offline.compiling import compile_study
from keelwatch_contracts.condition import Condition
from keelwatch_contracts.methods.fmea.study import FmeaStudy

INPUT_SETS = ((-0.8, 0, 0.8), (0.2, 0.9, 1.1, 1.8))  # as shares of the range
RISK_SETS = ((-400, 0, 400), (100, 500, 900), (600, 1000, 1400))
RULES = (  # severity, detection and occurrence; risk; weight; 1 for AND and 2 for OR
    ((1, 1, 1), 1, 1, 1),
    ((1, 2, 0), 2, 0.5, 1),
    ((2, 0, 0), 3, 1, 1),
    ((0, 2, 2), 2, 0.8, 2),
    ((1, 1, 1), 1, 0.3, 1),
)


def variable(section, name, top, sets):
    lines = [f"[{section}]", f"Name='{name}'", f"Range=[0 {top}]", f"NumMFs={len(sets)}"]
    for k, corners in enumerate(sets, 1):
        shape = "trimf" if len(corners) == 3 else "trapmf"
        lines.append(f"MF{k}='mf{k}':'{shape}',[{' '.join(f'{x:g}' for x in corners)}]")
    return lines


def fis_text(top=10):
    lines = ["[System]", "Name='crane'", "Type='mamdani'", f"NumRules={len(RULES)}"]
    lines += ["AndMethod='min'", "OrMethod='max'", "ImpMethod='min'", "AggMethod='max'"]
    lines += ["DefuzzMethod='centroid'"]
    for k, name in enumerate(("Severity", "notDetection", "O"), 1):
        lines += variable(f"Input{k}", name, top, [np.multiply(s, top) for s in INPUT_SETS])
    lines += [*variable("Output1", "RPN", 1000, RISK_SETS), "[Rules]"]
    lines += [f"{s} {d} {o}, {risk} ({w}) : {join}" for (s, d, o), risk, w, join in RULES]
    return "\r\n".join(lines)


def study_with(folder, text, ratings=((5, 5, 5),), more=""):
    (folder / "model.fis").write_text(text, newline="")
    rows = "".join(f"E1,{k},{s},{d},{o}\n" for k, (s, d, o) in enumerate(ratings))
    (folder / "ratings.csv").write_text("expert,item,severity,detection,occurrence\n" + rows)
    items = [{"id": k} for k in range(len(ratings))]
    (folder / "study.yaml").write_text(
        f"method: fmea\nfis: model.fis\nexperts: [id: E1]\nitems: {items}\n"
        f"opinions: ratings.csv\n{more}"
    )
    return read_study_yaml(folder / "study.yaml", [])


def membership(points, corners):
    shape = skfuzzy.trimf if len(corners) == 3 else skfuzzy.trapmf
    return shape(np.atleast_1d(points).astype(float), corners)


def evaluate(shares):
    """Rule by rule on 101 points of the output's range, as MATLAB documents it."""
    axis, combined = np.linspace(0, 1000, 101), np.zeros(101)
    for premise, risk, weight, join in RULES:
        degrees = [
            membership(x, INPUT_SETS[k - 1])[0] for x, k in zip(shares, premise, strict=True) if k
        ]
        strength = weight * (min if join == 1 else max)(degrees)
        combined = np.maximum(combined, np.minimum(strength, membership(axis, RISK_SETS[risk - 1])))
    return (axis * combined).sum() / combined.sum()


@pytest.mark.parametrize("top", [10, 100])
def test_a_fis_system_scores_as_a_rule_by_rule_evaluation_does(tmp_path, top):
    ratings = np.random.default_rng(1).uniform(1, 10, (60, 3)).round(2)
    more = "" if top == 10 else "classic_scale: {lowest: 0, highest: 100}"
    study = study_with(tmp_path, fis_text(top), ratings, more)
    stored = FmeaStudy.model_validate(study.model_dump(mode="json"))
    assert stored.model_dump(mode="json") == study.model_dump(mode="json")
    items = compile_study(stored).assessment(Condition(), []).items
    scores = [item.score for item in sorted(items, key=lambda item: int(item.id))]
    shares = ratings / 10 if top == 10 else (ratings - 1) / 9
    assert scores == pytest.approx([evaluate(row) for row in shares], abs=1e-6)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("'mamdani'", "'sugeno'", "line 3: Type is 'sugeno'"),
        ("AndMethod='min'", "AndMethod='prod'", "line 5: AndMethod"),
        ("OrMethod='max'", "OrMethod='probor'", "line 6: OrMethod"),
        ("ImpMethod='min'", "ImpMethod='prod'", "line 7: ImpMethod"),
        ("AggMethod='max'", "AggMethod='sum'", "line 8: AggMethod"),
        ("'centroid'", "'wtaver'", "line 9: DefuzzMethod"),
        ("'trimf',[-8 0 8]", "'gaussmf',[2 0]", "line 14: 'mf1' is a gaussmf"),
        ("[-8 0 8]", "[8 0 -8]", "line 14: the corners"),
        ("Name='O'", "Name='input3'", "name it occurrence"),
        ("[0 10]", "[0 100]", "classic_scale"),
        ("2 0 0, 3", "-1 0 0, 3", "NOT"),
        ("2 0 0, 3", "2 0 0, 4", "risk has no set 4"),
        ("2 0 0, 3", "2 2 2, 3", "model.fis: the rule base has a gap"),
        ("1 (0.3)", "2 (0.3)", "line 40: the premise .* appears twice"),
        ("NumRules=5", "NumRules=6", "differs from the 5 rules"),
        ("[Input3]", "[Output2]", "three inputs and one output"),
    ],
)
def test_what_would_not_be_evaluated_as_matlab_does_is_refused(tmp_path, old, new, words):
    with pytest.raises(InputError, match=words):
        study_with(tmp_path, fis_text().replace(old, new))
