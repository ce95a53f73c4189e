"""JetStream's snapshots, for which nats-py has no calls. They keep sequences and times."""

import asyncio
import json
from contextlib import suppress
from typing import IO, Any

import nats.errors
from nats.aio.client import Client
from nats.aio.msg import Msg
from nats.js import JetStreamContext

from keelwatch.errors import KeelwatchError

_CHUNK = 128 * 2**10
_TIMEOUT_SECONDS = 120
_TRIES, _PAUSE = 200, 0.05


async def take(client: Client, stream: str, target: IO[bytes]) -> dict[str, Any]:
    """Write a stream's messages, and return its `config` and `state`."""
    chunks = await client.subscribe(client.new_inbox())
    request = {"deliver_subject": chunks.subject, "no_consumers": True, "chunk_size": _CHUNK}
    answer = await _call(client, stream, f"$JS.API.STREAM.SNAPSHOT.{stream}", request)
    while (chunk := await chunks.next_msg(_TIMEOUT_SECONDS)).data:
        target.write(chunk.data)
        if chunk.reply:
            await client.publish(chunk.reply)
    await chunks.unsubscribe()
    if JetStreamContext.is_status_msg(chunk) not in (None, "204"):
        raise KeelwatchError(f"{stream}: NATS broke off its snapshot: {chunk.headers}")
    return {"config": answer["config"], "state": answer["state"]}


async def put(
    client: Client, config: dict[str, Any], state: dict[str, Any], source: IO[bytes]
) -> None:
    """Create a stream from its snapshot."""
    stream, request = config["name"], {"config": config, "state": state}
    answer = await _call(client, stream, f"$JS.API.STREAM.RESTORE.{stream}", request)
    while chunk := source.read(_CHUNK):
        await _call(client, stream, answer["deliver_subject"], chunk)
    await _call(client, stream, answer["deliver_subject"], b"")


async def _call(client: Client, stream: str, subject: str, body: bytes | dict[str, Any]) -> Any:
    payload = body if isinstance(body, bytes) else json.dumps(body).encode()
    try:
        reply = await _request(client, subject, payload)
    except nats.errors.Error as error:
        raise KeelwatchError(f"{stream}: NATS failed: {error}") from None
    if reply.data.startswith(b"-ERR"):
        raise KeelwatchError(f"{stream}: NATS refused: {reply.data.decode(errors='replace')}")
    answer = json.loads(reply.data or b"{}")
    if "error" in answer:
        raise KeelwatchError(f"{stream}: NATS refused: {answer['error']['description']}")
    return answer


async def _request(client: Client, subject: str, payload: bytes) -> Msg:
    """In a cluster, one server may name a subject before the others know who listens to it.

    "No responders" means that nobody got the request, so sending it again repeats nothing.
    """
    for _ in range(_TRIES):
        with suppress(nats.errors.NoRespondersError):
            return await client.request(subject, payload, _TIMEOUT_SECONDS)
        await asyncio.sleep(_PAUSE)
    raise nats.errors.NoRespondersError
