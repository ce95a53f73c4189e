import pytest

from tests.unit.methods.synthesis.studies import POOR, assess, study_of

MIDDLING = ("AV", "L", "MO")


def control(name, events, steps=1, **more):
    return {"id": name, "events": events, "lowers_likelihood": steps} | more


@pytest.mark.parametrize("variant", ["monotone", "paper"])
@pytest.mark.parametrize("setting", [2.0, 4.0, 6.5, "out"])
def test_the_gain_is_what_the_lowered_opinions_would_give(variant, setting):
    option = control("C", "X1; X3", 1.5, lowers_consequence_probability=1, lowers_severity=2)
    before = (MIDDLING, MIDDLING, ("L", "HU", "CT"))
    after = (("L: 0.5; RL: 0.5", "RU", "N"), MIDDLING, ("VL", "HU", "MO"))
    now = assess(study_of(*before, variant=variant, controls=[option]), X1=setting)
    then = assess(study_of(*after, variant=variant), X1=setting)
    (found,) = now.details["controls"]
    assert found["gain"] == pytest.approx(now.score - then.score, abs=1e-11)
    own = sum(event.score for event in now.items) - sum(event.score for event in then.items)
    assert found["event_gain"] == pytest.approx(own, abs=1e-11)


def test_options_are_ranked_by_gain_and_by_gain_per_cost():
    controls = [
        control("cheap", "X1", 1, cost=1),
        control("uncosted", "X1", 2),
        control("dear", "X1", 3, cost=100),
        control("twin", "X1", 1, cost=2),
    ]
    found = assess(study_of(MIDDLING, controls=controls)).details["controls"]
    assert [(option["id"], option["rank"], option["rank_per_cost"]) for option in found] == [
        ("dear", 1, 3),
        ("uncosted", 2, None),
        ("cheap", 3, 1),
        ("twin", 3, 2),
    ]
    # From average to reasonably low is 0.75 of a category, and a category is worth 7/138.
    assert found[3]["gain_per_cost"] == pytest.approx(0.75 * 7 / 138 / 2)


def test_options_that_the_top_hides_are_ordered_by_the_gain_at_their_events():
    controls = [control("small", "X2", 1), control("large", "X2", 2)]
    found = assess(study_of(POOR, MIDDLING, controls=controls)).details["controls"]
    assert [(option["id"], option["gain"]) for option in found] == [("large", 0), ("small", 0)]
