"""The engines' results on their way to `monitor`, kept for a day, and requests to repeat them."""

from collections.abc import Iterable
from functools import lru_cache

from keelwatch.runtime.batches import in_chunks
from keelwatch.runtime.bus import Bus, Stored
from keelwatch.runtime.codec import parse_unless_later
from keelwatch_contracts import channels
from keelwatch_contracts.assessments import Summaries, Summary
from keelwatch_contracts.requests import Resend


async def store_summaries(bus: Bus, engine: str, found: Iterable[Summary], *, resent: bool) -> None:
    subject = channels.SUMMARIES.subject(engine)
    for chunk in in_chunks(found, 200):
        await bus.store(subject, Summaries(summaries=chunk, resent=resent))


async def request_resend(bus: Bus, assets: Iterable[str]) -> None:
    """Have the engines send the latest results of these assets once more."""
    for chunk in in_chunks(sorted(assets), 500):
        await bus.store(channels.RESEND.subject(), Resend(assets=chunk))


def summaries_in(message: Stored[Summaries]) -> Summaries:
    """Three consumers get each message and share one parsed copy, so do not change it."""
    return _parse(message.json)


@lru_cache(maxsize=32)
def _parse(data: bytes) -> Summaries:
    return parse_unless_later(Summaries, data, "a message of results")
