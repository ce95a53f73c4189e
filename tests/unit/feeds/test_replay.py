import csv
import json
import random
import re
import tracemalloc
from collections import defaultdict
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest

from keelwatch import examples
from keelwatch.domain.facts import enter
from keelwatch.domain.grading import condition_of
from keelwatch.domain.outages import spells_at
from keelwatch.domain.samples import Sample
from keelwatch.formats.fleet_files import fleet_document, read_fleet
from keelwatch.offline.compiling import compile_study, fleet_index_of
from keelwatch.offline.replay import Replay
from keelwatch_contracts.state import AssetFacts
from keelwatch_contracts.updates import UPDATE
from tests.benchmarks.pump import score
from tests.unit.feeds.commands import SIGNALS, file_of, run, write_fleet

BASELINE = 1 - 0.99**2


def at(hour):
    time = datetime(2030, 1, 1, tzinfo=UTC) + timedelta(hours=hour)
    return f"{time:%Y-%m-%dT%H:%M:%SZ}"


def update(hour, kind, asset="a", **fields):
    return {"asset": asset, "time": at(hour), "kind": kind, **fields}


def pressure(hour, value, asset="a"):
    return update(hour, "reading", asset, signal="oil_pressure", value=value)


def curve(fleet, path, *options):
    done = run("replay", fleet, path, "--format", "json", *options)
    return [json.loads(line) for line in done.stdout.splitlines()]


def with_pressure(folder, **changes):
    return write_fleet(folder, {"oil_pressure": SIGNALS["oil_pressure"] | changes})


@pytest.mark.parametrize("simulated", [False, True])
def test_the_page_draws_the_curve_and_says_if_the_record_is_simulated(tmp_path, simulated):
    record = file_of(tmp_path, pressure(0, 4), pressure(2, 1) | {"simulated": simulated})
    page = run("replay", write_fleet(tmp_path), record, "--format", "html").stdout
    assert "<svg" in page
    assert "2 replayed, 0 rejected" in page
    assert ("holds simulated data" in page) == simulated


def test_the_curve_has_one_exact_row_for_each_distinct_time(tmp_path):
    record = [pressure(0, 4), pressure(1, 5), pressure(2, 3), pressure(2, 2), pressure(3, 1, "b")]
    fleet, path = write_fleet(tmp_path), file_of(tmp_path, *record)
    rows = curve(fleet, path)
    assert rows == [
        {"asset": asset, "time": at(hour), "study": "engine", "level": level}
        | {"score": pytest.approx(1 - 0.99 ** (multiplier + 1))}
        for asset, hour, multiplier, level in (
            ("a", 0, 1, "normal"),
            ("a", 1, 1, "normal"),
            ("a", 2, 10, "warning"),
            ("b", 3, 30, "critical"),
        )
    ]
    table = csv.DictReader(run("replay", fleet, path, "--format", "csv").stdout.splitlines())
    assert [row | {"score": float(row["score"])} for row in table] == rows


def test_a_shuffled_file_gives_the_same_curve_even_with_smoothing(tmp_path):
    chance, fleet = random.Random(1), with_pressure(tmp_path, smoothing="3h")
    record = [pressure(hour, chance.uniform(1, 4), asset) for hour in range(200) for asset in "ab"]
    in_order = curve(fleet, file_of(tmp_path, *record))
    chance.shuffle(record)
    assert curve(fleet, file_of(tmp_path, *record, *record[:9])) == in_order
    assert len({row["score"] for row in in_order}) == 400


def test_every_row_is_what_the_whole_ledger_gives_at_its_time():
    file = read_fleet(fleet_document(Path(examples.__file__).parent / "fleet", []), [])
    fleet_index, chance, record = fleet_index_of(file), random.Random(2), []
    for hour in range(300):
        asset = chance.choice(["tanker-01", "container-01", "dragline-01"])
        config = fleet_index.config(asset)
        component = chance.choice(list(config.components)[::5])
        events = [update(hour, k, asset, component=component) for k in ("outage", "failure")]
        events += [update(hour, "repair", asset, component=component)] * 4
        events.append(update(hour, "inspection", asset, component=component, grade="poor"))
        for name, signal in config.signals.items():
            value = chance.uniform(min(signal.grades), max(signal.grades))
            events.append(update(hour, "reading", asset, signal=name, value=value))
        record.append(UPDATE.validate_python(chance.choice(events)))
    studies = {name: compile_study(study) for name, study in file.studies.items()}
    ledgers, expected = defaultdict(AssetFacts), []
    for each in record:
        config = fleet_index.config(each.asset)
        facts = ledgers[each.asset]
        enter(facts, Sample.of(each) if each.kind == "reading" else each, config.signals)
        condition = condition_of(facts, config, spells_at(facts, config, each.time))
        expected += (studies[ref.id].results([condition])[0] for ref in config.studies)
    assert [row.result for row in Replay(file).rows(record)] == expected


