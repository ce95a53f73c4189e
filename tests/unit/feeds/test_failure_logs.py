import csv
import json
import re
from collections import Counter
from datetime import UTC, datetime, timedelta

import pytest

from keelwatch.domain.facts import enter
from keelwatch.errors import InputError
from keelwatch.offline.compiling import compile_study
from keelwatch_contracts.condition import Condition, OperatingRecord
from keelwatch_contracts.methods.fmeca.study import FmecaStudy
from keelwatch_contracts.state import AssetFacts
from tests.support import public_data
from tests.unit.feeds.commands import file_of, read, run

JUDGED = ("--assume", "defect_rank=major", "--assume", "detectability=2")
LOG = ("date,component", "2026-03-01,pump", "2026-03-01,pump", "2026-03-02,cooler")
OPTIONS = {"asset": "a", "timezone": "UTC", "assume": {"downtime_hours": 4}}
STUDY = {
    "id": "log",
    "method": "fmeca",
    "items": [
        {"id": "pump", "defect_rank": 2, "detectability": 1},
        {"id": "cooler", "defect_rank": 5, "detectability": 2},
    ],
}


def ranking(*arguments):
    done = run("rank", *arguments, "--format", "json")
    return {item["id"]: item for item in json.loads(done.stdout)["items"]}, done


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_like_rows_stay_apart_and_keep_their_ids_in_a_later_export(tmp_path):
    first = {failure.id for failure in read(file_of(tmp_path, *LOG), **OPTIONS).updates}
    later = ("Component;Date", "cooler;2 March 2026", "pump;5 March 2026", *["pump;1-Mar-26"] * 2)
    options = OPTIONS | {"assume": {"downtime_hours": 6}}
    second = {failure.id for failure in read(file_of(tmp_path, *later), **options).updates}
    assert (len(first), len(second), len(first & second)) == (3, 4, 3)


def test_an_accent_matches_and_gives_one_id_however_it_is_encoded(tmp_path):
    ids = set()
    for text in ("b\u00e2che", "ba\u0302che"):
        path = file_of(tmp_path, "date,text", f"2026-03-01,{text}")
        [failure] = read(path, keywords={"pump": "b\u00e2che"}, **OPTIONS).updates
        ids.add(failure.id)
    assert len(ids) == 1


def test_two_rows_of_one_work_order_stay_two(tmp_path):
    path = file_of(tmp_path, "date,component,work order", *["2026-03-01,pump,7"] * 2)
    assert [failure.id for failure in read(path, **OPTIONS).updates] == ["7", "7#2"]


def test_the_rows_of_a_work_order_keep_their_ids_in_any_order(tmp_path):
    header, rows = "date,component,work order", ["2026-03-01,pump,7", "2026-03-01,cooler,7"]
    for order in (rows, rows[::-1]):
        failures = read(file_of(tmp_path, header, *order), **OPTIONS).updates
        assert {f.id: f.component for f in failures} == {"7": "cooler", "7#2": "pump"}


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("Downtime (hrs)", "1.5"),
        ("Downtime minutes", "90"),
        ("DowntimeMins", "90"),
        ("Downtime [hh:mm]", "1:30"),
        ("Downtime", "01:30:00"),
    ],
)
def test_a_recorded_downtime_is_not_passed_over_for_the_assumed_one(tmp_path, heading, cell):
    path = file_of(tmp_path, f"date,component,{heading}", f"2026-03-01,pump,{cell}")
    assert [failure.downtime_hours for failure in read(path, **OPTIONS).updates] == [1.5]


def test_a_failure_that_ends_on_its_first_day_did_not_last_no_time(tmp_path):
    rows = "2026-03-01,2026-03-01,pump", "2026-03-01 08:00,2026-03-01 08:00,pump"
    found = read(file_of(tmp_path, "start,end,component", *rows), **OPTIONS).updates
    assert [(f.downtime_hours, f.downtime_assumed) for f in found] == [(4, True), (0, False)]


