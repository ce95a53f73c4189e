"""A sweep of the fleet, beside an engine whose messages the test holds."""

import asyncio

import pytest

from keelwatch.condition import backpressure
from keelwatch.condition.state_updater import StateUpdater
from keelwatch.runtime import streams
from keelwatch.runtime.bulk import fetch_waiting
from keelwatch.runtime.bus import Bus
from keelwatch.runtime.settings import Settings
from tests.live import fleet_upload, study_body
from tests.shore import until

ENGINE = streams.state_consumer("fmea")
ASSETS, AT_ONCE = 500, 400


class Rig:
    def __init__(self, bus):
        self.bus, self.looks, self.hold_first, self.held = bus, 0, True, []

    async def progress_of(self, bus, spec, real=backpressure.progress_of):
        if spec == ENGINE:
            self.looks += 1
            if self.hold_first and not self.held:
                self.held = await fetch_waiting(bus, ENGINE.stream, ENGINE.name, 1)
        return await real(bus, spec)

    async def states(self):
        return (await self.bus.client.jetstream().stream_info(streams.STATE)).state.messages


@pytest.fixture
async def rig(system, monkeypatch):
    await asyncio.to_thread(system.serve, "intake", "aggregation", "gateway", "monitor")
    engine = await asyncio.to_thread(system.serve, "fmea")
    fleet = fleet_upload([study_body("tug-towing")], [f"tug-{n}" for n in range(ASSETS)])
    await asyncio.to_thread(system.api.call, "PUT", "/fleet", fleet)
    system.kill(engine)
    rig = Rig(Bus("condition", Settings(nats_url=system.nats_url)))
    monkeypatch.setattr(backpressure, "progress_of", rig.progress_of)
    monkeypatch.setattr(backpressure, "_MAX_WAIT_SECONDS", 3600)
    async with rig.bus.broker:
        await rig.bus.connect()
        yield rig


async def test_a_sweep_waits_while_an_engine_has_a_long_queue(rig):
    async def has_looked_again():
        return rig.looks >= 3 or sweep.done()

    sweep = asyncio.create_task(StateUpdater(rig.bus).sweep())
    await until(has_looked_again)
    assert await rig.states() == AT_ONCE
    for message in await fetch_waiting(rig.bus, ENGINE.stream, ENGINE.name, AT_ONCE) + rig.held:
        await message.ack()
    await asyncio.wait_for(sweep, 90)
    assert await rig.states() == ASSETS


async def test_a_stopped_engine_holds_up_no_sweep(rig):
    rig.hold_first = False
    await asyncio.wait_for(StateUpdater(rig.bus).sweep(), 90)
    assert await rig.states() == ASSETS


async def test_a_frozen_engine_only_slows_a_sweep(rig, monkeypatch):
    monkeypatch.setattr(backpressure, "_MAX_WAIT_SECONDS", 1)
    await asyncio.wait_for(StateUpdater(rig.bus).sweep(), 90)
    assert (await rig.states(), len(rig.held)) == (ASSETS, 1)
