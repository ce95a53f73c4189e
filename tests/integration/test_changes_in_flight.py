"""The fleet changes after updates are acknowledged, and before `condition` has taken them."""

import asyncio
import itertools
from contextlib import asynccontextmanager
from functools import partial

from keelwatch.cli.serve import ENGINES
from keelwatch.condition.state_updater import StateUpdater
from keelwatch.runtime import streams
from keelwatch.runtime.bus import Bus
from keelwatch.runtime.settings import Settings
from keelwatch.stores.states import stored_state, stored_states
from keelwatch_contracts import subjects
from keelwatch_contracts.state import AssetState
from tests.live import OIL_PRESSURE, OUTAGE, ago, all_but, eventually, fleet_upload, study_body


@asynccontextmanager
async def backlog(jetstream):
    spec = streams.UPDATES_CONSUMER
    await jetstream.pause_consumer(spec.stream, spec.name, ago(hours=-1))
    try:
        yield
    finally:
        await jetstream.resume_consumer(spec.stream, spec.name)


async def test_an_outage_outlasts_a_fleet_file_that_left_its_asset_out(api, jetstream):
    study = study_body("tug-towing")
    tug, other = api.new_fleet(study, assets=2)
    async with backlog(jetstream):
        api.send(tug, OUTAGE)
        for signals in ({}, {"oil": OIL_PRESSURE}):
            api.call("PUT", "/fleet", fleet_upload([study], [other], signals))
        api.send(other, OUTAGE)
    api.at_level(other, "critical")
    assert [event["kind"] for event in api.get(f"/assets/{tug}/events")["events"]] == ["outage"]
    api.call("PUT", "/fleet", fleet_upload([study], [tug, other]))
    api.at_level(tug, "critical")


async def test_a_reading_is_never_graded_in_a_unit_that_came_after_it(api, jetstream):
    study = study_body("tug-towing")
    [tug] = api.new_fleet(study, signals={"oil": OIL_PRESSURE})
    in_megapascals = OIL_PRESSURE | {"unit": "MPa", "grades": {14: "normal", 6: "critical"}}
    async with backlog(jetstream):
        api.send(tug, {"kind": "reading", "signal": "oil", "value": 60})
        api.call("PUT", "/fleet", fleet_upload([study], [tug], {"oil": in_megapascals}))
    results = api.settled(tug, lambda results: results["reported"])
    assert results["silent_signals"] == ["oil"]
    api.send(tug, {"kind": "reading", "signal": "oil", "value": 6})
    eventually(lambda: not api.at_level(tug, "critical")["stale"])


async def test_opinions_that_keep_coming_hold_up_no_update(system, monkeypatch):
    def opine():
        rating = 1 + next(count) % 10
        opinion = {"expert": "E1", "item": "FM01", "severity": rating, "occurrence": 5}
        api.call("PUT", f"/studies/{study['id']}/opinions", opinion | {"detection": 5})

    def after_a_change(reading):
        async def changed(bus, *arguments):
            if bus is buses[0]:
                await asyncio.to_thread(opine)
                await other.sweep()
            return await reading(bus, *arguments)

        return changed

    await asyncio.to_thread(system.serve, *all_but("condition", *ENGINES), "fmea")
    api, study, count = system.api, study_body("tug-towing"), itertools.count()
    api.call("PUT", "/fleet", fleet_upload([study], ["tug"]))
    api.send("tug", {"kind": "outage", "component": "FM02"})
    buses = [Bus("condition", Settings(nats_url=system.nats_url)) for _ in range(2)]
    async with buses[0].broker, buses[1].broker:
        await asyncio.gather(*(bus.connect() for bus in buses))
        updater, other = StateUpdater(buses[0]), StateUpdater(buses[1])
        read = partial(stored_state, buses[0])
        for reading in (stored_state, stored_states):
            name = f"keelwatch.condition.state_updater.{reading.__name__}"
            monkeypatch.setattr(name, after_a_change(reading))
        await updater.take_updates([await buses[0].last(streams.UPDATES, subjects.updates("tug"))])
        assert (await read("tug")).as_a(AssetState).condition.out == ["FM02"]
        assert next(count) >= 2


async def test_a_replica_that_remembers_an_older_state_undoes_no_update_of_another(system):
    await asyncio.to_thread(system.serve, *all_but("condition", *ENGINES), "fmea")
    system.api.call("PUT", "/fleet", fleet_upload([study_body("tug-towing")], ["tug"]))
    bus, out = (
        Bus("condition", Settings(nats_url=system.nats_url)),
        ["FM01", "FM02", "FM03", "FM04"],
    )
    async with bus.broker:
        await bus.connect()
        one, other = StateUpdater(bus), StateUpdater(bus)
        for updater, component in zip((one, one, other, one), out, strict=True):
            system.api.send("tug", OUTAGE | {"component": component})
            await updater.take_updates([await bus.last(streams.UPDATES, subjects.updates("tug"))])
        assert (await stored_state(bus, "tug")).as_a(AssetState).condition.out == out
