import json
import math

import pytest

from keelwatch.methods.fault_tree import advice
from keelwatch.offline.compiling import compile_study
from keelwatch_contracts.condition import Condition
from tests.support import example_study
from tests.unit.methods.fault_tree.trees import assess, by_id, tree

BLACKOUT = example_study("blackout")
PAIR = {"id": "g", "model": "beta_factor", "members": "a b", "factors": 0.1}


def components(rows):
    return [row["component"] for row in rows]


def test_a_generator_out_raises_the_blackout_probability_and_is_restored_first():
    found = assess(BLACKOUT, {"generator-2": "out", "fuel-pump-1": 5.0})
    first = found.details["restore"][0]
    assert found.score > 10 * found.baseline
    assert (found.level, found.drivers[0].id) == ("critical", "generator-2")
    assert components(found.details["restore"]) == ["generator-2", "fuel-pump-1"]
    assert first["score"] == assess(BLACKOUT, {"fuel-pump-1": 5.0}).score
    assert (first["gain"], first["level"]) == (found.score - first["score"], "normal")


def test_each_loss_is_what_that_outage_would_give():
    found = assess(BLACKOUT, {"generator-2": "out"})
    listed = {row["component"]: row for row in found.details["protect"]}
    assert BLACKOUT.components.keys() - listed.keys() == {"generator-2", "breaker-2"}
    for component, row in listed.items():
        then = assess(BLACKOUT, {"generator-2": "out", component: "out"})
        assert row["loss"] == pytest.approx(then.score - found.score, rel=1e-12)
        assert row["level"] == then.level
    losses = [row["loss"] for row in listed.values()]
    assert losses == pytest.approx(sorted(losses, reverse=True))


def test_an_outage_makes_new_single_points_of_failure():
    always = {"fuel-quality", "sea-chest", "central-cooler", "switchboard"}
    assert set(assess(BLACKOUT).details["single_points_of_failure"]) == always
    found = assess(BLACKOUT, {"fuel-pump-1": "out"})
    assert set(found.details["single_points_of_failure"]) == always | {"fuel-pump-2"}


def test_a_component_moves_all_of_its_events():
    items = [{"id": name, "probability": 0.1, "component": "pump"} for name in "ab"]
    study = tree({"top": "and a b"}, {}, items=items)
    assert assess(study).details["single_points_of_failure"] == ["pump"]
    assert assess(study, {"pump": 5.0}).score == pytest.approx((1 - 0.9**3) ** 2)


def test_a_certain_top_event_is_critical_and_names_its_causes():
    found = assess(BLACKOUT, {"switchboard": "out", "sea-chest": "out", "breaker-1": "out"})
    assert (found.score, found.level, found.flags) == (1, "critical", ["The top event is certain."])
    assert {driver.id for driver in found.drivers[:2]} == {"switchboard", "sea-chest"}
    assert found.details["restore"] == found.details["protect"] == []
    assert found.details["restore_together"]["components"] == ["sea-chest", "switchboard"]


def test_a_small_repair_does_not_hide_two_outages_that_mask_each_other():
    found = assess(BLACKOUT, {"generator-1": "out", "breaker-1": "out", "fuel-pump-1": 5.0})
    assert components(found.details["restore"]) == ["fuel-pump-1"]
    assert found.details["restore_together"]["components"] == ["breaker-1", "generator-1"]
    assert found.details["restore_together"]["level"] == "normal"


@pytest.mark.parametrize(("trials", "proven"), [(5000, True), (1, False)])
def test_the_smallest_set_of_repairs_says_whether_it_is_proven(monkeypatch, trials, proven):
    monkeypatch.setattr(advice, "_MOST_TRIALS", trials)
    study = tree({"top": "and x y", "x": "or a b c", "y": "or d e"}, dict.fromkeys("abcde", 0.1))
    joint = assess(study, dict.fromkeys("abcde", "out")).details["restore_together"]
    assert (joint["components"], joint["proven_smallest"]) == (["d", "e"], proven)
    assert joint["score"] == pytest.approx(0.19)


@pytest.mark.parametrize(
    ("grade", "level"), [(3.0, "normal"), (4.6, "normal"), (5.0, "watch"), (6.0, "critical")]
)
def test_levels_follow_the_hazard_and_not_the_probability(grade, level):
    assert assess(tree({"top": "or a"}, {"a": 0.6}), {"a": grade}).level == level


def test_absolute_limits_bound_the_probability():
    limits = {"basis": "absolute", "watch": 0.01, "warning": 0.02, "critical": 0.5}
    assert assess(tree({"top": "or a"}, {"a": 0.01}, limits=limits), {"a": 5.0}).level == "warning"


