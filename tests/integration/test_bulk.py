"""What the batched reads and writes assume of NATS."""

import os
import uuid

import pytest

from keelwatch.runtime import streams
from keelwatch.runtime.bulk import MOST_AT_ONCE, Write, fetch_waiting, last_of_each, store_together
from keelwatch.runtime.bus import Bus
from keelwatch.runtime.settings import Settings


@pytest.fixture
async def bus(system):
    bus = Bus("test", Settings(nats_url=system.nats_url))
    async with bus.broker:
        await bus.connect()
        with bus.jetstream() as jetstream:
            options = {"max_msgs_per_subject": 1, "allow_direct": True, "allow_atomic": True}
            await jetstream.add_stream(name="kept", subjects=["kept.*.*"], **options)
        yield bus


async def held(bus, names):
    found = await last_of_each(bus, "kept", [f"kept.{name}.*" for name in names])
    return {each.subject: each.payload for each in found}


async def test_a_batch_with_one_outdated_write_stores_nothing(bus):
    first = [Write(f"kept.{name}.x", b"1", (f"kept.{name}.*", 0)) for name in "abc"]
    assert await store_together(bus, first)
    await bus.store("kept.b.y", b"2", after=("kept.b.*", 2))
    before = {"kept.a.x": b"1", "kept.b.y": b"2", "kept.c.x": b"1"}

    def writes(*sequences):
        pairs = zip("abc", sequences, strict=True)
        return [Write(f"kept.{name}.z", b"3", (f"kept.{name}.*", last)) for name, last in pairs]

    for outdated in ((0, 4, 3), (1, 2, 3), (1, 4, 9)):
        assert not await store_together(bus, writes(*outdated))
        assert await held(bus, "abcd") == before
    stored = await store_together(bus, writes(1, 4, 3))
    assert (
        [each.sequence for each in stored]
        == [(await bus.last("kept", each.subject)).sequence for each in stored]
        == [5, 6, 7]
    )
    assert await held(bus, "abcd") == {f"kept.{name}.z": b"3" for name in "abc"}


async def test_each_write_of_a_batch_is_compared_with_its_own_subject(bus):
    """NATS 2.14.3 fails this."""
    names = [f"ship-{number:03}" for number in range(100)]
    for name in names[4:]:
        await bus.store(f"kept.{name}.x", b"1")

    def writes(sequences):
        pairs = zip(names, sequences, strict=True)
        return [Write(f"kept.{name}.y", b"2", (f"kept.{name}.*", last)) for name, last in pairs]

    assert not await store_together(bus, writes([0] * 100))
    assert await store_together(bus, writes([0, 0, 0, 0, *range(1, 97)]))


async def test_the_largest_batch_is_stored_whole(bus):
    wanted = {f"kept.{n}.x": uuid.uuid4().bytes for n in range(MOST_AT_ONCE)}
    assert await store_together(bus, [Write(*pair) for pair in wanted.items()])
    assert await held(bus, range(MOST_AT_ONCE)) == wanted


async def test_a_fetch_of_large_messages_stops_at_16_mib_and_leaves_the_rest(bus):
    with bus.jetstream() as jetstream:
        await jetstream.add_consumer("kept", durable_name="reader")
        for number in range(4):
            await jetstream.publish(f"kept.{number}.x", bytes(5 * 2**20))
    fetched = [await fetch_waiting(bus, "kept", "reader", 1000) for _ in range(3)]
    assert [len(messages) for messages in fetched] == [3, 1, 0]


async def test_a_changed_setting_reaches_a_stream_that_exists(bus):
    with bus.jetstream() as jetstream:
        for days in (400, 30):
            await streams.provision(jetstream, Settings(keep_history=f"{days}d"))
            assert (await jetstream.stream_info(streams.HISTORY)).config.max_age == days * 86400


async def test_a_message_that_is_too_large_is_left_to_be_stored_alone(bus):
    writes = [Write("kept.a.x", b"1"), Write("kept.b.x", os.urandom(bus.client.max_payload))]
    assert not await store_together(bus, writes)
    assert await held(bus, "ab") == {}


async def test_a_stream_that_takes_no_batches_says_so(bus):
    with bus.jetstream() as jetstream:
        await jetstream.add_stream(name="plain", subjects=["plain.*"])
    assert not await store_together(bus, [Write("plain.a", b"1"), Write("plain.b", b"2")])
    assert await bus.last("plain", "plain.*") is None
