"""Reads the dead letters, and sends them again or discards them."""

from collections.abc import Iterable
from contextlib import aclosing
from datetime import datetime

from keelwatch.errors import InputError
from keelwatch.runtime.bus import Bus, Stored
from keelwatch.stores.dead_letters import payload_of, remove_letter, scan_letters
from keelwatch_contracts import subjects
from keelwatch_contracts.base import Output
from keelwatch_contracts.requests import DeadLetter

_PAGE_BYTES = 8 * 2**20


class Letter(Output):
    """A message, or one update from it, that could not be used."""

    id: int
    at: datetime
    service: str
    subject: str
    asset: str | None
    """The asset that its subject names, if it came as an update."""
    reason: str
    message: str
    """As text. Bytes that are not UTF-8 are written as `\\xNN`."""


class Letters(Output):
    """Dead letters, oldest first."""

    letters: list[Letter]
    next_after: int | None
    """The `after` of the next page, or null on the last."""


class Untouched(Output):
    id: int
    reason: str


class Handled(Output):
    """The ids that are no longer dead letters, and why the others were left."""

    done: list[int]
    refused: list[Untouched]


async def read_letters(bus: Bus, after: int, limit: int) -> Letters:
    letters: list[Letter] = []
    size = 0
    async with aclosing(scan_letters(bus, after)) as scan:
        async for batch in scan:
            for stored in batch:
                if len(letters) == limit or size > _PAGE_BYTES:
                    return Letters(letters=letters, next_after=letters[-1].id)
                letters.append(_shown(stored))
                size += len(stored.payload)
    return Letters(letters=letters, next_after=None)


async def remove_letters(bus: Bus, ids: Iterable[int], *, resend: bool) -> Handled:
    handled = Handled(done=[], refused=[])
    for number in dict.fromkeys(ids):
        try:
            await remove_letter(bus, number, resend=resend)
            handled.done.append(number)
        except InputError as error:
            handled.refused.append(Untouched(id=number, reason=str(error)))
    return handled


def _shown(stored: Stored[DeadLetter]) -> Letter:
    letter = stored.as_record(DeadLetter)
    is_update = letter.subject.startswith(f"{subjects.UPDATES}.")
    return Letter(
        **dict(letter),
        id=stored.sequence,
        asset=subjects.asset_of(letter.subject) if is_update else None,
        message=payload_of(letter).decode(errors="backslashreplace"),
    )
