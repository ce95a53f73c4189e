import math
import random
from itertools import pairwise

import numpy as np
import pytest

from keelwatch.cli.fleet import check
from keelwatch.errors import InputError
from keelwatch.examples import STUDIES
from keelwatch.methods.fault_tree import compiler, passes
from keelwatch.methods.fault_tree.circuit import FIRST_VARIABLE, build_circuit
from keelwatch.methods.fault_tree.ordering import variable_orders
from keelwatch.offline.compiling import compile_study
from keelwatch_contracts.condition import Condition
from tests.support import example_study
from tests.unit.methods.fault_tree.trees import (
    COHERENT,
    EVERY_TYPE,
    assess,
    by_id,
    enumerated,
    every_state,
    random_tree,
    tree,
)

TREES = [(seed, types) for seed in range(40) for types in (COHERENT, EVERY_TYPE)]


def close(value, rel=1e-9):
    return pytest.approx(value, rel=rel, abs=0)


def ratio(above, below):
    return 1 if above == below else above / below if below else math.inf


@pytest.mark.parametrize(("seed", "types"), TREES)
def test_a_random_tree_agrees_with_enumeration(seed, types):
    study = random_tree(seed, types)
    states, top = every_state(study), study.top
    found = assess(study, {"e0": 6.0, "e1": "out"} if seed % 2 else {}, ["cut_sets"])
    p = {item.id: item.probability for item in study.items}
    if seed % 2:
        p |= {"e0": -math.expm1(10 * math.log1p(-p["e0"])), "e1": 1}
    whole = enumerated(states, p, top)
    assert found.score == close(whole)
    for gate in found.details["gates"]:
        assert gate["probability"] == close(enumerated(states, p, gate["id"]))
    for item in found.items:
        certain, impossible = (enumerated(states, p | {item.id: q}, top) for q in (1, 0))
        assert item.birnbaum == pytest.approx(certain - impossible, rel=1e-9, abs=1e-15)
        share = 1 - impossible / whole if whole else 0
        assert item.fussell_vesely == pytest.approx(share, rel=1e-9, abs=1e-12)
        assert item.risk_achievement_worth == close(ratio(certain, whole))
        assert item.risk_reduction_worth == close(ratio(whole, impossible))

    cuts = [failed for failed, true in states.items() if top in true]
    minimal = {cut for cut in cuts if not any(other < cut for other in cuts)}
    likeliest = sorted((math.prod(p[name] for name in cut) for cut in minimal), reverse=True)
    listed = found.details["cut_sets"]["most_probable"]
    assert found.details["cut_sets"]["count"] == len(minimal)
    assert [cut["probability"] for cut in listed] == close(likeliest[:20])
    assert len({frozenset(cut["events"]) for cut in listed} & minimal) == len(listed)


def test_the_most_probable_cut_sets_are_the_best_of_many():
    p = {f"{train}{k}": random.Random(f"{train}{k}").random() for train in "ab" for k in range(9)}
    sides = {train: "or " + " ".join(name for name in p if name[0] == train) for train in "ab"}
    found = assess(tree({"top": "and a b", **sides}, p), include=["cut_sets"]).details["cut_sets"]
    products = sorted(p[f"a{i}"] * p[f"b{j}"] for i in range(9) for j in range(9))
    assert found["count"] == 81
    assert [cut["probability"] for cut in found["most_probable"]] == close(products[:-21:-1])


@pytest.mark.parametrize("seed", range(30))
def test_worse_never_looks_safer(seed):
    rng = random.Random(seed)
    group = {"id": "g", "model": "mgl", "members": "e0 e1 e2", "factors": [0.3, 0.5]}
    compiled = compile_study(random_tree(seed, COHERENT, common_causes=[group]))
    ladder = [1.0, 2.5, 4.0, 4.2, 5.0, 7.0, "out"]
    steps = dict.fromkeys((f"e{k}" for k in range(7)), 0)
    conditions = []
    for name in rng.sample(list(steps) * 6, 42):
        steps[name] += 1
        conditions.append(Condition().with_settings({n: ladder[k] for n, k in steps.items()}))
    results = compiled.results(conditions)
    for before, after in pairwise(results):
        assert after.score >= before.score * (1 - 1e-14)
        assert after.urgency >= before.urgency


