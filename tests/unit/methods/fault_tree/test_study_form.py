import pytest
from pydantic import ValidationError

from keelwatch.errors import explain, problems_in
from keelwatch.methods.common.model import CompiledStudy
from keelwatch.methods.fault_tree.model import MODEL
from keelwatch.methods.registry import agree
from keelwatch_contracts.catalog import AgreedStudy
from keelwatch_contracts.condition import Condition
from keelwatch_contracts.methods.fault_tree.logic import Gate
from tests.support import example_study
from tests.unit.methods.fault_tree.trees import tree

AB = {"a": 0.1, "b": 0.1}
GROUP = {"id": "g", "model": "beta_factor", "members": "a b", "factors": [0.1]}
PANEL = {"experts": [{"id": "E"}], "opinions": [{"expert": "E", "item": "a", "term": "often"}]}
TERM = {"term": "x", **dict.fromkeys("abceh", 0.5)}
COMPARISONS = {
    "best": "position",
    "worst": "education",
    "best_to_others": {"position": 1, "education": 3},
    "others_to_worst": {"position": 3, "education": 1},
}


def refusal(gates, **more):
    with pytest.raises(ValidationError) as caught:
        tree(gates, AB, **more)
    return explain(problems_in(caught.value))


@pytest.mark.parametrize("name", ["blackout", "cargo-contamination", "steering-loss"])
def test_a_study_and_its_consensus_survive_the_bus(name):
    agreed = agree(example_study(name))
    arrived = AgreedStudy.model_validate_json(agreed.model_dump_json())
    assert arrived == agreed
    here, there = (CompiledStudy(MODEL, each).assessment(Condition()) for each in (agreed, arrived))
    assert there == here


@pytest.mark.parametrize(
    ("cell", "inputs"),
    [
        ("a  b", ("a", "b")),
        ("a, b", ("a", "b")),
        ("pump 1; pump 2", ("pump 1", "pump 2")),
        (7, ("7",)),
    ],
)
def test_a_cell_can_list_inputs(cell, inputs):
    assert Gate(id="g", type="OR", inputs=cell).inputs == inputs


@pytest.mark.parametrize(
    ("gates", "message"),
    [
        ({"top": "or a c"}, "gates[0].inputs: unknown event 'c'"),
        (
            {"top": "or a x", "x": "or b y", "y": "or x"},
            "gates[2].inputs: these gates form a cycle: x -> y -> x",
        ),
        ({"top": "or top"}, "cycle: top -> top"),
        ({"x": "or a", "y": "or b"}, "several gates feed no other: x, y"),
        ({"top": "not a b"}, "needs exactly one input"),
        ({"top": "3 a b"}, "needs a min from 1 to 2"),
        ({"top": "xor a a"}, "has the input 'a' twice"),
        ({"top": "or a", "a": "or b"}, "gates[1]: the id 'a' appears twice"),
        ({}, "at least one gate"),
    ],
)
def test_wrong_logic_is_refused(gates, message):
    assert message in refusal(gates)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"top": "a"}, "top: unknown gate 'a'"),
        ({"items": [{"id": "a"}]}, "a needs a probability, a rate_per_hour or an opinion"),
        ({"items": [{"id": "a", "probability": 1.5}]}, "less than or equal to 1"),
        ({"items": [{"id": "a", "probability": 0.1, "rate_per_hour": 1}]}, "not both"),
        ({"items": [{"id": "a", "rate_per_hour": 1}], "exposure": "a trip"}, "is a duration"),
        (PANEL, "opinions[0].item: a has its own figure"),
        (PANEL | {"items": [{"id": "a"}]}, "unknown term 'often'"),
        ({"scale": [TERM | {"e": 0.6}]}, "e <= a <= b <= c <= h"),
        ({"scale": [TERM, TERM | {"term": "y", "label": "X"}]}, "appears twice"),
        ({"best_worst": COMPARISONS}, "the criteria that the points table scores"),
        ({"best_worst": COMPARISONS | {"worst": "position"}}, "must differ"),
        ({"common_causes": [GROUP | {"members": "a top"}]}, "unknown basic event 'top'"),
        ({"common_causes": [GROUP, GROUP | {"id": "h"}]}, "already in the group g"),
        ({"common_causes": [GROUP | {"factors": [0.1, 0.2]}]}, "takes one factor"),
        ({"common_causes": [GROUP | {"model": "phi-factor"}]}, "must sum to 1"),
        ({"limits": {"watch": 0.1, "warning": 0.2, "critical": 0.3}}, "basis: absolute"),
    ],
)
def test_figures_that_do_not_fit_together_are_refused(changes, message):
    assert message in refusal({"top": "or a"}, **changes)
