"""Slips are put right through the API. The oracle is a twin ship that never had the slip."""

from contextlib import closing

import pytest

from tests.chaos.audit import only_defects_have_other_alerts
from tests.live import FOR_TUGS, OUTAGE, System, ago, eventually, study_body
from tests.support import example_study, keelwatch
from tests.tokens import client_of, make_token

WHY = {"reason": "a slip"}
PART, OTHER_PART = "Walking system", min(example_study("dragline").components)


@pytest.fixture
def ships(api):
    """A ship and its twin, and a sister with hers."""
    return api.new_fleet(study_body("tug-towing"), study_body("dragline"), assets=4)


def report(api, asset, event):
    """Send an event, and give its id."""
    before = {each["event_id"] for each in events_of(api, asset, all=True)}
    api.send(asset, event)
    [new] = {each["event_id"] for each in events_of(api, asset, all=True)} - before
    return new


def events_of(api, asset, **filters):
    return api.get(f"/assets/{asset}/events", **filters)["events"]


def decide(api, asset, event_id, verb, /, **right):
    body = WHY | ({"event": right} if right else {})
    return api.call("POST", f"/assets/{asset}/events/{event_id}/{verb}", body)["events"]


def failure(**fields):
    return {"kind": "failure", "component": PART, "downtime_hours": 30} | fields


def scores_in(results):
    return {each["study"]: (each["score"], each["level"]) for each in results["assessments"]}


def standing(api, asset):
    """Scores, counts, defects, open alerts and events, without what names the asset."""
    found = api.get(f"/assets/{asset}")
    assert not found["pending"]
    [counted] = (each["study"] for each in found["assessments"] if each["method"] == "fmeca")
    items = api.get(f"/assets/{asset}/assessments/{counted}")["items"]
    alerts = api.get("/alerts", asset=asset)["alerts"]
    return {
        "level": found["level"],
        "scores": scores_in(found),
        "defects": found["defects"],
        "failures": {item["id"]: item["failures"] for item in items},
        "alerts": sorted((each["kind"], each["study"] or "", each["level"]) for each in alerts),
        "events": [(e["time"], e["kind"], e["component"]) for e in events_of(api, asset)],
    }


def become_alike(api, ship, twin, level=None):
    def look():
        found = standing(api, ship)
        assert found == standing(api, twin)
        assert level in (None, found["level"])
        return found

    return eventually(look)


def test_voiding_an_outage_clears_its_alert_and_leaves_the_real_defect(api, ships):
    ship, twin, *_ = ships
    worn = {"kind": "inspection", "component": "FM02", "grade": "poor", "time": ago(days=2)}
    for asset in (ship, twin):
        api.send(asset, worn)
    slip = report(api, ship, OUTAGE)
    eventually(lambda: "critical" in {a["level"] for a in api.get("/alerts", asset=ship)["alerts"]})

    [voided] = decide(api, ship, slip, "void")
    assert voided["voided"]["reason"] == "a slip"
    become_alike(api, ship, twin)
    assert events_of(api, ship, all=True)[-1] == voided


def test_voiding_a_grade_that_no_study_follows_clears_the_components_alert(api, ships):
    ship, twin, *_ = ships
    slip = report(api, ship, {"kind": "inspection", "component": PART, "grade": "critical"})
    alerts = eventually(lambda: api.get("/alerts", asset=ship)["alerts"])
    assert [alert["kind"] for alert in alerts] == ["component"]
    only_defects_have_other_alerts(api, ship, alerts)
    decide(api, ship, slip, "void")
    assert become_alike(api, ship, twin, "normal")["alerts"] == []


def test_sending_a_voided_event_again_says_that_it_has_no_effect_and_restoring_revives_it(
    api, ships
):
    ship, twin, *_ = ships
    outage = OUTAGE | {"time": ago(hours=1)}
    decide(api, ship, slip := report(api, ship, outage), "void")
    again = outage | {"asset": ship, "note": "once more"}
    [remark] = api.call("POST", "/conditions", {"updates": [again]})["no_effect"]
    assert "void" in remark["reason"]
    for asset in (ship, twin):  # it shows when the repeat has been dealt with
        api.send(asset, outage | {"kind": "inspection", "component": "FM05", "grade": 6})
    assert len(become_alike(api, ship, twin)["defects"]) == 1

    decide(api, ship, slip, "restore")
    api.send(twin, outage)
    api.at_level(ship, "critical")
    eventually(lambda: standing(api, ship)["alerts"] == standing(api, twin)["alerts"] != [])


def test_voiding_a_failure_voids_every_report_of_it(api, ships):
    ship, twin, *_ = ships
    sound = standing(api, twin)["failures"][PART]
    first = report(api, ship, failure(id="wo-1", time=ago(days=9)))
    api.send(ship, failure(id="wo-1", time=ago(days=8)))
    eventually(lambda: standing(api, ship)["failures"][PART] == sound + 1)
    assert len(decide(api, ship, first, "void")) == 2
    become_alike(api, ship, twin)


