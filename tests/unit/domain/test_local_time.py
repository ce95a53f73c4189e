"""In 2026 Europe's clocks change at 01:00 UTC, on 29 March and on 25 October."""

from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from keelwatch.domain.fleet_keys import keep_later_keys, without_later_keys
from keelwatch.domain.local_time import AmbiguousTimeError, MissingTimeError, instant_of
from keelwatch.domain.wording import describe_time
from keelwatch.errors import InputError, explained
from keelwatch.reports.time_axis import TimeAxis
from keelwatch_contracts.fleet import Fleet

OSLO = "Europe/Oslo"
at = datetime.fromisoformat


def fleet_of(**keys):
    assets = [{"id": "a", "class": "c", **keys}]
    with explained():
        return Fleet.model_validate({"classes": {"c": {"studies": ["s"]}}, "assets": assets})


@pytest.mark.parametrize(
    ("local", "occurrence", "instant"),
    [
        ("2026-03-29T01:59", None, "2026-03-29T00:59Z"),
        ("2026-03-29T03:00", None, "2026-03-29T01:00Z"),
        ("2026-10-25T02:30", "first", "2026-10-25T00:30Z"),
        ("2026-10-25T02:30", "second", "2026-10-25T01:30Z"),
        ("2026-10-25T03:00", "first", "2026-10-25T02:00Z"),
        ("2026-10-25T02:30-04:00", None, "2026-10-25T06:30Z"),
    ],
)
def test_a_local_time_is_one_instant(local, occurrence, instant):
    assert instant_of(at(local), OSLO, occurrence) == at(instant)


def test_an_hour_that_comes_twice_is_asked_about():
    with pytest.raises(AmbiguousTimeError, match=r"first \(UTC\+2\).*second \(UTC\+1\)") as raised:
        instant_of(at("2026-10-25T02:30"), OSLO)
    expected = {"first": at("2026-10-25T00:30Z"), "second": at("2026-10-25T01:30Z")}
    assert raised.value.choices == expected


@pytest.mark.parametrize("occurrence", [None, "first", "second"])
def test_a_missing_hour_is_refused_whatever_the_answer(occurrence):
    with pytest.raises(MissingTimeError, match=r"never happens in Europe/Oslo.*enter 03:30"):
        instant_of(at("2026-03-29T02:30"), OSLO, occurrence)


@pytest.mark.parametrize(("local", "zone"), [("0001-01-01", OSLO), ("2026-01-01", "Europe")])
def test_a_bad_year_or_zone_is_an_error_of_the_input(local, zone):
    with pytest.raises(InputError):
        instant_of(at(local), zone)


@pytest.mark.parametrize(
    ("zone", "words"),
    [
        ("UTC", "1 Mar 2026, 01:00 UTC"),
        ("Asia/Kolkata", "1 Mar 2026, 06:30 UTC+5:30"),
        ("America/St_Johns", "28 Feb 2026, 21:30 UTC-3:30"),
    ],
)
def test_a_time_names_its_zone(zone, words):
    assert describe_time(at("2026-03-01T01:00Z"), ZoneInfo(zone)) == words


def test_ticks_stand_at_round_local_times_on_both_sides_of_a_clock_change():
    axis = TimeAxis(at("2026-10-24T20:00Z"), at("2026-10-25T16:00Z"), ZoneInfo(OSLO))
    assert axis.ticks() == [(10, "25 Oct"), (45, "06:00"), (75, "12:00")]


@pytest.mark.parametrize(
    ("name", "advice"),
    [
        *((name, "did you mean 'Europe/Oslo'") for name in ("Europe/Olso", "oslo", "europe/oslo")),
        *((name, "use a name such as") for name in ("GMT+2", "+02:00", "localtime", "")),
    ],
)
def test_an_unknown_zone_is_refused_with_its_place_and_advice(name, advice):
    with pytest.raises(InputError, match=f"timezone.*{advice}"):
        fleet_of(timezone=name)


def test_each_later_key_that_is_left_out_is_kept():
    since = {"in_service_since": "2021-06-01T00:00:00Z"}
    before = fleet_of(timezone=OSLO, **since)
    assert without_later_keys(before) == fleet_of()
    kept, [warning] = keep_later_keys(fleet_of(**since), before)
    assert kept == before
    assert "kept the timezone of a" in warning


def test_a_kept_key_may_not_contradict_a_given_one():
    before = fleet_of(recorded_since="2020-01-01T00:00:00Z")
    with pytest.raises(InputError, match="a keeps the recorded_since"):
        keep_later_keys(fleet_of(in_service_since="2021-06-01T00:00:00Z"), before)
