"""Restoring against a stand-in for a cluster whose servers are slow to learn of a subject."""

import asyncio
import io
import json

import pytest

from keelwatch.errors import KeelwatchError
from keelwatch.stores.backups import snapshots
from tests.shore import client_of


@pytest.fixture
async def client(system):
    """Its requests for the stream `moved` are told to send the chunks to `chunks`."""

    async def accept(request):
        await request.respond(json.dumps({"deliver_subject": "chunks"}).encode())

    async with client_of(system.nats_url) as client:
        await client.subscribe("accept.moved", cb=accept)
        request = client.request
        client.request = lambda subject, *rest: request(
            subject.replace("$JS.API.STREAM.RESTORE", "accept"), *rest
        )
        yield client


async def test_a_chunk_that_nobody_heard_is_sent_again_and_arrives_once(client):
    arrived, sent = [], asyncio.Queue()
    request = client.request
    client.request = lambda subject, *rest: sent.put_nowait(subject) or request(subject, *rest)

    async def store(chunk):
        arrived.append(chunk.data)
        await chunk.respond(b"")

    async def listen_late():
        for _ in range(3):  # the opening request, the chunk, and the chunk again
            await sent.get()
        await client.subscribe("chunks", cb=store)

    putting = snapshots.put(client, {"name": "moved"}, {}, io.BytesIO(b"snapshot"))
    await asyncio.gather(putting, listen_late())
    assert arrived == [b"snapshot", b""]


async def test_a_chunk_that_nobody_ever_hears_fails_the_restoring(client, monkeypatch):
    monkeypatch.setattr(snapshots, "_PAUSE", 0)
    with pytest.raises(KeelwatchError, match=r"moved: NATS failed: .*no responders"):
        await snapshots.put(client, {"name": "moved"}, {}, io.BytesIO(b"snapshot"))
