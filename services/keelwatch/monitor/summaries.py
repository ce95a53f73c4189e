"""The cache, the history and the alerts each get every result. They share one reading of it."""

from functools import lru_cache

from keelwatch.runtime.bus import Stored
from keelwatch.runtime.codec import parse_unless_later
from keelwatch_contracts.assessments import Summaries


def summaries_in(message: Stored) -> Summaries:
    """Do not change what is returned."""
    return _parse(message.json)


@lru_cache(maxsize=32)
def _parse(data: bytes) -> Summaries:
    return parse_unless_later(Summaries, data, "a message of results")