def test_the_summary_gives_peaks_times_at_level_and_lead_times(tmp_path):
    record = [pressure(h, v) for h, v in ((0, 4), (1, 2), (2, 4), (10, 2.5), (13, 2), (21, 4))]
    record += [
        update(20, "failure", component="pump", id="1"),
        update(21, "repair", component="pump"),
        update(22, "failure", component="pump", id="1", downtime_hours=1),
        update(30, "failure", component="cooler"),
    ]
    done = run("replay", with_pressure(tmp_path, expected_every="7h"), file_of(tmp_path, *record))
    lines = [re.split(r"  +", line) for line in done.stdout.splitlines()]
    spans = ["17 h", "3 h", "8 h", "2 h", "4 h"]  # the second report has the pump out from 22 to 23
    assert lines[1] == ["a", "engine", "0.0199", "1", at(20), "critical", "critical", *spans]
    assert lines[5:8] == [
        ["a", at(20), "pump", "engine", "10 h", "7 h", "-"],
        ["a", at(30), "cooler", "engine", "-", "-", "-"],
        [""],
    ]


def test_the_curve_has_a_row_where_a_downtime_ends(tmp_path):
    record = [update(1, "failure", component="pump", downtime_hours=12), pressure(5, 4, "b")]
    record += [pressure(20, 4), update(30, "failure", component="pump", downtime_hours=0.5)]
    rows = curve(write_fleet(tmp_path), file_of(tmp_path, *record))
    assert [(row["time"], row["asset"], row["score"] == 1) for row in rows] == [
        (at(hour), asset, is_out)
        for hour, asset, is_out in (
            *((1, "a", True), (5, "b", False), (13, "a", False), (20, "a", False)),
            *((30, "a", True), (30.5, "a", False)),
        )
    ]


def test_replay_counts_an_update_from_its_arrival_if_that_is_earlier(tmp_path):
    record = [
        pressure(1, 4) | {"received": at(0.5)},
        pressure(0.75, 1),
        pressure(1, 4) | {"received": at(2)},
    ]
    rows = curve(write_fleet(tmp_path), file_of(tmp_path, *record))
    levels = [(at(0.5), "normal"), (at(0.75), "critical"), (at(1), "critical")]
    assert [(row["time"], row["level"]) for row in rows] == levels


def test_an_outage_within_another_does_not_end_it(tmp_path):
    spans = (1, 10), (2, 3), (10, 12), (20, 21)
    plan = file_of(tmp_path, "component,start,end", *(f"pump,{at(a)},{at(b)}" for a, b in spans))
    rows = curve(write_fleet(tmp_path), plan, "--kind", "outages", "--asset", "a")
    assert {row["time"]: row["score"] for row in rows} == pytest.approx(
        {at(1): 1, at(2): 1, at(10): 1, at(12): BASELINE, at(20): 1, at(21): BASELINE}
    )


def test_what_the_live_system_would_reject_is_reported_and_fails_the_command(tmp_path):
    path = file_of(tmp_path, pressure(0, 4), update(1, "outage", component="mast"))
    done = run("replay", write_fleet(tmp_path), path, "--format", "json")
    assert (done.exit_code, len(done.stdout.splitlines())) == (2, 1)
    assert "line 2: unknown component 'mast'" in done.stderr
    assert done.stderr.endswith("1 replayed, 1 rejected\n")


def test_memory_does_not_grow_with_the_record(tmp_path):
    def peak(length):
        path = file_of(tmp_path, *(pressure(hour, 1 + hour % 3) for hour in range(length)))
        tracemalloc.start()
        run("replay", fleet, path)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    fleet = write_fleet(tmp_path)
    run("replay", fleet, file_of(tmp_path, pressure(0, 1)))
    assert peak(2000) < 1.2 * peak(750)


def test_the_back_test_counts_an_alarm_before_the_onset_as_false():
    times = [datetime(2020, 1, 1, 0, 0, second, tzinfo=UTC) for second in range(6)]
    faulty = [False, False, True, True, True, False]
    assert score(times, faulty, [0, 1, 1, 1, 1, 0])[1:3] == (None, 1)
    assert score(times, faulty, [1, 0, 0, 0, 1, 0])[1:3] == (2, 1)
