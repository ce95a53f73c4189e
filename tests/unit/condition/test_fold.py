import math
from datetime import UTC, datetime, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from keelwatch.domain.asset_config import StudyOutline
from keelwatch.domain.fleet_index import FleetIndex
from keelwatch.domain.fold import fold
from keelwatch_contracts import Failure, Inspection, Outage, Reading, Repair
from keelwatch_contracts.fleet import Fleet
from keelwatch_contracts.state import AssetState, StudyRef

START = datetime(2026, 3, 1, tzinfo=UTC)
LIMITS = {0: "critical", 40: "normal", 60: "normal", 80: "poor", 100: "critical"}


def fleet_index(**heat):
    signals = {
        "heat": {"component": "pump", "unit": "degC", "grades": LIMITS} | heat,
        "noise": {"component": "pump", "grades": {0: "good", 100: "critical"}},
    }
    fleet = Fleet.model_validate(
        {
            "classes": {"c": {"studies": ["s"], "signals": signals}},
            "assets": [{"id": "ship", "class": "c"}],
        }
    )
    ref = StudyRef(id="s", method="fmeca", revision=1, digest="d")
    return FleetIndex(fleet, {"s": StudyOutline(ref, {"pump": "Pump", "valve": "Valve"}, True)})


def at(hour):
    return START + timedelta(hours=hour)


def pump(kind, hour, **fields):
    return kind(asset="ship", time=at(hour), component="pump", **fields)


def heat(hour, value):
    return Reading(asset="ship", time=at(hour), signal="heat", value=value)


def state_after(*updates, now=0, **signal):
    """Each update arrives on its own, and the state is stored and read back between them."""
    state, fleet = AssetState(asset="ship"), fleet_index(**signal)
    for update in updates:
        fold(state, [update], fleet, at(now))
        state = AssetState.model_validate_json(state.model_dump_json())
    return state


def grade_after(*updates, **signal):
    return state_after(*updates, **signal).condition.grades.get("pump", 4)


@pytest.mark.parametrize(
    ("value", "grade"), [(-5, 7), (0, 7), (20, 5.5), (50, 4), (70, 4.5), (90, 6), (1e9, 7)]
)
def test_limits_are_linear_between_their_values_and_flat_beyond(value, grade):
    assert grade_after(heat(1, value)) == grade


def test_a_grade_is_the_worst_of_the_inspection_and_the_signals():
    assert grade_after(pump(Inspection, 1, grade="good")) == 3
    assert grade_after(pump(Inspection, 2, grade="good"), heat(1, 80)) == 5
    assert grade_after(pump(Inspection, 1, grade="very_poor"), heat(2, 80)) == 6


def test_the_latest_time_wins_and_at_one_time_the_worse():
    assert grade_after(heat(2, 50), heat(1, 100)) == 4
    assert grade_after(heat(1, 20), heat(1, 80)) == 5.5
    assert grade_after(pump(Inspection, 1, grade="poor"), pump(Repair, 1)) == 5


def test_a_repair_resets_the_inspection_but_not_a_signal():
    assert grade_after(pump(Inspection, 1, grade=7), pump(Repair, 2)) == 4
    assert grade_after(pump(Inspection, 1, grade=7), pump(Repair, 2, grade="good")) == 3
    assert grade_after(heat(1, 80), pump(Repair, 2)) == 5


@pytest.mark.parametrize("kind", [Outage, Failure])
def test_service_returns_at_the_first_repair_at_or_after_the_stop(kind):
    assert state_after(pump(Repair, 12), pump(kind, 9)).condition.out == []
    assert state_after(pump(Repair, 9), pump(kind, 9)).condition.out == []
    assert state_after(pump(kind, 9), pump(Repair, 8)).condition.out == ["pump"]
    assert state_after(pump(kind, 9), pump(Inspection, 10, grade=1)).condition.out == ["pump"]


def test_an_open_failure_gets_its_downtime_from_its_repair():
    state = state_after(pump(Repair, 20), pump(Failure, 9), pump(Repair, 12.5))
    assert [failure.downtime_hours for failure in state.condition.record.failures] == [3.5]


