"""What happens as the streams fill up and age."""

import asyncio
import sys

import nats

from keelwatch.runtime import streams
from tests.live import FOR_TUGS, OIL_PRESSURE, ago, eventually, study_body
from tests.support import keelwatch


def held(system, stream):
    async def look():
        async with await nats.connect(system.nats_url) as client:
            return (await client.jetstream().stream_info(stream)).state

    return asyncio.run(look())


def limit_states(system, size):
    async def change():
        async with await nats.connect(system.nats_url) as client:
            config = (await client.jetstream().stream_info(streams.STATE)).config
            await client.jetstream().update_stream(config.evolve(max_msg_size=size))

    asyncio.run(change())


def test_a_silence_that_cannot_be_stored_does_not_look_like_calm(system):
    system.serve(*FOR_TUGS)
    api = system.api
    signals = {"oil": OIL_PRESSURE | {"expected_every": "1h"}}
    [tug] = api.new_fleet(study_body("tug-towing"), signals=signals)
    reading = {"kind": "reading", "signal": "oil", "value": 140}
    api.send(tug, reading | {"time": ago(minutes=59, seconds=50)})
    api.settled(tug, lambda results: results["reported"])
    limit_states(system, 1)

    unchecked = ["the condition service is late in marking silent signals"]
    eventually(lambda: api.get("/assets")["lagging"] == unchecked, 40)
    assert not api.get(f"/assets/{tug}")["stale"]
    limit_states(system, -1)
    api.settled(tug, lambda results: results["stale"] and not results["lagging"])


def test_a_full_disk_does_not_look_like_calm(system):
    with_no_room = "/proc" if sys.platform == "linux" else "/dev"
    system.serve(*FOR_TUGS, KEELWATCH_NATS_FOLDER=with_no_room)
    api, reason = system.api, "the data folder's disk has 0 MiB free"
    eventually(lambda: reason in " ".join(api.get("/assets")["lagging"]))
    assert reason in api.http.get("/alerts").text.replace("&#39;", "'")
    listed = keelwatch("alerts", env=api.environment)
    assert f"warning: results may be out of date: {reason}" in listed.stderr
    assert listed.stderr.endswith("No alert is known, but one may be due.\n")


def test_full_storage_answers_503_and_expiry_drops_nothing_that_waits_or_counts(system):
    settings = {"KEELWATCH_UPDATES_SIZE": "1MiB", "KEELWATCH_KEEP_UPDATES": "0.1s"}
    system.serve(*(name for name in FOR_TUGS if name != "condition"), **settings)
    condition = system.serve("condition", **settings)
    api, study = system.api, study_body("tug-towing")
    [tug] = api.new_fleet(study)
    opinion = {"expert": "E1", "item": "FM01", "occurrence": 9, "severity": 9, "detection": 9}
    api.call("PUT", f"/studies/{study['id']}/opinions", opinion)
    opinions = api.get(f"/studies/{study['id']}")
    system.kill(condition)

    failure = {"asset": tug, "kind": "failure", "component": "FM05", "downtime_hours": 1}
    acknowledged = []
    for number in range(100):
        batch = [failure | {"id": f"wo-{number}", "time": ago(days=1, minutes=number)}] * 400
        response = api.request("POST", "/conditions", {"updates": batch})
        if response.status_code != 202:
            break
        acknowledged.append(f"wo-{number}")
    assert response.status_code == 503
    assert "maximum bytes exceeded" in response.json()["detail"]
    assert held(system, streams.UPDATES).messages == len(acknowledged) > 5

    system.revive()
    eventually(lambda: held(system, streams.UPDATES).messages == 0)
    assert {event["id"] for event in api.get(f"/assets/{tug}/events")["events"]} == {*acknowledged}
    api.send(tug, {"kind": "outage", "component": "FM02"})
    api.at_level(tug, "critical")
    eventually(lambda: held(system, streams.UPDATES).messages == 0)
    system.wipe_redis()
    api.at_level(tug, "critical")
    assert api.get(f"/studies/{study['id']}") == opinions


def test_updates_that_are_dealt_with_make_room_long_before_they_are_old(system):
    system.serve(*FOR_TUGS, KEELWATCH_UPDATES_SIZE="1MiB")
    api = system.api
    [tug] = api.new_fleet(study_body("tug-towing"))
    inspection = {"kind": "inspection", "component": "FM01", "grade": "poor", "time": ago(hours=1)}
    while (state := held(system, streams.UPDATES)).bytes < 0.7 * 2**20 and state.first_seq <= 1:
        api.send(tug, *[inspection] * 400)
    eventually(lambda: 0.3 < held(system, streams.UPDATES).bytes / 2**20 <= 0.5)
