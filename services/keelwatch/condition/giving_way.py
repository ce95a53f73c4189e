"""Keeps a reassessment of the whole fleet from filling the queues that live updates pass."""

import asyncio
import time

from keelwatch.runtime import streams
from keelwatch.runtime.batches import for_each
from keelwatch.runtime.bus import Bus
from keelwatch.runtime.progress import progress_of
from keelwatch.runtime.roster import Roster

_STATES, _MESSAGES_OF_RESULTS = 300, 12
"""A queue with more than this is long."""
_PATIENCE, _PAUSE = 1.0, 0.05


async def give_way(bus: Bus, roster: Roster) -> None:
    """Wait until the queues are short, but not for long: a busy service must not stop a sweep."""
    inboxes = (*map(streams.state_inbox, roster.engines), streams.CARDS_INBOX)
    room = dict.fromkeys(inboxes, _STATES) | {streams.RESULTS_INBOX: _MESSAGES_OF_RESULTS}

    async def is_long(inbox: streams.Inbox) -> bool:
        """With no message in hand, its service is absent or about to take a batch."""
        found = await progress_of(bus, inbox)
        if found is None or not found.num_ack_pending:
            return False
        return found.num_pending + found.num_ack_pending > room[inbox]

    deadline = time.monotonic() + _PATIENCE
    while time.monotonic() < deadline and any(await for_each(room, is_long)):  # noqa: ASYNC110
        await asyncio.sleep(_PAUSE)
