"""Each way in which a ship in danger could look normal, through the public API."""

import json
from datetime import UTC, datetime, timedelta

import nats
import pytest

from keelwatch_contracts import subjects
from tests.live import FOR_TUGS, OIL_PRESSURE, ago, eventually, fleet_upload, study_body, unique
from tests.support import keelwatch

HEAT = {"component": "central-cooler", "unit": "degC", "grades": {60: "normal", 120: "critical"}}


def send(api, asset, *updates):
    """The receipt."""
    stamped = [{"asset": asset, "time": ago(seconds=0)} | update for update in updates]
    return api.call("POST", "/conditions", {"updates": stamped})


def outage(component, **fields):
    return {"kind": "outage", "component": component, **fields}


def repair(component, **fields):
    return {"kind": "repair", "component": component, **fields}


def heat(value, **fields):
    return {"kind": "reading", "signal": "heat", "value": value, **fields}


def one_alert(api, asset, holds=lambda alert: True):
    def look():
        alerts = api.get("/alerts", asset=asset)["alerts"]
        assert len(alerts) == 1, alerts
        assert holds(alerts[0]), alerts
        return alerts[0]

    return eventually(look)


def fleet_row(api, asset):
    return api.http.get("/", params={"search": asset}).text


def failures(api, asset, study):
    """Those that the asset adds to the study's own."""
    own, base = (
        {item["id"]: item["failures"] for item in api.get(path)["items"]}
        for path in (f"/assets/{asset}/assessments/{study}", f"/studies/{study}/baseline")
    )
    return {name: count - base[name] for name, count in own.items() if count != base[name]}


@pytest.fixture
def tanker(api):
    return api.new_fleet(study_body("blackout"), signals={"heat": HEAT})[0]


def test_a_fast_clock_hides_no_later_reading_even_when_it_is_sent_again(api, tanker):
    good = heat(50, time=ago(minutes=-5))
    send(api, tanker, good)
    assert send(api, tanker, heat(130)) == {"accepted": 1, "rejected": []}
    [remark] = send(api, tanker, good)["no_effect"]
    assert "heat stays at 130 degC" in remark["reason"]
    send(api, tanker, outage("breaker-3"))
    asset = api.settled(tanker, lambda asset: len(asset["defects"]) == 2)
    assert (asset["defects"][0]["id"], asset["defects"][0]["grade"]) == ("central-cooler", 7)
    assert "The clock behind heat is about 5 minutes fast" in fleet_row(api, tanker)


async def test_a_repair_stamped_ahead_over_nats_hides_no_later_outage(api, tanker, shared_system):
    client = await nats.connect(shared_system.nats_url)
    early = {"asset": tanker, **repair("generator-1", time=ago(minutes=-5))}
    try:
        for update in (early, {"asset": tanker, **outage("generator-1")}, early):
            stamped = {"time": ago(seconds=0)} | update
            await client.jetstream().publish(subjects.updates(tanker), json.dumps(stamped).encode())
    finally:
        await client.close()
    send(api, tanker, heat(90))
    api.settled(tanker, lambda asset: asset["assessments"][0]["as_of"] and asset["defects"])
    eventually(lambda: api.get(f"/assets/{tanker}/components")["components"][1]["grade"] == 5.5)
    assert api.get(f"/assets/{tanker}")["defects"][0]["id"] == "generator-1"
    assert one_alert(api, tanker)["components"] == ["generator-1"]


@pytest.mark.parametrize("offset", [timedelta(days=-900), timedelta(hours=2)])
def test_a_logger_whose_readings_cannot_count_shows_on_the_ship(api, tanker, offset):
    send(api, tanker, heat(50))

    def log_once():
        reading = {"asset": tanker, **heat(130, time=(datetime.now(UTC) + offset).isoformat())}
        api.request("POST", "/conditions", {"updates": [reading]})
        return api.get(f"/assets/{tanker}")["stale"]

    eventually(log_once)
    assert api.get(f"/assets/{tanker}")["level"] == "warning"
    alert = one_alert(api, tanker)
    assert alert["kind"] == "silence"
    assert "Central cooler: critical by a reading with a wrong time" in alert["reason"]
    assert "so its readings do not count" in fleet_row(api, tanker)
    send(api, tanker, heat(50))
    asset = api.at_level(tanker, "normal")
    assert (asset["stale"], asset["wrong_clocks"]) == (False, [])
    eventually(lambda: not api.get("/alerts", asset=tanker)["alerts"])


def test_an_import_of_old_readings_is_no_wrong_clock_and_says_that_it_has_no_effect(
    api, tanker, tmp_path
):
    send(api, tanker, heat(50))
    rows = (f"{ago(days=9, seconds=-second)},130" for second in range(2500))
    (tmp_path / "old.csv").write_text("\n".join(["time,heat", *rows]))
    done = keelwatch("send", tmp_path / "old.csv", "--asset", tanker, env=api.environment)
    assert done.stdout == "2,500 accepted (2,500 with no effect), 0 rejected\n"
    assert (
        'row 2, column "heat": accepted, but heat stays at 50 degC: a later reading' in done.stderr
    )
    send(api, tanker, outage("breaker-3"))
    asset = api.settled(tanker, lambda asset: asset["defects"])
    assert (asset["stale"], asset["wrong_clocks"], len(asset["defects"])) == (False, [], 1)