def test_a_result_does_not_depend_on_the_rest_of_its_batch():
    study, rng = example_study("blackout"), random.Random(1)
    compiled = compile_study(study)
    conditions = [
        Condition().with_settings(
            {c: rng.choice(["out", rng.uniform(1, 7)]) for c in rng.sample([*study.components], 3)}
            | {"of-another-study": "out"}
        )
        for _ in range(300)
    ]
    assert compiled.results(conditions) == [compiled.results([each])[0] for each in conditions]


def test_machine_code_gives_the_same_bits_as_python():
    circuit = build_circuit(example_study("blackout"))
    diagram = compiler.compile_circuit(circuit).top
    start = np.random.default_rng(1).random((diagram.first_node + len(diagram.table), 37))
    outcomes = []
    for prepare in (passes.compiled, lambda one_pass: one_pass):
        values, slopes = start.copy(), np.ones_like(start)
        prepare(passes.forward)(diagram.table, values)
        prepare(passes.backward)(diagram.table, values, slopes)
        outcomes.append(values.tobytes() + slopes.tobytes())
    assert outcomes[0] == outcomes[1]


def test_a_tiny_probability_survives_double_negation():
    found = assess(tree({"top": "nand x y", "x": "not a", "y": "not b"}, {"a": 1e-20, "b": 2e-20}))
    assert found.score == close(3e-20)


def test_reduction_worth_is_right_when_almost_nothing_remains():
    found = by_id(assess(tree({"top": "or a b"}, {"a": 0.5, "b": 1e-18})))
    assert found["a"].risk_reduction_worth == close(0.5 / 1e-18)


def test_very_deep_and_very_wide_trees_are_solved():
    count = 3000
    p = {f"e{k}": 1e-5 for k in range(count)}
    chain = {f"g{k}": f"or e{k} g{k + 1}" for k in range(count - 1)}
    chain[f"g{count - 1}"] = f"or e{count - 1}"
    for gates in (chain, {"top": f"or {' '.join(p)}"}):
        found = assess(tree(gates, p), include=["cut_sets"])
        assert found.score == close(1 - (1 - 1e-5) ** count)
        assert found.details["cut_sets"]["count"] == count
        assert len(found.details["single_points_of_failure"]) == count


@pytest.mark.parametrize("other", ["or", "and", "2"])
def test_events_that_always_occur_together_are_one_variable_only_in_like_gates(other):
    p = {"a": 0.1, "b": 0.2, "c": 0.3, "d": 0.4}
    study = tree({"x": "or a b c", "y": f"{other} a b d", "top": "and x y"}, p)
    assert len(build_circuit(study).modules) == (2 if other == "or" else 1)
    assert assess(study).score == close(enumerated(every_state(study), p, "top"))


def test_a_new_event_is_ordered_beside_those_that_share_its_gate(monkeypatch):
    """With every a before every b, the pairs alone would need 2^20 nodes."""
    p = {f"{side}{k}": 0.1 for side in "ab" for k in range(20)}
    pairs = {f"g{k}": f"and a{k} b{k}" for k in range(20)}
    gates = {"any": "or " + " ".join(list(p)[:20]), "pair": "or " + " ".join(pairs), **pairs}
    monkeypatch.setattr(compiler, "MAX_NODES", 1000)
    study = tree(gates | {"top": "and any pair"}, p)
    order = next(variable_orders(build_circuit(study)))
    names = [list(p)[signal - FIRST_VARIABLE] for signal in order]
    assert all(names.index(f"b{k}") == names.index(f"a{k}") + 1 for k in range(20))
    assert assess(study).score == close(1 - 0.99**20)


def test_a_tree_over_the_limit_of_nodes_is_refused_with_the_limit(monkeypatch):
    monkeypatch.setattr(compiler, "MAX_NODES", 10)
    with pytest.raises(InputError, match=r"^study blackout: the tree .* limit of 10 nodes"):
        check(STUDIES / "blackout" / "study.yaml")


def test_a_tree_over_the_first_limit_is_tried_with_more_room(monkeypatch):
    study = example_study("blackout")
    expected = assess(study)
    monkeypatch.setattr(compiler, "_FIRST_LIMIT", 10)
    assert assess(study) == expected


def test_a_large_tree_gives_its_other_gates_probabilities_on_request(monkeypatch):
    study = example_study("blackout")
    every = assess(study).details["gates"]
    monkeypatch.setattr(compiler, "GATES_UNASKED", 0)
    unasked = assess(study).details["gates"]
    assert unasked[0] == every[0]
    assert None in [gate["probability"] for gate in unasked]
    assert assess(study, include=["gate_probabilities"]).details["gates"] == every
