"""The rules that always hold, for every method, on every example study."""

import itertools
from datetime import UTC, datetime, timedelta
from functools import cache

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from keelwatch.domain.asset_config import StudyOutline
from keelwatch.domain.fleet_index import FleetIndex
from keelwatch.domain.fold import fold
from keelwatch.examples import STUDIES
from keelwatch.methods.registry import agree
from keelwatch.offline.compiling import compile_study
from keelwatch_contracts import Failure, Inspection, Outage, Repair
from keelwatch_contracts.assessments import Assessment
from keelwatch_contracts.catalog import AgreedStudy
from keelwatch_contracts.condition import Condition
from keelwatch_contracts.fleet import Fleet
from keelwatch_contracts.methods import STUDY_TYPES
from keelwatch_contracts.state import AssetState
from keelwatch_contracts.updates import StandbyTest
from tests.support import example_study

NAMES = sorted(path.name for path in STUDIES.iterdir())
START = datetime(2026, 1, 1, tzinfo=UTC)
GRADES = st.one_of(st.integers(1, 7).map(float), st.floats(1, 7))
every_example = pytest.mark.parametrize("name", NAMES)


@cache
def example(name):
    study = example_study(name)
    fleet = {"classes": {"c": {"studies": [name]}}, "assets": [{"id": "a", "class": "c"}]}
    fleet_index = FleetIndex(Fleet.model_validate(fleet), {name: StudyOutline.of(study)})
    return study, compile_study(study), fleet_index


@cache
def components(name):
    return st.sampled_from(list(example(name)[0].components))


@cache
def conditions(name):
    """Grades and outages, on top of whatever a few updates have left on record."""
    past = st.lists(updates(name), max_size=6).map(lambda sent: condition_after(name, [sent]))
    chosen = st.dictionaries(
        components(name), st.one_of(GRADES, GRADES, st.just("out")), max_size=6
    )
    return st.builds(Condition.with_settings, past, chosen)


@cache
def updates(name):
    common = {
        "asset": st.just("a"),
        "time": st.integers(0, 360).map(lambda day: START + timedelta(days=day)),
        "component": st.sampled_from(list(example(name)[0].components)[::4]),
    }
    return st.one_of(
        st.builds(Inspection, grade=GRADES, **common),
        st.builds(Repair, **common),
        st.builds(Outage, **common),
        st.builds(Failure, downtime_hours=st.sampled_from([None, 1.0, 50.0]), **common),
    )


def condition_after(name, batches):
    state = AssetState(asset="a")
    for batch in batches:
        fold(state, batch, example(name)[2], START)
    return state.condition


def test_the_examples_cover_every_method():
    assert {example(name)[0].method for name in NAMES} == set(STUDY_TYPES)


@every_example
def test_at_baseline_the_fleet_is_quiet(name):
    study, compiled, _ = example(name)
    normal = Condition(grades=dict.fromkeys(study.components, 4.0))
    foreign = Condition(grades={"of another study": 7}, out=["and another"])
    first = next(iter(study.components))
    times = (START - timedelta(days=1000), START)
    repairs = [Repair(asset="a", time=t, component=first) for t in times]
    tests = [
        StandbyTest(asset="a", time=START, component=component, passed=True)
        for component in study.test_intervals
    ]
    sound = condition_after(name, [[*repairs, *tests]])
    for result in compiled.results([Condition(), normal, foreign, sound]):
        assert (result.score, result.level, result.progress) == (result.baseline, "normal", 0)


def assert_worse_never_looks_safer(name, data, starts):
    condition, component = data.draw(starts), data.draw(components(name))
    steps = [*sorted(data.draw(st.lists(GRADES, min_size=2, max_size=5))), "out"]
    results = example(name)[1].results([condition.with_settings({component: s}) for s in steps])
    for better, worse in itertools.pairwise(results):
        assert worse.score >= better.score * (1 - 1e-12)
        assert worse.urgency >= better.urgency


@every_example
@settings(max_examples=60)
@given(st.data())
def test_worse_never_looks_safer(name, data):
    assert_worse_never_looks_safer(name, data, conditions(name))


@every_example
@settings(max_examples=20)
@given(st.data())
def test_shuffling_and_repeating_updates_changes_no_result(name, data):
    sent = data.draw(st.lists(updates(name), min_size=1, max_size=10))
    mixed = data.draw(st.permutations(sent * 2))
    pair = [condition_after(name, [sent]), condition_after(name, [[update] for update in mixed])]
    first, second = example(name)[1].results(pair)
    assert first == second


@every_example
@settings(max_examples=10)
@given(st.data())
def test_a_result_is_the_same_alone_in_a_batch_and_in_full(name, data):
    batch = data.draw(st.lists(conditions(name), min_size=2, max_size=9))
    compiled = example(name)[1]
    together = compiled.results(batch)
    assert together == [compiled.results([condition])[0] for condition in batch]
    full = Assessment.model_validate_json(compiled.assessment(batch[0]).model_dump_json())
    assert (full.score, full.level) == (together[0].score, together[0].level)
    assert [item.rank for item in full.items] == sorted(item.rank for item in full.items)


@every_example
def test_a_study_and_its_consensus_survive_storage(name):
    text = agree(example(name)[0]).model_dump_json()
    stored = AgreedStudy.model_validate_json(text)
    assert stored.model_dump_json() == agree(stored.study).model_dump_json() == text