def test_any_rise_over_a_zero_baseline_is_critical_and_the_study_is_told_to_set_limits():
    study = tree({"top": "and a b"}, {"a": 0, "b": 1e-9})
    assert (assess(study).level, assess(study, {"a": "out"}).level) == ("normal", "critical")
    assert assess(study).flags == ["The baseline is zero, so any rise is critical."]
    assert "`basis: absolute`" in assess(study).warnings[0]


def test_absolute_limits_grade_a_rise_over_a_zero_baseline():
    limits = {"basis": "absolute", "watch": 0.01, "warning": 0.2, "critical": 0.5}
    found = assess(tree({"top": "and a b"}, {"a": 0, "b": 0.1}, limits=limits), {"a": "out"})
    assert (found.level, found.flags, found.warnings) == ("watch", [], [])


def test_wear_that_a_probability_of_zero_hides_is_flagged_on_that_asset_alone():
    study = tree({"top": "or a b"}, {"a": 0, "b": 0.1, "unused": 0})
    settings = [{"a": 2.0}, {"a": 7.0}, {"b": 7.0, "unused": 7.0}]
    better, worn, other = compile_study(study).results(
        [Condition().with_settings(each) for each in settings]
    )
    assert (worn.score, better.flags, other.flags) == (0.1, [], [])
    assert worn.flags == ["No grade can raise a probability of 0, so wear is missed: a."]


@pytest.mark.parametrize(("b", "warned"), [(0.02, False), (0.021, True), (0, True)])
def test_a_group_of_unlike_members_is_named(b, warned):
    found = assess(tree({"top": "and a b c"}, {"a": 0.01, "b": b, "c": 1}, common_causes=[PAIR]))
    assert any("the members of g range" in warning for warning in found.warnings) == warned


def test_minutes_cannot_be_taken_for_months():
    assert assess(tree({"top": "or a"}, {"a": 0.1}, exposure="6m")).exposure == "over 6min"


def test_negation_is_flagged_and_has_no_band():
    study = BLACKOUT.model_dump()
    study["gates"][-1]["type"] = "xor"
    found = assess(type(BLACKOUT).model_validate(study))
    assert "negation" in found.flags[0]
    assert found.details["band"] is None


def test_infinity_travels_as_a_word():
    group = PAIR | {"factors": 1}
    found = assess(tree({"top": "and a b c"}, dict.fromkeys("abc", 0.1), common_causes=[group]))
    assert by_id(found)["c"].risk_reduction_worth == math.inf
    sent = json.loads(found.model_dump_json(), parse_constant=pytest.fail)
    assert sent["items"][0]["risk_reduction_worth"] == "Infinity"
    assert found.details["shared_causes"][0]["risk_reduction_worth"] == "Infinity"


@pytest.mark.parametrize(
    ("settings", "a", "b", "shared"),
    [
        ({}, 0.09, 0.09, 0.01),
        ({"a": "out"}, 1, 0.09, 0.01),
        ({"a": 5.0}, 1 - 0.91**3, 0.09, 0.01),
        ({"a": 5.0, "b": 2.0}, 1 - 0.91**3, 1 - 0.91**0.5, 0.01),
        ({"a": 6.0, "b": 5.0}, 1 - 0.91**10, 1 - 0.91**3, 1 - 0.99**3),
        ({"a": "out", "b": 5.0}, 1, 1 - 0.91**3, 1 - 0.99**3),
        ({"a": 1.0, "b": 2.0}, 1 - 0.91**0.3, 1 - 0.91**0.5, 1 - 0.99**0.5),
    ],
)
def test_a_shared_cause_moves_as_far_as_all_its_members_have(settings, a, b, shared):
    found = assess(tree({"top": "and a b"}, {"a": 0.1, "b": 0.1}, common_causes=[PAIR]), settings)
    assert found.score == pytest.approx(shared + (1 - shared) * a * b)
    assert by_id(found)["b"].total_probability == pytest.approx(1 - (1 - b) * (1 - shared))


def test_unlike_members_share_a_part_of_their_geometric_mean():
    found = assess(tree({"top": "and a b"}, {"a": 0.01, "b": 0.04}, common_causes=[PAIR]))
    assert found.details["shared_causes"][0]["probability"] == pytest.approx(0.1 * 0.02)


def test_rates_fixed_probabilities_and_opinions_share_one_exposure():
    found = assess(BLACKOUT)
    events = by_id(found)
    assert found.exposure == "over 24h"
    assert events["breaker-1"].probability == pytest.approx(1 - math.exp(-24e-5))
    assert events["load-surge"].probability == 0.005
    x = events["sea-chest"].possibility
    assert events["sea-chest"].probability == pytest.approx(10 ** (-2.301 * (1 / x - 1) ** (1 / 3)))


def test_what_is_not_beneath_the_top_is_named():
    found = assess(tree({"top": "or a", "other": "or b"}, {"a": 0.1, "b": 0.1}, top="top"))
    assert found.warnings == ["not beneath the top gate, so without effect: other, b"]