def test_a_ranking_does_not_split_a_component_by_its_letter_case(tmp_path):
    log = file_of(tmp_path, *LOG, "2026-03-03,PUMP", "2026-03-04,Pump")
    items, _ = ranking(log, "--timezone=UTC", "--assume=downtime_hours=4", *JUDGED)
    assert {name: item["failures"] for name, item in items.items()} == {"pump": 4, "cooler": 1}


def test_a_row_that_is_still_open_or_ends_too_early_is_rejected(tmp_path):
    ends = ("2026-03-29 04:00", "", "2026-03-28 04:00")
    path = file_of(tmp_path, "start,end,component", *(f"2026-03-29 01:00,{e},pump" for e in ends))
    found = read(path, **OPTIONS | {"timezone": "Europe/Oslo"})
    [failure] = found.updates
    assert (failure.downtime_hours, failure.downtime_assumed) == (2, False)  # the clocks change
    assert "no end yet" in found.told["row 3"]
    assert "ends before it starts" in found.told["row 4"]


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("Stop (min)", 90),
        ("Minutes lost", 90),
        ("DurationSecs", 5400),
        ("duration_ms", 5_400_000),
        ("Days out", 0.0625),
        ("Ship's delay", 1.5),
    ],
)
def test_a_downtime_is_read_in_the_unit_of_its_heading(tmp_path, heading, cell):
    rows = (f"2026-03-01,pump,{each}" for each in (cell, "", "9999.0", "unknown"))
    path = file_of(tmp_path, f"date,component,{heading}", *rows)
    found = read(path, columns={"downtime_hours": heading}, missing=[9999, "Unknown"], **OPTIONS)
    hours = [(f.downtime_hours, f.downtime_assumed) for f in found.updates]
    assert hours == [(1.5, False), *[(4, True)] * 3]


@pytest.mark.parametrize("is_table", [False, True])
def test_a_mapping_holds_for_a_plain_failure(tmp_path, is_table):
    fields = {"kind": "failure", "time": "2026-03-01T10:00:00Z", "component": "P 1"}
    rows = [fields | {"downtime_hours": number} for number in (90, 9999)]
    table = [",".join(rows[0]), *(",".join(map(str, row.values())) for row in rows)]
    mapping = {"units": {"downtime_hours": "min"}, "components": {"p-1": "pump"}, "missing": 9999}
    found = read(file_of(tmp_path, *(table if is_table else rows)), asset="a", **mapping)
    assert [(f.component, f.downtime_hours) for f in found.updates] == [("pump", 1.5)]
    [reason] = found.told.values()
    assert "marked as missing" in reason


def test_keywords_match_whole_words_and_the_first_component_wins(tmp_path):
    texts = ("PUMP leak", "Cooler pump", "pumpkin", "heat-exchangers fouled")
    path = file_of(tmp_path, "date,description", *(f"2026-03-01,{text}" for text in texts))
    found = read(path, keywords={"cooler": ["cooler", "heat exch*"], "pump": "pump"}, **OPTIONS)
    assert [failure.component for failure in found.updates] == ["pump", "cooler", "cooler"]
    assert found.told == {"row 4": "skipped, since no keyword matches 'pumpkin'"}


def test_an_assumed_downtime_is_flagged_until_a_measured_one_replaces_it(tmp_path):
    def assessed(failures):
        facts = AssetFacts()
        for failure in failures:
            enter(facts, failure, {})
        span = {"start": facts.first_report, "end": facts.last_report}
        record = OperatingRecord(**span, failures=list(facts.failures.values()))
        return compile_study(FmecaStudy(**STUDY)).assessment(Condition(record=record))

    failures = read(file_of(tmp_path, *LOG), **OPTIONS).updates
    measured = failures[2].model_copy(update={"downtime_hours": 1, "downtime_assumed": False})
    assert assessed(failures).flags == ["Assumed: the downtime of 3 of 3 failures."]
    for order in ([measured, *failures], [*failures, measured]):
        items = {item.id: (item.downtime_hours, item.assumed) for item in assessed(order).items}
        assert items == {"pump": (8, ["downtime_hours"]), "cooler": (1, [])}


