"""Sends a request to another service, and waits for an answer that may take long or never come.

An empty message on a request's subject is a roll call: every replica answers with a subject of its
own, and the first gets the request. A queue group would go on choosing a replica that has frozen,
for the minutes that NATS takes to notice.
"""

from contextlib import suppress

import nats.errors
from nats.aio.client import Client
from nats.aio.msg import Msg

REFUSED = "Keelwatch-Refused"
"""The header of an answer that is a `Refusal`."""
WORKING = "Keelwatch-Working"
"""The header of the heartbeat that is sent every second until the answer is ready."""

_LONGEST_SILENCE = 15


async def reply_to(client: Client, subject: str, payload: bytes, headers: dict[str, str]) -> Msg:
    """Wait for as long as the other side shows that it is alive, or raise `TimeoutError`."""
    replica = await client.request(subject, b"", _LONGEST_SILENCE)
    replies = await client.subscribe(client.new_inbox())
    try:
        await client.publish(replica.data.decode(), payload, replies.subject, headers or None)
        while WORKING in ((reply := await replies.next_msg(_LONGEST_SILENCE)).headers or {}):
            continue
    finally:
        with suppress(nats.errors.Error):
            await replies.unsubscribe()
    if reply.headers and "Status" in reply.headers:  # it went just after the roll call
        raise nats.errors.NoRespondersError
    return reply
