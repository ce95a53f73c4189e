"""Times with no offset take the zone of each row's asset."""

import pytest

from keelwatch.errors import InputError
from keelwatch_contracts.fleet import Fleet
from tests.unit.feeds import commands
from tests.unit.feeds.commands import file_of, read

NOON = "2026-07-01 12:00"
FORMS = {
    "wide": ("asset,time,oil_pressure", "{},{},3"),
    "long": ("asset,time,signal,value", "{},{},oil_pressure,3"),
    "failures": ("asset,time,component,downtime_hours", "{},{},pump,3"),
    "updates": ("asset,time,kind,component", "{},{},outage,pump"),
    "json": ("", '{{"asset": "{}", "time": "{}", "kind": "outage", "component": "pump"}}'),
}


@pytest.fixture(autouse=True)
def zones(monkeypatch):
    named = {"oslo": "Europe/Oslo", "halifax": "America/Halifax", "bare": None}
    assets = [{"id": name, "class": "boat", "timezone": zone} for name, zone in named.items()]
    fleet = Fleet.model_validate({"classes": commands.FLEET.classes, "assets": assets})
    monkeypatch.setattr(commands, "FLEET", fleet)


@pytest.fixture(params=FORMS)
def log(request, tmp_path):
    header, row = FORMS[request.param]
    return lambda *rows: file_of(tmp_path, header, *(row.format(*each) for each in rows))


def clocks(found):
    return [f"{update.time:%H:%M%z}".removesuffix("+0000") for update in found.updates]


def test_each_row_takes_its_own_assets_zone_unless_another_is_given(log):
    path = log(("oslo", NOON), ("halifax", NOON), ("oslo", f"{NOON}Z"))
    assert clocks(read(path)) == ["10:00", "15:00", "12:00"]
    assert clocks(read(path, timezone="+01:00")) == ["11:00", "11:00", "12:00"]


def test_a_row_with_no_zone_from_anywhere_is_refused(log):
    found = read(log(("oslo", NOON), ("bare", NOON), ("olso", NOON)))
    assert clocks(found) == ["10:00"]
    no_zone, no_asset = found.told.values()
    assert "--timezone UTC" in no_zone
    assert "give bare a `timezone` in the fleet file" in no_zone
    assert "unknown asset 'olso'" in no_asset


def test_an_hour_at_a_clock_change_is_refused_with_advice_that_works(log):
    twice, never = "2026-10-25 02:30", "2026-03-29 02:30"
    found = read(log(("oslo", twice), ("oslo", never)))
    assert [place[-1] for place in found.told] == ["2", "3"]
    first, second = found.told.values()
    assert "happens twice in Europe/Oslo" in first
    assert "UTC+02:00 before the change, UTC+01:00 after it" in first
    assert "never happens" in second
    assert "UTC+01:00 before the change" in second
    mended = (f"{twice} UTC+02:00", f"{twice} UTC+01:00", f"{never} UTC+01:00")
    assert clocks(read(log(*(("oslo", time) for time in mended)))) == ["00:30", "01:30", "01:30"]


def test_a_downtime_across_a_clock_change_has_its_true_length(tmp_path):
    path = file_of(tmp_path, "component,start,end", "pump,2026-10-25 01:00,2026-10-25 04:00")
    [failure] = read(path, asset="oslo", kind="failures").updates
    assert failure.downtime_hours == 4


def test_a_column_that_says_utc_is_not_read_in_the_assets_zone(tmp_path):
    path = file_of(tmp_path, "Time (UTC),oil_pressure", f"{NOON},3")
    with pytest.raises(InputError, match="--timezone UTC"):
        read(path, asset="oslo", columns={"time": "Time (UTC)"})