def test_an_outage_stays_when_its_component_is_renamed_until_it_is_repaired(api):
    study = study_body("tug-towing")
    [tug] = api.new_fleet(study)
    send(api, tug, outage("FM02"))
    one_alert(api, tug, lambda alert: alert["kind"] == "level")
    study["items"][1]["component"] = "compressor"
    [warning] = api.call("PUT", f"/studies/{study['id']}", study)["warnings"]
    assert "out of service, but the fleet file no longer has 'FM02'" in warning
    [defect] = api.at_level(tug, "watch")["defects"]
    assert (defect["id"], defect["out"], defect["in_fleet_file"]) == ("FM02", True, False)
    one_alert(api, tug, lambda alert: alert["component"] == "FM02")
    assert "(no longer in the fleet file): out of service" in fleet_row(api, tug)
    assert api.get(f"/assets/{tug}/advice")["restore"][0]["components"][0]["id"] == "FM02"
    assert send(api, tug, repair("FM02"), repair("FM99"))["accepted"] == 1
    api.at_level(tug, "normal")
    eventually(lambda: not api.get("/alerts", asset=tug)["alerts"])


def test_a_failure_is_one_event_by_its_component_whatever_path_it_takes(api, tmp_path):
    study = study_body("dragline")
    [machine] = api.new_fleet(study)
    one, two, three = (item["id"] for item in study["items"][:3])
    when = "2026-03-01T08:00:00Z"
    failed = {"kind": "failure", "time": when, "downtime_hours": 2}
    send(api, machine, *(failed | {"component": name, "id": "wo-1"} for name in (one, two)))
    send(api, machine, failed | {"component": three})
    log = tmp_path / "log.csv"
    log.write_text("component,start,downtime_hours\n" + f"{three},{when},2\n" * 2)
    assert keelwatch("send", log, "--asset", machine, env=api.environment).returncode == 0
    eventually(lambda: failures(api, machine, study["id"]) == {one: 1, two: 1, three: 2})
    assert len(api.get(f"/assets/{machine}/events")["events"]) == 4


def test_rows_with_one_number_in_two_worksheets_are_two_components(api):
    winch, oven = study_body("tug-towing"), study_body("tug-towing")
    [tug] = api.new_fleet(winch, oven, signals={"oil": OIL_PRESSURE})
    own, other = (f"{study['id']}:FM02" for study in (winch, oven))

    def levels(*expected):
        by_study = dict(zip((winch["id"], oven["id"]), expected, strict=True))
        return api.settled(
            tug, lambda a: {r["study"]: r["level"] for r in a["assessments"]} == by_study
        )

    send(api, tug, outage("FM02"))
    levels("critical", "critical")
    send(api, tug, repair(other))
    assert levels("critical", "normal")["assessments"][0]["drivers"][0]["component"] == own
    one_alert(api, tug, lambda alert: alert["components"] == [own])
    supposed = api.call("POST", f"/assets/{tug}/what-if", {"set": {"FM02": "normal"}})
    assert supposed["after"]["level"] == "normal"
    study_page = f"/assets/{tug}/studies/{winch['id']}"
    for path in (
        f"{study_page}?item=FM02",
        f"{study_page}?view=inputs",
        f"/assets/{tug}/report.html",
    ):
        assert "out of service" in api.http.get(path).text.lower()
    send(api, tug, repair("FM02"))
    levels("normal", "normal")


def test_a_downtime_takes_its_component_out_until_it_ends_by_itself(api, tanker):
    start = datetime.now(UTC) - timedelta(hours=1)
    failure = {"kind": "failure", "time": start.isoformat()}
    send(api, tanker, failure | {"component": "generator-1", "downtime_hours": 12})
    [defect] = api.settled(tanker, lambda asset: asset["defects"])["defects"]
    assert datetime.fromisoformat(defect["out_until"]) == start + timedelta(hours=12)
    one_alert(api, tanker)
    soon = {"kind": "failure", "time": ago(hours=1, seconds=-3), "downtime_hours": 1}
    send(api, tanker, repair("generator-1"), soon | {"component": "generator-2"})
    api.at_level(tanker, "normal")
    eventually(lambda: not api.get("/alerts", asset=tanker)["alerts"])


