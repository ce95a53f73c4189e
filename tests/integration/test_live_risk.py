import pytest

from keelwatch.examples import STUDIES
from tests.live import OIL_PRESSURE, OUTAGE, ago, eventually, fleet_upload, study_body, unique
from tests.support import assess_json, case_rows


def reading(value, **fields):
    return {"kind": "reading", "signal": "winch.oil_pressure", "value": value} | fields


@pytest.fixture
def study():
    return study_body("tug-towing")


def test_the_papers_ratings_give_its_results_over_the_bus(api, study):
    [tug] = api.new_fleet(study)
    items = {i["id"]: i for i in api.get(f"/assets/{tug}/assessments/{study['id']}")["items"]}
    for row in case_rows("tug-towing", "expected.csv"):
        item = items[row["code"]]
        assert item["score"] == pytest.approx(float(row["fuzzy_rpn"]), abs=1e-6)
        assert item["classic_rpn"] == pytest.approx(float(row["classic_rpn"]), abs=1e-6)
        assert item["rank"] == int(row["fuzzy_rank"])
    for row in case_rows("tug-towing", "published.csv"):
        assert items[row["code"]]["score"] == pytest.approx(float(row["fuzzy_rpn"]), abs=0.01)
    assert api.settled(tug)["assessments"][0]["score"] == pytest.approx(6.396522, abs=1e-6)


def test_an_inspection_changes_only_its_own_tug_and_as_assess_says(api, study):
    first, second = api.new_fleet(study, assets=2)
    untouched = api.settled(first)
    api.send(second, {"kind": "inspection", "component": "FM01", "grade": "Very poor"})
    live = api.at_level(second, "warning")["assessments"][0]
    offline = assess_json(STUDIES / "tug-towing", "--set", "FM01=very_poor")
    for field in ("score", "baseline", "level", "progress", "drivers"):
        assert live[field] == offline[field]
    assert api.get(f"/assets/{second}/assessments/{study['id']}")["items"] == offline["items"]
    assert api.settled(first)["assessments"] == untouched["assessments"]
    assert [asset["id"] for asset in api.get("/assets")["assets"]] == [second, first]


def test_falling_oil_pressure_raises_the_level_though_the_fuzzy_rpn_is_flat(api, study):
    [tug] = api.new_fleet(study, signals={"winch.oil_pressure": OIL_PRESSURE})
    scores = set()
    for bar, level in ((100, "watch"), (80, "warning"), (60, "critical"), (150, "normal")):
        api.send(tug, reading(bar))
        api.at_level(tug, level)
        items = api.get(f"/assets/{tug}/assessments/{study['id']}")["items"]
        scores |= {item["score"] for item in items if item["id"] == "FM04"}
    assert len(scores) == 1


def test_a_reading_that_changes_no_grade_causes_no_recomputation(api, study):
    [tug] = api.new_fleet(study, signals={"winch.oil_pressure": OIL_PRESSURE})
    before = api.get(f"/assets/{tug}/components")["state_revision"]
    api.send(tug, reading(150, time=ago(minutes=1)), reading(160))
    api.settled(tug, lambda results: results["reported"])
    now = api.get(f"/assets/{tug}/components")
    [signal] = next(part for part in now["components"] if part["id"] == "FM04")["signals"]
    assert (signal["value"], now["state_revision"]) == (160, before)


def test_what_if_predicts_the_outage_and_stores_nothing(api, study):
    [tug] = api.new_fleet(study)
    answer = api.call("POST", f"/assets/{tug}/what-if", {"set": {"FM02": "out"}})
    assert (answer["before"]["level"], answer["after"]["level"]) == ("normal", "critical")
    assert api.settled(tug)["level"] == "normal"
    api.send(tug, OUTAGE)
    live = api.at_level(tug, "critical")["assessments"][0]
    assert live["score"] == answer["after"]["assessments"][0]["score"] > live["baseline"]