@pytest.mark.parametrize("wrong", ["pump", "day", "ship"])
def test_a_corrected_failure_counts_once_where_it_belongs_and_can_be_put_back(api, ships, wrong):
    ship, twin, sister, her_twin = ships
    mistaken = failure(time=ago(days=9), note="oil on the plates", work_order="wo-7")
    right = {"pump": {"component": OTHER_PART}, "day": {"time": ago(days=7)}, "ship": {}}[wrong]
    slip = report(api, ship, mistaken)
    *_, new = decide(api, ship, slip, "correct", **right or {"asset": sister})
    assert (new["note"], new["work_order"]) == ("oil on the plates", "wo-7")
    api.send(twin if right else her_twin, mistaken | right)
    become_alike(api, ship, twin)
    become_alike(api, sister, her_twin)

    decide(api, ship, slip, "restore")
    assert [each["event_id"] for each in events_of(api, ship) + events_of(api, sister)] == [slip]


def test_a_correction_that_is_refused_voids_nothing(api, ships):
    slip = report(api, ship := ships[0], OUTAGE)
    path = f"/assets/{ship}/events/{slip}"
    for right in ({"component": "none such"}, {"asset": "none such"}, {"time": ago(days=-2)}):
        assert api.request("POST", f"{path}/correct", WHY | {"event": right}).status_code == 422
    assert api.request("POST", f"{path}/void", {"reason": " "}).status_code == 422
    assert api.request("POST", f"{path}0/void", WHY).status_code == 404
    assert len(events_of(api, ship)) == 1


def test_a_wrong_import_of_500_rows_is_previewed_and_undone_in_one_step(api, ships):
    ship, twin, *_ = ships
    real = failure(time=ago(days=600), id="real")
    for asset in (ship, twin):
        api.send(asset, real)
    sound = become_alike(api, ship, twin)
    rows = [real, *(failure(time=ago(days=n + 3), id=f"row-{n}") for n in range(500))]
    batch = {"updates": [row | {"asset": ship} for row in rows]}
    path = f"/imports/{api.call('POST', '/conditions', batch)['import_id']}"
    eventually(lambda: standing(api, ship)["failures"][PART] > 500)
    spoilt = standing(api, ship)

    preview = api.call("POST", f"{path}/void", WHY, dry_run=True)
    [effect] = preview["effects"]
    assert (preview["changed"], effect["events"]) == (500, {"failure": 500})
    assert scores_in(effect["before"]) == spoilt["scores"] != sound["scores"]
    assert len(events_of(api, ship)) == 501

    assert api.call("POST", f"{path}/void", WHY)["changed"] == 500
    undone = become_alike(api, ship, twin)
    assert undone["events"] == sound["events"]
    assert scores_in(effect["after"]) == undone["scores"]

    assert api.call("POST", f"{path}/restore", WHY)["changed"] == 500
    eventually(lambda: standing(api, ship)["scores"] == spoilt["scores"])


def test_an_operator_may_void_and_a_viewer_or_the_ship_may_not(api, ships):
    slip = report(api, ship := ships[0], OUTAGE)
    for role, status in (("viewer", 403), ("asset", 403), ("operator", 200)):
        assert len(events_of(api, ship)) == 1
        token = make_token(api, role, **{"asset": ship} if role == "asset" else {})
        with client_of(api, token) as client:
            answer = client.post(f"/api/v1/assets/{ship}/events/{slip}/void", json=WHY)
        assert answer.status_code == status
    assert events_of(api, ship, all=True)[0]["voided"]["by"] == token["name"]


def test_decisions_made_while_condition_is_stopped_hold_when_it_returns(system):
    system.serve(*(name for name in FOR_TUGS if name != "condition"))
    condition, api = system.serve("condition"), system.api
    ship, twin = api.new_fleet(study_body("tug-towing"), study_body("dragline"), assets=2)
    taken = report(api, ship, OUTAGE)
    api.at_level(ship, "critical")
    system.kill(condition)

    decide(api, ship, taken, "void")
    decide(api, ship, report(api, ship, OUTAGE | {"component": "FM01"}), "void")
    rows = [failure(asset=ship, time=ago(days=n + 3)) for n in range(10)]
    name = api.call("POST", "/conditions", {"updates": rows})["import_id"]
    api.call("POST", f"/imports/{name}/void", WHY)
    decide(api, ship, events_of(api, ship, all=True)[0]["event_id"], "restore")
    api.send(twin, rows[-1] | {"asset": twin})
    eventually(lambda: api.get(f"/assets/{ship}")["lagging"])

    system.revive()
    eventually(lambda: not api.get(f"/assets/{ship}")["lagging"])
    assert len(become_alike(api, ship, twin)["events"]) == 1


def test_a_restored_backup_keeps_what_was_voided(system, tmp_path_factory):
    system.serve(*FOR_TUGS)
    api, folder = system.api, tmp_path_factory.mktemp("restored")
    [ship] = api.new_fleet(study_body("tug-towing"))
    outage = OUTAGE | {"time": ago(hours=1), "note": "wrong ship"}
    slip = report(api, ship, outage)
    api.at_level(ship, "critical")
    voided = decide(api, ship, slip, "void")
    done = keelwatch("backup", folder / "saved.zip", env={"KEELWATCH_NATS_URL": system.nats_url})
    assert done.returncode == 0, done.stderr

    with closing(System(folder / "data")) as copy:
        done = keelwatch("restore", folder / "saved.zip", env={"KEELWATCH_NATS_URL": copy.nats_url})
        assert done.returncode == 0, done.stderr
        copy.serve(*FOR_TUGS)
        copy.api.send(ship, outage)
        copy.api.at_level(ship, "normal")
        assert events_of(copy.api, ship, all=True) == voided
        decide(copy.api, ship, slip, "restore")
        copy.api.at_level(ship, "critical")