def test_equipment_that_no_study_shows_sets_the_level_and_the_order_and_alerts(api):
    blackout, dragline = study_body("blackout"), study_body("dragline")
    sound, machine, tanker = api.new_fleet(blackout, dragline, assets=3)
    send(api, sound, repair("fuel-pump-1"))
    send(api, machine, {"kind": "failure", "component": "Metallic screen"})
    send(api, tanker, {"kind": "inspection", "component": "fuel-pump-1", "grade": "critical"})
    assert {each["level"] for each in api.at_level(tanker, "warning")["assessments"]} == {"normal"}
    api.at_level(machine, "watch")
    page = api.get("/assets")
    assert [asset["id"] for asset in page["assets"]] == [tanker, machine, sound]
    assert page["levels"] == {"normal": 1, "watch": 1, "warning": 1, "critical": 0}
    assert one_alert(api, machine)["reason"] == "Metallic screen: out of service."
    alert = one_alert(api, tanker)
    assert (alert["kind"], alert["level"], alert["component"]) == (
        "component",
        "warning",
        "fuel-pump-1",
    )
    assert "Fuel pump 1: critical" in fleet_row(api, tanker)
    assert "Fuel pump 1: critical" in keelwatch("status", env=api.environment).stdout
    assert api.get(f"/assets/{tanker}/advice")["level"] == "warning"
    supposed = api.call("POST", f"/assets/{tanker}/what-if", {"set": {"fuel-pump-1": "normal"}})
    assert (supposed["before"]["level"], supposed["after"]["level"]) == ("warning", "normal")


@pytest.mark.parametrize("action", ["acknowledge", "shelve"])
def test_a_second_blow_makes_a_handled_alert_active_again(api, tanker, action):
    send(api, tanker, outage("generator-1"))
    first = one_alert(api, tanker)
    body = {"until": ago(days=-1)} if action == "shelve" else {}
    handled = api.call("POST", f"/alerts/{first['id']}/{action}", body)
    send(api, tanker, {"kind": "failure", "component": "generator-2"})
    alert = one_alert(api, tanker, lambda alert: alert["state"] == "active")
    assert (alert["id"], alert["level"]) == (first["id"], first["level"])
    assert "Generator 2: out of service" in alert["log"][-1]["note"]
    assert all(f"Generator {n}: out of service" in fleet_row(api, tanker) for n in (1, 2))
    seen = body | {"seen_at": handled["log"][-1]["at"]}
    assert api.request("POST", f"/alerts/{first['id']}/{action}", seen).status_code == 422


def test_the_dates_of_a_record_are_given_and_removed_only_on_request(api):
    study, ship = study_body("propulsion"), unique("ship")
    upload = fleet_upload([study], [ship])
    upload["fleet"]["assets"][0]["in_service_since"] = since = ago(days=730)
    api.call("PUT", "/fleet", upload)
    plain = api.get("/fleet")
    assert plain["assets"] == [{"id": ship, "name": "", "class": "test"}]
    assert "kept the in_service_since" in api.call("PUT", "/fleet", {"fleet": plain})["warnings"][0]
    [asset] = api.get("/fleet", all=True)["assets"]
    assert datetime.fromisoformat(asset["in_service_since"]) == datetime.fromisoformat(since)
    send(api, ship, repair("turbocharger"), repair("turbocharger", time="2016-03-01T00:00:00Z"))

    def years():
        record = api.get(f"/assets/{ship}/assessments/{study['id']}")["details"]["calibration"]
        return record and record["years"]

    eventually(lambda: years() == pytest.approx(2, abs=1e-3))
    api.call("PUT", "/fleet", {"fleet": plain}, all=True)
    eventually(lambda: years() == 0)


def test_the_form_says_when_a_report_changes_nothing(api, tanker):
    send(api, tanker, outage("generator-1"))
    form = {"kind": "repair", "component": "generator-1", "time": ago(hours=1)}
    answer = api.http.post(f"/assets/{tanker}/events", data=form).json()
    assert answer["warning"]
    assert "Generator 1 is still out of service: it went out at" in answer["message"]
    page = api.http.post(f"/assets/{tanker}/events", data=form, headers={"Accept": "text/html"})
    assert "Generator 1 is still out of service" in page.text


def test_with_condition_stopped_receipts_stay_true_and_every_score_says_that_it_lags(system):
    system.serve(*(name for name in FOR_TUGS if name != "condition"))
    condition, api, study = system.serve("condition"), system.api, study_body("tug-towing")
    [tug] = api.new_fleet(study)
    system.kill(condition)
    seen = {"kind": "inspection", "component": "FM02", "time": ago(minutes=1)}
    send(api, tug, seen | {"grade": "critical"})
    [remark] = send(api, tug, seen | {"grade": "good"})["no_effect"]
    assert remark["reason"].endswith("stays critical: of two grades of one time, the worse stands")
    # Not any reason: one from the start-up may still be shown, and end before this one begins.
    eventually(lambda: "the condition service is" in str(api.get(f"/assets/{tug}")["lagging"]))
    for route in (f"assessments/{study['id']}", "advice", "components", "history"):
        assert api.get(f"/assets/{tug}/{route}")["lagging"], route
    assert api.call("POST", f"/assets/{tug}/what-if", {"set": {}})["lagging"]
    for page in ("", "/what-if", f"/studies/{study['id']}", "/report.html"):
        assert "Results may be out of date" in api.http.get(f"/assets/{tug}{page}").text, page
