"""A release's states are rewritten at the first start, and its events can then be voided."""

import asyncio
from contextlib import closing

import nats
import pytest

from keelwatch_contracts import channels
from tests.live import System, eventually
from tests.release.known_faults import failure_counts
from tests.release.pins import PINS, running
from tests.release.test_stored_data import losses_in, unpack

pytestmark = pytest.mark.parametrize("pin", PINS, ids=str)
WHY = {"reason": "a slip"}


def test_events_that_the_release_stored_can_be_voided_and_stay_void_when_sent_again(pin, tmp_path):
    def decide(asset, verb, component):
        [event] = api.get(f"/assets/{asset}/events", component=component, all=True)["events"]
        api.call("POST", f"/assets/{asset}/events/{event['event_id']}/{verb}", WHY)

    unpack(pin, tmp_path)
    with running(tmp_path, pin.facts["settings"], pin.facts["tokens"]["folder"]) as api:
        eventually(lambda: not losses_in(pin, api))
        counts = failure_counts(api, "dragline")
        decide("tug-active", "void", "compressor")
        decide("dragline", "void", "hoist")
        api.at_level("tug-active", "normal")
        eventually(lambda: not api.get("/alerts", asset="tug-active")["alerts"])
        eventually(lambda: failure_counts(api, "dragline").get("hoist", 0) == counts["hoist"] - 1)

        again = {"updates": pin.answers["/assets/tug-active/events"]["events"]}
        assert "void" in api.call("POST", "/conditions", again)["no_effect"][0]["reason"]
        assert api.get("/assets/tug-active/events")["events"] == []

        decide("tug-active", "restore", "compressor")
        decide("dragline", "restore", "hoist")
        api.at_level("tug-active", "critical")
        eventually(lambda: failure_counts(api, "dragline") == counts)


async def kill_at_first_write(system, settings):
    """Start `condition`, and kill it as soon as it has sent a state."""
    async with await nats.connect(system.nats_url) as client:
        writes = await client.subscribe(channels.STATE.pattern())
        await client.flush()
        part, _ = await asyncio.to_thread(system.start, "condition", **settings)
        await writes.next_msg(120)
        system.kill(part)


def test_a_kill_in_the_middle_of_the_migration_loses_nothing(pin, tmp_path):
    unpack(pin, tmp_path)
    with closing(System(tmp_path)) as system:
        asyncio.run(kill_at_first_write(system, pin.facts["settings"]))
        for part in (system.nats, system.redis):
            system.kill(part)
    with running(tmp_path, pin.facts["settings"], pin.facts["tokens"]["folder"]) as api:
        eventually(lambda: not losses_in(pin, api))
        for fault in pin.faults:
            eventually(lambda fault=fault: fault.read(api) == fault.expected)
