import asyncio
import json
import random
import shutil
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from keelwatch.cli.serve import ENGINES, SERVICES, build_service
from keelwatch.examples import STUDIES
from keelwatch.methods.common.model import CompiledStudy
from keelwatch.runtime.settings import Settings
from tests.live import FOR_TUGS, OUTAGE, ago, all_but, eventually, fleet_upload, study_body
from tests.support import assess_json


def test_results_come_back_by_themselves_when_redis_or_nats_is_lost(system):
    services = system.serve(*SERVICES)
    api = system.api
    tug, other = api.new_fleet(study_body("tug-towing"), assets=2)
    api.send(tug, OUTAGE)
    api.at_level(tug, "critical")
    before = api.get("/assets")["assets"]

    system.wipe_redis()
    eventually(lambda: api.get("/assets")["assets"] == before)

    system.kill(system.redis)
    assert api.request("GET", "/assets").status_code == 503
    api.send(other, OUTAGE)
    system.revive()
    api.at_level(other, "critical")

    system.kill(system.nats)
    eventually(lambda: api.get("/assets")["lagging"] == ["NATS cannot be reached"])
    repair = {"asset": tug, "time": ago(seconds=0), "kind": "repair", "component": "FM02"}
    assert api.request("POST", "/conditions", {"updates": [repair]}).status_code == 503
    assert api.http.get("/readyz").status_code == 503
    system.revive()
    api.wait_until_ready()
    assert api.settled(tug)["level"] == "critical"
    api.send(tug, repair)
    api.at_level(tug, "normal")
    eventually(lambda: api.get("/assets")["lagging"] == [])

    entries = [json.loads(line) for line in system.log_of(services).splitlines()]
    assert {entry["service"] for entry in entries if entry["message"] == "started"} == set(SERVICES)


def test_a_stopped_engine_never_looks_like_a_calm_fleet(system):
    system.serve(*all_but(*ENGINES))
    engine = system.serve("fmea")
    api = system.api
    [tug] = api.new_fleet(study_body("tug-towing"))
    system.kill(engine)
    api.send(tug, OUTAGE)
    eventually(lambda: api.get(f"/assets/{tug}")["pending"])
    eventually(lambda: "fmea service" in " ".join(api.get(f"/assets/{tug}")["lagging"]))
    assert api.get(f"/assets/{tug}")["assessments"][0]["pending"]

    fleet = api.get("/fleet")
    api.call("PUT", "/fleet", {"fleet": {"classes": {}, "assets": []}})
    eventually(lambda: api.get("/assets")["lagging"] == [])  # no class needs the engine now
    api.call("PUT", "/fleet", {"fleet": fleet})
    system.revive()
    api.at_level(tug, "critical")


async def test_an_engine_that_fails_on_one_asset_is_reported_and_holds_up_no_other(
    system, monkeypatch
):
    sound = CompiledStudy.result_fields

    def faulty(study, conditions):
        if any("FM01" in condition.out for condition in conditions):
            raise ZeroDivisionError
        return sound(study, conditions)

    def scenario():
        system.serve(*all_but(*ENGINES))
        api = system.api
        unlucky, other = api.new_fleet(study_body("tug-towing"), assets=2)
        api.send(unlucky, OUTAGE, OUTAGE | {"component": "FM01"})
        overdue = [f"the results of {unlucky} are overdue"]
        eventually(lambda: api.get("/alerts")["lagging"] == overdue, 30)
        assert api.get(f"/assets/{unlucky}")["pending"]

        system.wipe_redis()
        assert eventually(lambda: api.get("/assets"))["lagging"] != []
        api.at_level(other, "normal")

        monkeypatch.undo()
        api.at_level(unlucky, "critical")
        eventually(lambda: api.get("/alerts", asset=unlucky)["alerts"])
        eventually(lambda: api.get("/alerts")["lagging"] == [])

    monkeypatch.setattr(CompiledStudy, "result_fields", faulty)
    engine = asyncio.create_task(build_service("fmea", Settings(nats_url=system.nats_url)).run())
    try:
        await asyncio.to_thread(scenario)
    finally:
        engine.cancel()
        with suppress(asyncio.CancelledError):
            await engine


def test_nothing_newer_outlives_the_restoring_of_a_backup(system, tmp_path):
    system.serve(*FOR_TUGS)
    api, study = system.api, study_body("tug-towing")
    [tug] = api.new_fleet(study)
    system.kill(system.nats)
    shutil.copytree(tmp_path / "jetstream", tmp_path / "backup")
    system.revive()
    api.wait_until_ready()
    api.call("PUT", "/fleet", fleet_upload([study], [tug, "newer"]))
    for grade, level in (("very_poor", "warning"), ("poor", "watch")):
        api.send(tug, {"kind": "inspection", "component": "FM01", "grade": grade})
        api.at_level(tug, level)

    system.kill(system.nats)
    shutil.rmtree(tmp_path / "jetstream")
    (tmp_path / "backup").rename(tmp_path / "jetstream")
    system.revive()
    api.wait_until_ready()
    api.send(tug, OUTAGE)
    api.at_level(tug, "critical")
    assert [asset["id"] for asset in api.get("/assets")["assets"]] == [tug]
    assert [asset["id"] for asset in api.get("/fleet")["assets"]] == [tug]


def test_two_replicas_and_a_kill_lose_no_update(system):
    system.serve(*FOR_TUGS)
    replica = system.serve("condition", "fmea", "monitor")
    api = system.api
    [tug] = api.new_fleet(study_body("tug-towing"))
    grades = {f"FM{k:02}": 4 + k / 8 for k in range(1, 24)}
    updates = [
        {"kind": "inspection", "component": component, "grade": grade, "time": ago(hours=hours)}
        for component, latest in grades.items()
        for hours, grade in ((3, 7), (2, 1), (1, latest))
    ] * 2
    random.Random(1).shuffle(updates)
    with ThreadPoolExecutor(8) as pool:
        sent = [pool.submit(api.send, tug, update) for update in updates]
        sent[60].result()
        system.kill(replica)
        for future in sent:
            future.result()
    settings = [f"--set={component}={grade}" for component, grade in grades.items()]
    offline = assess_json(STUDIES / "tug-towing", *settings)
    eventually(
        lambda: (
            grades
            == {
                part["id"]: part["grade"]
                for part in api.get(f"/assets/{tug}/components")["components"]
            }
        )
    )
    api.settled(tug, lambda results: results["assessments"][0]["drivers"] == offline["drivers"])
    assert len(api.get(f"/assets/{tug}/events")["events"]) == len(updates) / 2