def test_a_silent_signal_keeps_its_grade_and_marks_the_asset_stale(api, study):
    signals = {"winch.oil_pressure": OIL_PRESSURE | {"expected_every": "1h"}}
    [tug] = api.new_fleet(study, signals=signals)
    assert not api.settled(tug)["reported"]
    api.send(tug, reading(100, time=ago(minutes=59, seconds=58)))
    stale = api.settled(tug, lambda results: results["stale"])
    assert (stale["level"], stale["silent_signals"]) == ("watch", ["winch.oil_pressure"])
    api.send(tug, reading(100))
    assert api.settled(tug, lambda results: not results["stale"])["reported"]


def test_new_signal_limits_regrade_the_latest_reading(api, study):
    [tug] = api.new_fleet(study, signals={"winch.oil_pressure": OIL_PRESSURE})
    api.send(tug, reading(100))
    api.at_level(tug, "watch")
    stricter = OIL_PRESSURE | {"grades": {140: "normal", 100: "critical"}}
    api.call("PUT", "/fleet", fleet_upload([study], [tug], {"winch.oil_pressure": stricter}))
    api.at_level(tug, "critical")


def test_an_asset_that_leaves_and_returns_has_its_outage_still(api, study):
    tug, other = api.new_fleet(study, assets=2)
    api.send(tug, OUTAGE)
    api.at_level(tug, "critical")
    assert api.call("PUT", "/fleet", fleet_upload([study], [other]))["removed_assets"] == [tug]
    eventually(lambda: api.request("GET", f"/assets/{tug}").status_code == 404)
    api.call("PUT", "/fleet", fleet_upload([study], [tug, other]))
    api.at_level(tug, "critical")


def test_history_holds_each_result_and_marks_what_it_skipped(api, study):
    [tug] = api.new_fleet(study)
    api.send(tug, {"kind": "inspection", "component": "FM01", "grade": "poor"})
    api.at_level(tug, "watch")
    over = [OUTAGE | {"time": ago(hours=2)}, OUTAGE | {"kind": "repair", "time": ago(hours=1)}]
    api.send(tug, *over, *over)
    eventually(lambda: len(api.get(f"/assets/{tug}/history")["points"]) == 3)
    points = api.get(f"/assets/{tug}/history")["points"]
    marks = [(point["level"], point["skipped_before"]) for point in points]
    assert marks == [("normal", False), ("watch", False), ("watch", True)]
    latest = api.get(f"/assets/{tug}/history", limit=1)
    assert (latest["points"], latest["truncated"]) == (points[2:], True)
    assert api.get(f"/assets/{tug}/history", until=points[1]["time"])["points"] == points[:2]
    assert (
        api.get(f"/assets/{tug}/history", since=points[2]["time"])["points"][0]["time"]
        == points[2]["time"]
    )
    events = api.get(f"/assets/{tug}/events")["events"]
    assert [event["kind"] for event in events] == ["outage", "repair", "inspection"]


def test_an_id_of_any_script_reaches_only_its_own_asset(api, study):
    stem = unique("tug")
    names = [f"{stem}{end}" for end in (".1", ".*", " >", "%2E1", "_1", "-曳船", ':"x"')]
    api.call("PUT", "/fleet", fleet_upload([study], names))
    api.send(names[1], OUTAGE)

    def levels():
        return {asset["id"]: asset["level"] for asset in api.get("/assets")["assets"]}

    eventually(lambda: levels() == dict.fromkeys(names, "normal") | {names[1]: "critical"})


def test_the_fleet_comes_in_pages_worst_first(api, study):
    tugs = api.new_fleet(study, assets=5)
    for tug, grade in zip(tugs, (5.5, 4.5, 7, 5, 6), strict=True):
        api.send(tug, {"kind": "inspection", "component": "FM04", "grade": grade})
        api.settled(tug, lambda results: results["assessments"][0]["state_revision"] > 1)
    first = api.get("/assets", limit=3)
    second = api.get("/assets", limit=3, offset=first["next_offset"])
    assert [a["id"] for a in first["assets"] + second["assets"]] == [
        tugs[k] for k in (2, 4, 0, 3, 1)
    ]
    assert (second["total"], second["next_offset"]) == (5, None)
    assert first["levels"] == {"normal": 1, "watch": 2, "warning": 1, "critical": 1}