def test_a_study_gives_a_log_its_judgements(tmp_path):
    study = file_of(tmp_path, STUDY, name="study.json")
    log = file_of(tmp_path, *LOG, "2026-03-03,mast")
    items, done = ranking(log, "--study", study, "--timezone=UTC", "--assume=downtime_hours=4")
    assert {name: item["score"] for name, item in items.items()} == {"cooler": 30, "pump": 6}
    assert (done.exit_code, "row 5: unknown component 'mast'" in done.stderr) == (2, True)


def test_a_ranking_assumes_nothing_unasked(tmp_path):
    with pytest.raises(InputError, match="--assume defect_rank="):
        run("rank", file_of(tmp_path, *LOG))
    with pytest.raises(InputError, match="--assume downtime_hours="):
        run("rank", file_of(tmp_path, *LOG), *JUDGED)


def test_the_turbine_ranking_agrees_with_a_tally_of_its_duration_column():
    path = public_data("field-data", "turbine-events", "turbine_21_events.csv")
    counts, hours = Counter(), Counter()
    for row in (row for row in rows_of(path) if row["stop_cat"].startswith("fault_")):
        days, h, m, s = map(float, re.split(" days |:", row["duration"]))
        counts[row["stop_cat"]] += 1
        hours[row["stop_cat"]] += 24 * days + h + m / 60 + s / 3600
    options = ("--column=component=stop_cat", "--only=stop_cat=fault_*", "--timezone=UTC")
    items, done = ranking(path, *options, *JUDGED)
    assert {name: item["failures"] for name, item in items.items()} == counts
    assert {name: item["downtime_hours"] for name, item in items.items()} == pytest.approx(hours)
    assert next(iter(items)) == "fault_pt"
    assert "598 counted, 0 rejected, 2,645 skipped" in done.stderr
    assert "still down count in full" in done.stderr


def test_the_excavator_ranking_agrees_with_a_tally_by_regular_expressions(tmp_path):
    path = public_data("field-data", "excavator-work-orders", "excavators_ABC.csv")
    patterns = {"hose": r"\bhose", "bucket": r"\b(bucket|tooth|teeth)\b", "engine": r"\bengine\b"}
    counts = Counter(
        next((c for c, p in patterns.items() if re.search(p, row["OriginalShorttext"], re.I)), None)
        for row in rows_of(path)
        if row["PMType"] in ("PM01", "PM02")
    )
    mapping = file_of(
        tmp_path,
        "columns: {time: BscStartDate, text: OriginalShorttext}",
        "timezone: Australia/Perth",
        "only: {PMType: [PM01, PM02]}",
        "keywords: {hose: hose*, bucket: [bucket, tooth, teeth], engine: engine}",
        "assume: {downtime_hours: 4, defect_rank: major, detectability: 2}",
    )
    items, done = ranking(path, "--mapping", mapping)
    assert done.stderr.count("since no keyword matches") == counts.pop(None)
    assert {name: item["failures"] for name, item in items.items()} == counts
    assert items["hose"]["assumed"] == ["downtime_hours", "defect_rank", "detectability"]
    assert "PMType = t swing), first at row 1331" in done.stderr


@pytest.mark.parametrize(
    ("name", "asset", "running", "hours", "event", "count"),
    [
        ("halfbeak.csv", "unit", "hours", 1000, "report", 71),
        ("valveseat.csv", "engine", "days", 24, "replacement", 48),
    ],
)
def test_repairs_by_running_time_agree_with_a_tally(name, asset, running, hours, event, count):
    path = public_data("field-data", "diesel-engine-repairs", name)
    start = datetime(2000, 1, 1, tzinfo=UTC)
    options = {"component": "diesel", "start": start, "step": f"{hours}h"}
    found = read(path, columns={"asset": asset}, assume={"downtime_hours": 8}, **options)
    assert Counter((failure.asset, failure.time) for failure in found.updates) == Counter(
        (row[asset], start + timedelta(hours=float(row[running]) * hours))
        for row in rows_of(path)
        if row["event"] == event
    )
    assert len({(failure.asset, failure.id) for failure in found.updates}) == count
