"""The short cuts of `condition` must give what the long way gives."""

import json
from datetime import timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from keelwatch.domain.fold import fold
from keelwatch.domain.grading import condition_of
from keelwatch.domain.outages import spells_at
from keelwatch.domain.samples import Sample, samples_in
from keelwatch.runtime.bus import Stored
from keelwatch.stores.states import status_in
from keelwatch_contracts import Inspection, Updates
from keelwatch_contracts.state import AssetState, AssetStatus
from keelwatch_contracts.updates import MAX_UPDATES
from tests.unit.condition.test_fold import UPDATES, at, fleet_index, heat, state_after

READING = {
    "asset": "ship",
    "time": "2026-03-01T00:00:00Z",
    "kind": "reading",
    "signal": "heat",
    "value": 70.5,
}
NOISE = READING | {"signal": "noise"}


def quickly(message):
    data = message if isinstance(message, bytes) else json.dumps(message).encode()
    return samples_in(data, "ship", fleet_index().config("ship"), at(0))


@pytest.mark.parametrize(
    "change",
    [
        {},
        {"value": 3},
        {"value": -1e300},
        {"value": 0.1 + 0.2},
        {"simulated": True},
        {"time": "2026-03-01T02:30:00.000001+02:00"},
    ],
)
def test_sound_readings_are_read_as_the_contract_reads_them(change):
    message = {"version": 1, "updates": [READING | change, NOISE]}
    readings = [reading for sample in quickly(message) for reading in sample.readings()]
    assert readings == Updates.model_validate_json(json.dumps(message)).updates


@pytest.mark.parametrize(
    "change",
    [
        *({"value": value} for value in ("70", True, None, float("nan"), 1e301, 10**400)),
        *({"time": time} for time in ("2026-03-01T00:00:00", "2026-03-01T01:00:01Z", "1", 1)),
        *({"asset": "other"}, {"signal": "colour"}, {"signal": "noise"}, {"kind": "outage"}),
        *({"simulated": 1}, {"unit": "K"}),
    ],
)
def test_a_message_with_one_doubtful_reading_is_left_to_the_full_reading(change):
    assert quickly({"updates": [NOISE, READING | change]}) == []


@pytest.mark.parametrize(
    "message",
    [
        {"version": 2, "updates": [READING]},
        {"updates": [READING], "colour": "red"},
        {"updates": [READING, NOISE | {"simulated": True}] * (MAX_UPDATES // 2 + 1)},
        b'{"updates": [{"asset": "\xff"}]}',
        b"[" * 100_000,
    ],
    ids=range(5),
)
def test_so_is_a_message_of_another_form(message):
    assert quickly(message) == []


_EDGES = [-1.0, 0.0, 25.0, 39.0, 40.0, 50.0, 60.0, 61.0, 101.0]
_VALUES = st.dictionaries(st.sampled_from(["heat", "noise"]), st.sampled_from(_EDGES))
_CURVES = [{0: 4, 50: 7}, {0: 7, 50: 4}, {0: 4, 25: 6, 60: 4}, {0: 2, 40: 4, 60: 7}]
_SAMPLES = st.builds(Sample, st.just("ship"), st.integers(0, 5).map(at), st.just(False), _VALUES)


@settings(max_examples=200)
@given(
    st.lists(UPDATES | _SAMPLES.filter(lambda sample: sample.values), min_size=1, max_size=10),
    st.sampled_from([{}, {"smoothing": "1h"}, *({"grades": grades} for grades in _CURVES)]),
)
def test_regrading_only_what_samples_touch_gives_the_grades_of_the_whole_ledger(updates, signal):
    fleet, quick, slow = fleet_index(**signal), AssetState(asset="ship"), AssetState(asset="ship")
    for update in updates:
        fold(quick, [update], fleet, at(0), same_fleet=True)
        fold(slow, update.readings() if isinstance(update, Sample) else [update], fleet, at(0))
        config = fleet.config("ship")
        spells = spells_at(slow.facts, config, at(0))
        assert quick.condition == condition_of(slow.facts, config, spells)
    assert quick == slow


@given(st.lists(_SAMPLES))
def test_each_signal_keeps_the_time_of_its_own_latest_reading(samples):
    state = state_after(*samples)
    for name in ("heat", "noise"):
        log = state.facts.readings.get(name)
        latest = max((sample.time for sample in samples if name in sample.values), default=None)
        assert (log and log.time) == latest


def test_a_smoothed_value_does_not_outlive_the_smoothing():
    state = AssetState(asset="ship")
    fold(state, [heat(0, 50), heat(1, 100)], fleet_index(smoothing="1h"), at(1))
    fold(state, [heat(2, 80)], fleet_index(), at(2))
    assert state.facts.readings.get("heat").smoothed == 80


@pytest.mark.parametrize("name", ["ledger", ',"ledger":{', '","ledger":{"a":1}'])
def test_no_name_makes_a_state_seem_to_end_early(name):
    state = AssetState(asset="ship")
    poor = Inspection(asset="ship", time=at(0), component="pump", grade="poor")
    fold(state, [poor, heat(0, 50)], fleet_index(expected_every="1h"), at(0) + timedelta(days=1))
    state.name, state.silent = name, ["heat", name]
    state.condition.grades |= {name: 6.0, "valve": 7.0}
    stored = Stored("state", 1, at(0), state.model_dump_json().encode(), None)
    assert status_in(stored) == AssetStatus(**dict(state))
