"""Fault trees under modes, factors, missing equipment and standby tests."""

import math
import random
from datetime import timedelta
from types import SimpleNamespace

import pytest
from pydantic import ValidationError

from keelwatch.formats.open_psa.writer import open_psa_xml
from keelwatch.methods.fault_tree import logic
from keelwatch.methods.fault_tree.drawing import Tree
from keelwatch.methods.registry import agree, view_of
from keelwatch.offline.compiling import compile_study
from keelwatch.reports.provenance import inputs
from keelwatch_contracts.condition import Condition, Configuration
from keelwatch_contracts.levels import LEVELS
from keelwatch_contracts.methods import parse_study
from tests.unit.methods.fault_tree.trees import (
    COHERENT,
    EVERY_TYPE,
    by_id,
    enumerated,
    every_state,
    random_tree,
    tree,
)

MULTIPLIERS = dict(enumerate((0.3, 0.5, 0.7, 1, 3, 10, 30), 1))
PUMPS = [{"id": "pumps", "model": "beta_factor", "members": "a b", "factors": [0.1]}]


def changed(study, houses=None, **items):
    fields = study.model_dump(mode="json")
    fields["items"] = [row | items.get(row["id"], {}) for row in fields["items"]]
    for house in fields["house_events"]:
        house["state"] = (houses or {}).get(house["id"], house["state"])
    return parse_study(fields)


def configured(**keys):
    return Condition(configuration=Configuration(**keys))


def brute_force(study, condition):
    own, probabilities = condition.configuration, {}
    for item in study.items:
        hazard = -math.log1p(-item.probability)
        if item.standby_rate_per_hour:
            interval = own.test_intervals.get(item.id, item.test_interval / timedelta(hours=1))
            hours = max(interval, condition.untested_hours.get(item.id, 0))
            hazard += item.standby_rate_per_hour * hours
        hazard *= own.factors.get(item.id, 1) * MULTIPLIERS[condition.grades.get(item.id, 4)]
        out = item.id in condition.out + own.not_fitted
        probabilities[item.id] = 1 if out else -math.expm1(-hazard)
    return enumerated(every_state(changed(study, own.house_events)), probabilities, study.top)


@pytest.mark.parametrize("seed", range(40))
def test_scores_and_levels_equal_an_enumeration(seed):
    rng, standby = random.Random(seed), {"standby_rate_per_hour": 1e-4, "test_interval": "7d"}
    study = changed(random_tree(seed, EVERY_TYPE if seed % 2 else COHERENT), e0=standby, e1=standby)

    def some(most):
        return rng.sample(list(study.components), rng.randint(0, most))

    def draw():
        modes = [{h: rng.random() < 0.5 for h in ("on", "off", "foreign")} for _ in range(3)]
        configuration = Configuration(
            house_events=modes[0],
            factors={name: rng.choice([0.2, 1.5, 4]) for name in some(3)},
            not_fitted=some(1),
            test_intervals={name: rng.choice([24, 720]) for name in some(4)},
            references={"t": modes} if rng.random() < 0.8 else {},
        )
        return Condition(
            grades={name: rng.randint(1, 6) for name in some(2)},
            out=sorted(some(1)),
            untested_hours={name: rng.choice([100, 2000]) for name in some(4)},
            configuration=configuration,
        )

    conditions, compiled = [draw() for _ in range(8)], compile_study(study)
    for condition, result in zip(conditions, compiled.results(conditions), strict=True):
        own = condition.configuration
        top, calm = brute_force(study, condition), brute_force(study, condition.sound)
        assert (result.score, result.baseline) == pytest.approx((top, calm), rel=1e-7, abs=1e-15)
        modes = [
            brute_force(study, configured(house_events=mode, test_intervals=own.test_intervals))
            for mode in own.references.get("t", [{}])
        ]
        references = [-math.log1p(-p) for p in modes if 0 < p < 1 - 1e-12]
        if references and max(top, calm) < 1 - 1e-9:
            rise = 1 + (math.log1p(-calm) - math.log1p(-top)) / min(references)
            blur = 1e-12 * top / (1 - top) / min(references) + 1e-8
            levels = {sum(rise + d >= limit for limit in (2, 5, 10)) for d in (-blur, 0, blur)}
            assert LEVELS.index(result.level) in levels
            ratio = -math.log1p(-calm) / min(references)
            assert (result.baseline_ratio or 1) == pytest.approx(ratio or 1, rel=1e-6)
        full = compiled.assessment(condition, ["cut_sets"])
        for outage in full.details["protect"]:
            after = condition.with_settings({outage["component"]: "out"})
            assert outage["score"] == pytest.approx(brute_force(study, after), rel=1e-6)
        in_cut_sets = {e for c in full.details["cut_sets"]["most_probable"] for e in c["events"]}
        assert in_cut_sets <= by_id(full).keys() == study.components.keys() - set(own.not_fitted)
        assert Tree(full).nodes["on"].remark == ("on" if own.house_events["on"] else "off")


