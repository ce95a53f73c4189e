"""The rules that hold under any configuration, for every method, on every example study."""

import math
from types import SimpleNamespace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from keelwatch.domain.row_numbers import own_condition
from keelwatch.methods.registry import print_findings, view_of
from keelwatch_contracts.condition import Condition, Configuration
from tests.unit.methods.test_rules_of_every_method import (
    NAMES,
    assert_worse_never_looks_safer,
    components,
    conditions,
    every_example,
    example,
)


def of_methods(*methods):
    return pytest.mark.parametrize("name", [n for n in NAMES if example(n)[0].method in methods])


def configurations(name):
    factors = st.sampled_from([0.01, 0.5, 1.5, 3, 50])
    return st.builds(
        Configuration,
        factors=st.dictionaries(components(name), factors, max_size=4),
        not_fitted=st.lists(components(name), max_size=2, unique=True),
    )


def under(condition, configuration):
    return condition.model_copy(update={"configuration": configuration})


def configured(name):
    return st.builds(under, conditions(name), configurations(name))


@every_example
@settings(max_examples=15)
@given(st.data())
def test_a_sound_ship_is_normal_unless_it_is_certain_to_fail(name, data):
    condition = data.draw(configured(name))
    now, sound = example(name)[1].results([condition, condition.sound])
    assert now.baseline == sound.baseline == sound.score
    assert sound.urgency == 0 or (sound.exposure and sound.score == 1)


@every_example
@settings(max_examples=25)
@given(st.data())
def test_worse_never_looks_safer(name, data):
    assert_worse_never_looks_safer(name, data, configured(name))


@every_example
@settings(max_examples=5)
@given(st.data())
def test_a_mixed_batch_changes_no_result_and_lists_only_what_is_fitted(name, data):
    batch = [
        *data.draw(st.lists(configured(name), min_size=2, max_size=4)),
        data.draw(conditions(name)),
    ]
    study, compiled, _ = example(name)
    assert compiled.results(batch) == [compiled.results([condition])[0] for condition in batch]
    full = compiled.assessment(batch[0])
    fitted = study.components.keys() - set(batch[0].configuration.not_fitted)
    assert {d.component for d in full.drivers} <= {i.component for i in full.items} == fitted
    print_findings(full)
    evidence, view = SimpleNamespace(assessment=full, study=study), view_of(study.method)
    assert list(view.results(evidence))
    assert {each.item.component for each in view.critical(evidence, full)} <= fitted


@every_example
def test_a_ship_with_nothing_fitted_still_has_an_assessment(name):
    study, compiled, _ = example(name)
    nothing = Configuration(not_fitted=list(study.components), inactive=[study.id])
    full = compiled.assessment(Condition(configuration=nothing))
    assert (full.items, full.drivers, full.active) == ([], [], False)


@of_methods("fault_tree", "propulsion")
@settings(max_examples=20)
@given(st.data())
def test_the_ratio_is_against_the_plain_ships_hazard(name, data):
    compiled, own = example(name)[1], data.draw(configurations(name))
    plain, sister = compiled.results([Condition(), Condition(configuration=own)])
    if sister.score < 1:
        ratio = math.log1p(-sister.score) / math.log1p(-plain.score)
        assert (sister.baseline_ratio or 1) == pytest.approx(ratio)


@of_methods("propulsion")
def test_a_sets_rise_counts_against_the_plain_ships_rate(name):
    study, compiled, _ = example(name)
    own = Configuration(factors=dict.fromkeys(study.components, 2))
    plain = {cut["id"]: cut for cut in compiled.assessment(Condition()).details["sets"]}
    for component in study.components:
        full = compiled.assessment(Condition(grades={component: 4.9}, configuration=own))
        rise = max(
            1
            + (cut["annual_losses"] - cut["baseline_annual_losses"])
            / plain[cut["id"]]["annual_losses"]
            for cut in full.details["sets"]
        )
        assert (full.level != "normal") == (rise >= 1.2)


@of_methods("fmea", "synthesis")
def test_a_factor_scores_as_the_grade_with_that_multiplier(name):
    study, compiled, _ = example(name)
    own = Configuration(factors=dict.fromkeys(study.components, 10))
    sister = compiled.assessment(Condition(configuration=own))
    worn = compiled.assessment(Condition(grades=dict.fromkeys(study.components, 6)))
    assert {i.id: i.score for i in sister.items} == pytest.approx(
        {i.id: i.score for i in worn.items}
    )


@every_example
def test_a_riskier_configuration_does_not_make_an_outage_count_for_less(name):
    study, compiled, _ = example(name)
    for component in study.components:
        out = Condition(out=[component])
        own = Configuration(factors=dict.fromkeys(study.components, 3))
        plain, risky = compiled.results([out, under(out, own)])
        assert risky.urgency >= plain.urgency - 1e-8


def test_row_numbers_are_translated_in_every_key():
    def condition(row):
        own = Configuration(factors={row: 2}, not_fitted=[row], test_intervals={row: 24})
        return Condition(qualified={"s": ["X1"]}, configuration=own, untested_hours={row: 30})

    assert own_condition(condition("s:X1"), "s") == condition("X1")
