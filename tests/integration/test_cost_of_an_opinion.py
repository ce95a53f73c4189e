"""A change of one study costs that study's result alone, and leaves nothing behind."""

import asyncio
import gc
from collections import Counter

import nats
import pytest
from redis import Redis

from keelwatch.cli.serve import ENGINES, build_service
from keelwatch.engines import compiled
from keelwatch.methods.common.model import CompiledStudy
from keelwatch.runtime import streams
from keelwatch.runtime.settings import Settings
from keelwatch.stores import results
from keelwatch_contracts import subjects
from keelwatch_contracts.assessments import Summaries
from tests.live import OUTAGE, all_but, eventually, fleet_upload, study_body

POOR = {"kind": "inspection", "component": "FM04", "grade": "poor"}


def give_opinion(api, study, occurrence):
    ratings = {"occurrence": occurrence, "severity": 1, "detection": 1}
    api.call("PUT", f"/studies/{study}/opinions", {"expert": "E1", "item": "FM01"} | ratings)


def at_revisions(api, asset, wanted):
    def holds(found):
        return {each["study"]: each["study_revision"] for each in found["assessments"]} == wanted

    return api.settled(asset, holds)


def results_sent(system):
    """How many results of each study the engine has published, once it is idle."""

    async def count():
        async with await nats.connect(system.nats_url) as client:
            jetstream, counts = client.jetstream(), Counter()
            for stream in (streams.STATE, streams.RESEND):
                engine = await jetstream.consumer_info(stream, "fmea")
                assert (engine.num_pending, engine.num_ack_pending) == (0, 0)
            feed = await jetstream.subscribe(subjects.summaries("*"), ordered_consumer=True)
            for _ in range((await jetstream.stream_info(streams.SUMMARIES)).state.messages):
                batch = Summaries.model_validate_json((await feed.next_msg(30)).data)
                counts.update(each.study for each in batch.summaries if not batch.resent)
            return counts

    return eventually(lambda: asyncio.run(count()))


def history(api, asset, study):
    points = api.get(f"/assets/{asset}/history")["points"]
    return [(p["state_revision"], p["skipped_before"]) for p in points if p["study"] == study]


def test_an_opinion_sends_only_its_studys_result_even_from_a_new_replica(system):
    system.serve(*all_but(*ENGINES))
    engine, api = system.serve("fmea"), system.api
    studies = study_body("tug-towing"), study_body("tug-towing")
    changed, other = (study["id"] for study in studies)
    [tug] = api.new_fleet(*studies)
    before = results_sent(system)
    system.kill(engine)
    system.serve("fmea")

    for revision in (2, 3):
        give_opinion(api, changed, revision)
        at_revisions(api, tug, {changed: revision, other: 1})
    assert results_sent(system) - before == {changed: 2}
    with Redis.from_url(system.redis_url) as redis:
        assert redis.zcard(results.PENDING) == 0

    api.send(tug, POOR)
    eventually(lambda: history(api, tug, other) == [(1, False), (4, False)])
    eventually(lambda: history(api, tug, changed) == [(n, False) for n in (1, 2, 3, 4)])


def test_a_result_is_not_lost_when_another_studys_change_replaces_its_state_in_a_backlog(system):
    system.serve(*all_but(*ENGINES))
    engine, api = system.serve("fmea"), system.api
    towing, changed = study_body("tug-towing"), study_body("dry-dock")
    other = towing["id"]
    system.serve("synthesis")
    [tug] = api.new_fleet(towing, changed)
    system.kill(engine)

    def await_state(revision):
        def look():
            return api.get(f"/assets/{tug}/components")["state_revision"] == revision

        eventually(look)

    for revision, update in enumerate((POOR, OUTAGE), 2):
        api.send(tug, update)
        await_state(revision)
    revised = {"studies": [changed | {"title": "Revised"}]}
    api.call("PUT", "/fleet", fleet_upload([towing, changed], [tug]) | revised)
    await_state(4)

    def pending():
        found = api.get(f"/assets/{tug}")["assessments"]
        return {each["study"]: (each["state_revision"], each["pending"]) for each in found}

    eventually(lambda: pending() == {other: (1, True), changed["id"]: (4, False)})

    system.revive()
    api.at_level(tug, "critical")
    assert pending()[other] == (3, False)
    eventually(lambda: history(api, tug, other) == [(1, False), (3, True)])
    eventually(lambda: other in [a["study"] for a in api.get("/alerts")["alerts"]])


async def test_an_engine_releases_superseded_revisions_and_still_answers_for_them(
    system, monkeypatch
):
    monkeypatch.setattr(compiled, "IDLE_SECONDS", 0.2)
    await asyncio.to_thread(system.serve, *all_but(*ENGINES))
    api, study = system.api, study_body("tug-towing")

    def alive():
        return sum(type(each) is CompiledStudy for each in gc.get_objects())

    def use():
        gc.collect()
        others = alive()
        [tug] = eventually(lambda: api.new_fleet(study))
        for revision in range(2, 7):
            give_opinion(api, study["id"], revision)
            at_revisions(api, tug, {study["id"]: revision})
            eventually(lambda: alive() - others == 1)
        first = api.get(f"/studies/{study['id']}/baseline", revision=1)
        assert first["score"] == pytest.approx(6.396522, abs=1e-6)
        eventually(lambda: alive() - others == 1)

    engine = asyncio.create_task(build_service("fmea", Settings(nats_url=system.nats_url)).run())
    gc.disable()  # a service seldom collects cycles, so none may hold a compiled study
    try:
        await asyncio.to_thread(use)
    finally:
        gc.enable()
        engine.cancel()
        await asyncio.wait([engine])
