"""Values of one instant, and the mode that a log states."""

import json
import threading
from datetime import UTC, datetime

import pytest

from keelwatch.cli.send import _as_they_come
from keelwatch.examples import FLEET
from keelwatch.formats.feeds.entries import Found
from keelwatch.formats.feeds.instants import in_requests, packed
from keelwatch.formats.feeds.mode_changes import StatedMode, changes_in_stream
from keelwatch_contracts.fleet import Fleet
from keelwatch_contracts.updates import ModeChange, Reading
from tests.unit.feeds import commands
from tests.unit.feeds.commands import file_of, read, run


@pytest.fixture(autouse=True)
def _with_modes(monkeypatch):
    fleet = commands.FLEET.model_dump()
    fleet["classes"]["boat"]["modes"] = {"port": {"name": "In port"}, "dp": {}}
    monkeypatch.setattr(commands, "FLEET", Fleet.model_validate(fleet))


def at(hour):
    return datetime(2026, 3, 1, hour, tzinfo=UTC)


def stamp(hour):
    return at(hour).isoformat()


def value(hour, signal, number=1.0):
    return Found(f"{hour} {signal}", Reading(asset="a", time=at(hour), signal=signal, value=number))


def modes(found):
    return [(each.time.hour, each.mode) for each in found.updates if each.kind == "mode"]


def test_an_instant_is_never_split_between_requests():
    entries = [value(hour, name) for hour in range(5) for name in "xyz"]
    assert [len(batch) for batch in in_requests(entries, 7)] == [6, 6, 3]
    assert [len(batch) for batch in in_requests(entries, 2)] == [3] * 5


def test_a_second_value_of_a_signal_is_not_lost():
    parcels = packed([value(1, "x", 1.0), value(1, "y"), value(1, "x", 2.0)])
    assert [each.update.values for each in parcels] == [{"x": 1, "y": 1}, {"x": 2}]


def test_a_pipe_keeps_an_instant_whole_and_does_not_wait_for_the_next(monkeypatch):
    monkeypatch.setattr("keelwatch.cli.send._INSTANT_SECONDS", 1)
    go_on, end = threading.Event(), threading.Event()

    def pipe():
        yield from (value(1, "x"), value(2, "x"))
        go_on.wait(10)
        yield value(2, "y")
        end.wait(10)

    batches = filter(None, _as_they_come(pipe()))
    assert next(batches) == [value(1, "x")]
    go_on.set()
    assert next(batches) == [value(2, "x"), value(2, "y")]
    end.set()


def test_each_value_of_a_readings_is_mapped_converted_and_counted(tmp_path):
    values = {"PT1": 300, "water": None, "speed": "fast"}
    update = {"kind": "readings", "asset": "a", "time": stamp(2), "received": stamp(1)}
    path = file_of(tmp_path, update | {"values": values})
    found = read(path, signals={"PT1": "oil_pressure"}, units={"PT1": "kPa"})
    assert found.values == [("oil_pressure", pytest.approx(3))]
    assert found.updates[0].received == at(1)
    assert (list(found.told), found.skipped) == (["line 1, 'speed'"], {("null", "water"): 1})


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("time,water,Mode", "{},80,{}"),
        ("time,signal,value,Mode", "{},water,80,{}"),
        ("time,signal,value", "{},mode,{}"),
    ],
)
def test_a_log_gives_only_the_changes_of_mode_in_either_order(tmp_path, header, row, order):
    stated = ["In port", "port", "DP", "", "dp", "port"]
    rows = [row.format(stamp(hour), mode) for hour, mode in enumerate(stated)][::order]
    found = read(file_of(tmp_path, header, *rows, name="log.csv"), asset="a")
    assert (modes(found), found.told) == ([(0, "port"), (2, "dp"), (5, "port")], {})
    assert sum(found.skipped.values()) == 3


def test_signal_k_gives_the_mode_by_mapping_and_an_unmapped_state_is_rejected(tmp_path):
    deltas = [
        {"updates": [{"timestamp": stamp(n), "values": [{"path": "navigation.state", "value": v}]}]}
        for n, v in enumerate(["moored", "anchored", "sailing"])
    ]
    path = file_of(tmp_path, *deltas)
    found = read(path, asset="a", modes={"moored": "port", "anchored": "port"})
    assert modes(found) == [(0, "port")]
    assert "--mode sailing=ID" in found.told["line 3, 'navigation.state'"]
    assert read(path, asset="a").skipped == {("undeclared", "navigation.state"): 3}


def test_an_iso_19848_channel_gives_the_mode(tmp_path):
    rows = [
        {"TimeStamp": stamp(hour), "Value": [code], "Quality": [quality]}
        for hour, (code, quality) in enumerate([("1", "0"), ("2", "V"), (2, "0")])
    ]
    series = {"TabularData": [{"DataChannelID": ["0900"], "DataSet": rows}]}
    path = file_of(tmp_path, {"Package": {"TimeSeriesData": [series]}})
    mapping = {"mode_from": "0900", "modes": {"1": "port", "2": "dp"}, "units": {"water": "K"}}
    assert modes(read(path, asset="a", **mapping)) == [(0, "port"), (2, "dp")]


def test_a_late_report_in_a_stream_does_not_hide_the_mode_that_follows():
    reports = [(1, "dp"), (3, "dp"), (2, "port"), (4, "dp"), (5, "dp")]
    stream = (StatedMode("", ModeChange(asset="a", time=at(h), mode=m)) for h, m in reports)
    sent = [each.update for each in changes_in_stream(stream) if isinstance(each, Found)]
    assert max(sent, key=lambda update: update.time).mode == "dp"
    assert len(sent) == 3


def test_a_table_of_updates_takes_tests_and_modes(tmp_path):
    rows = ("test,pump,yes,", "test,pump,Failed,", "mode,,,dp", "test,pump,,")
    lines = (f"{stamp(hour)},{row}" for hour, row in enumerate(rows))
    found = read(file_of(tmp_path, "time,kind,component,passed,mode", *lines), asset="a")
    assert [each.passed for each in found.updates[:2]] == [True, False]
    assert (modes(found), list(found.told)) == ([(2, "dp")], ["row 5"])


def test_a_replay_tells_a_stop_from_a_trip(tmp_path):
    def is_worse(*rows):
        lines = (f"{stamp(hour)},{row},dp" for hour, row in enumerate(rows))
        log = file_of(tmp_path, "time,dg1.oil_pressure,dg1.rpm,mode", *lines, name="log.csv")
        curve = run("replay", FLEET, log, "--asset", "psv-01", "--format", "json").stdout
        scores = [r["score"] for r in map(json.loads, curve.splitlines()) if "keep" in r["study"]]
        return scores[-1] > scores[0]

    assert not is_worse("4.5,720", "4.5,720", "0,0")
    assert is_worse("4.5,720", "1.0,720", "0,0")
