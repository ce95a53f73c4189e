from itertools import combinations

import pytest

from keelwatch.domain.advice import plan_for
from keelwatch.offline.compiling import compile_study
from keelwatch_contracts.condition import Condition
from tests.support import example_study
from tests.unit.methods.fault_tree.trees import COHERENT, random_tree, tree


async def advise(studies, settings):
    compiled = [compile_study(study) for study in studies]
    condition = Condition().with_settings(settings)

    async def judge(trials):
        conditions = [condition.with_settings(trial) for trial in trials]
        return list(map(list, zip(*(each.results(conditions) for each in compiled), strict=True)))

    names = {component: component for study in studies for component in study.components}
    return await plan_for(condition, names, judge)


def steps(plan):
    return [({part.id for part in step.components}, step.level) for step in plan.restore]


async def test_repairs_go_by_level_and_not_by_the_size_of_a_score():
    # Very poor multiplies a hazard by 10, which is critical; poor by 3, which is watch.
    rare = tree({"top": "or seal"}, {"seal": 1e-7}, id="rare")
    common = tree({"top": "or pump"}, {"pump": 0.1}, id="common")
    plan = await advise([common, rare], {"pump": 5.0, "seal": 6.0})
    assert steps(plan) == [({"seal"}, "watch"), ({"pump"}, "normal")]
    assert [step.changed[0].score for step in plan.restore] == pytest.approx([1e-7, 0.1])


async def test_outages_that_mask_each_other_come_as_a_set_before_a_lesser_repair():
    series = tree({"top": "or a b"}, {"a": 0.01, "b": 0.01}, id="series")
    other = tree({"top": "or pump"}, {"pump": 0.01}, id="other")
    plan = await advise([other, series], {"a": "out", "b": "out", "pump": 5.0})
    assert steps(plan) == [({"a", "b"}, "watch"), ({"pump"}, "normal")]


async def test_a_repair_that_is_masked_now_comes_in_a_later_step():
    plan = await advise([example_study("tug-towing")], {"FM02": "out", "FM01": 5.0})
    assert steps(plan) == [({"FM02"}, "watch"), ({"FM01"}, "normal")]


async def test_a_shared_component_that_eases_two_studies_comes_first():
    first = tree({"top": "and a shared"}, {"a": 0.01, "shared": 0.01}, id="first")
    second = tree({"top": "or shared"}, {"shared": 0.01}, id="second")
    plan = await advise([first, second], {"a": 5.0, "shared": 5.0})
    assert steps(plan) == [({"shared"}, "watch"), ({"a"}, "normal")]


async def test_with_too_many_sets_to_try_the_set_has_no_spare_and_says_that_it_is_unproven():
    needed = [f"e{k}" for k in range(12)]
    gates = {"top": f"or pair {' '.join(needed)}", "pair": "and x y"}
    study = tree(gates, dict.fromkeys([*needed, "x", "y"], 1e-3))
    plan = await advise([study], dict.fromkeys([*needed, "x"], "out"))
    assert steps(plan)[0][0] == set(needed)
    assert not plan.restore[0].proven_smallest


@pytest.mark.parametrize("seed", range(12))
async def test_the_first_step_out_of_a_certain_top_event_is_as_small_as_any(seed):
    study = random_tree(seed, COHERENT)
    out, engine = sorted(study.components), compile_study(study)

    def urgency(repaired):
        return engine.results([Condition(out=[c for c in out if c not in repaired])])[0].urgency

    sets = (each for size in range(1, 8) for each in combinations(out, size))
    smallest = next((each for each in sets if urgency(each) < urgency(())), ())
    plan = await advise([study], dict.fromkeys(out, "out"))
    assert sum(len(step.components) for step in plan.restore[:1]) == len(smallest)


async def test_protect_puts_the_last_of_a_pair_first_and_leaves_out_what_cannot_matter():
    gates = {"top": "or pumps fans", "pumps": "and p1 p2", "fans": "and f1 f2"}
    study = tree(gates, dict.fromkeys(["p1", "p2", "f1", "f2", "idle"], 0.01))
    plan = await advise([study], {"p1": "out", "idle": 6.0})
    assert [threat.component.id for threat in plan.protect] == ["p2", "f1", "f2"]
    assert [t.changed[0].score for t in plan.protect[:2]] == pytest.approx([1, 1 - 0.99**2])
    assert [part.id for part in plan.remaining] == ["idle"]