def test_a_failure_counts_once_by_its_id_or_else_by_component_and_time():
    def count(*fields):
        failures = (pump(Failure, hour, downtime_hours=1.0, id=name) for hour, name in fields)
        state = state_after(*failures, now=3)
        assert state.condition.out == []
        return len(state.condition.record.failures)

    assert (count((1, "a"), (2, "a")), count((1, "a"), (1, "b"))) == (1, 2)
    assert (count((1, None), (1, None)), count((1, None), (2, None))) == (1, 2)


@pytest.mark.parametrize(
    ("more", "now", "out"),
    [
        ([], 12.9, ["pump"]),
        ([], 13, []),
        ([pump(Repair, 5)], 6, []),
        ([pump(Repair, 0)], 6, ["pump"]),
    ],
)
def test_a_failure_is_out_until_its_downtime_ends_or_an_earlier_repair(more, now, out):
    assert state_after(pump(Failure, 1, downtime_hours=12.0), *more, now=now).condition.out == out


def test_the_end_of_a_downtime_is_a_deadline_and_needs_no_update():
    state, fleet = AssetState(asset="ship"), fleet_index()
    assert fold(state, [pump(Failure, 1, downtime_hours=12.0)], fleet, at(2)).due == at(13)
    assert fold(state, [], fleet, at(13)) == ("graded", None)
    assert (state.condition.out, state.defects) == ([], [])


def test_smoothing_is_exponential_in_time_and_ignores_an_older_reading():
    readings = (heat(0, 60), heat(2, 80), heat(1, 100), heat(2, 80))
    smoothed = 80 - 20 * math.exp(-2)
    assert grade_after(*readings, smoothing="1h") == pytest.approx(4 + (smoothed - 60) / 20)


def test_a_signal_falls_silent_after_its_interval_and_keeps_its_grade():
    state, fleet = AssetState(asset="ship"), fleet_index(expected_every="1h")
    assert fold(state, [heat(0, 80)], fleet, at(0.5)) == ("graded", at(1))
    assert fold(state, [], fleet, at(1.01)) == ("flagged", None)
    assert (state.silent, state.condition.grades) == (["heat"], {"pump": 5})


def test_a_signal_that_was_never_read_falls_silent_too():
    state, fleet = AssetState(asset="ship"), fleet_index(expected_every="1h")
    fold(state, [], fleet, at(0))
    assert (state.reported, state.silent) == (False, [])
    fold(state, [], fleet, at(2))
    assert state.silent == ["heat"]


def test_a_reading_is_not_graded_in_a_unit_that_it_was_not_made_in():
    state = state_after(heat(0, 80))
    fold(state, [], fleet_index(unit="K"), at(0))
    assert (state.condition.grades, state.silent) == ({}, ["heat"])


def test_an_update_more_than_an_hour_ahead_is_refused():
    assert fleet_index().objection(heat(1, 50), at(0)) is None
    assert "future" in fleet_index().objection(heat(1.01, 50), at(0))


_common = {"asset": st.just("ship"), "time": st.integers(0, 5).map(at)}
_part = _common | {"component": st.sampled_from(["pump", "valve"])}
_grade = st.sampled_from([1, 4, 5.5, 7])
UPDATES = st.one_of(
    st.builds(
        Reading,
        signal=st.sampled_from(["heat", "noise"]),
        value=st.sampled_from([0.0, 20.0, 45.0, 50.0, 100.0]),
        **_common,
    ),
    st.builds(Inspection, grade=_grade, **_part),
    st.builds(Repair, grade=_grade, **_part),
    st.builds(Outage, **_part),
    st.builds(
        Failure,
        downtime_hours=st.sampled_from([None, 0.0, 2.0]),
        id=st.sampled_from([None, "a", "b"]),
        **_part,
    ),
)


@settings(max_examples=200)
@given(st.lists(UPDATES, min_size=1, max_size=14), st.randoms(use_true_random=False))
def test_shuffling_repeating_and_batching_updates_changes_nothing(updates, chance):
    whole = AssetState(asset="ship")
    fold(whole, updates, fleet_index(), at(0))
    mixed = updates + chance.choices(updates, k=len(updates))
    chance.shuffle(mixed)
    piecemeal = state_after(*mixed)
    assert (piecemeal.condition, piecemeal.facts) == (whole.condition, whole.facts)