def test_ten_thousand_sisters_in_any_mode_share_two_diagrams(monkeypatch):
    compiled, compile_circuit = [], logic.compile_circuit
    monkeypatch.setattr(
        logic, "compile_circuit", lambda each: compiled.append(each) or compile_circuit(each)
    )
    conditions = [
        configured(factors={"e0": 1 + k / 1e4}, house_events={"on": k % 2 > 0, "off": k % 3 > 0})
        for k in range(10_000)
    ]
    compile_study(random_tree(1, COHERENT)).results(conditions)
    assert len(compiled) == 2


def test_a_factor_moves_a_shared_cause_as_a_grade_does():
    study = compile_study(tree({"top": "and a b"}, {"a": 0.01, "b": 0.01}, common_causes=PUMPS))
    for factors, grades in (({"a": 3}, {"a": 5}), ({"a": 3, "b": 10}, {"a": 5, "b": 6})):
        sister, worn = study.results([configured(factors=factors), Condition(grades=grades)])
        assert sister.score == pytest.approx(worn.score, rel=1e-12)


def test_the_registers_interval_acts_as_the_studys_own_also_in_a_group():
    plain = tree({"top": "and a b"}, {"a": 0.01, "b": 0.01}, common_causes=PUMPS)
    standby = {"standby_rate_per_hour": 1e-4, "probability": None}
    study = changed(plain, a=standby, b=standby | {"test_interval": "1d"})
    assert study.test_intervals == {"a": None, "b": timedelta(days=1)}
    twin = changed(
        plain, a={"probability": -math.expm1(-0.05)}, b={"probability": -math.expm1(-0.0024)}
    )
    bare, timed = compile_study(study).results([Condition(), configured(test_intervals={"a": 500})])
    assert timed.score == pytest.approx(compile_study(twin).results([Condition()])[0].score)
    assert "No test interval is given, so the risk is too low: a." in bare.flags
    assert not timed.flags


def test_an_overdue_item_leads_the_drivers_and_is_to_be_restored():
    standby = {"standby_rate_per_hour": 1e-6, "test_interval": "7d"}
    study = changed(tree({"top": "or a b"}, {"a": 0.1, "b": 0}), b=standby)
    full = compile_study(study).assessment(Condition(untested_hours={"b": 400}))
    assert full.drivers[0].id == full.details["restore"][0]["component"] == "b"
    warnings = []
    open_psa_xml(study, agree(study).consensus, warnings)
    assert "standby rates" in warnings[0]


def test_a_report_shows_standby_inputs_that_only_some_events_have():
    study = changed(tree({"top": "or a b"}, {"a": 0.1, "b": 0}), b={"standby_rate_per_hour": 1e-6})
    full = compile_study(study).assessment(Condition())
    evidence = SimpleNamespace(study=study, assessment=full, stamps=[], view=view_of("fault_tree"))
    table = next(block for block in inputs(evidence) if block.title == "Input items")
    assert "Standby rate per hour" in table.header


def test_standby_keys_are_stored_only_where_given_and_an_interval_needs_a_rate():
    study = tree({"top": "or a"}, {"a": 0.1})
    assert not {"standby_rate_per_hour", "test_interval"} & study.items[0].model_dump().keys()
    with pytest.raises(ValidationError, match="needs a standby_rate_per_hour"):
        changed(study, a={"test_interval": "7d"})
